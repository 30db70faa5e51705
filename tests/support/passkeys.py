"""A WebAuthn authenticator in software."""

import hashlib
import json
import secrets

import cbor2
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from webauthn.helpers import bytes_to_base64url as encoded

from tests.support.rest import ok


class Authenticator:
    def __init__(self, rest, origin=None):
        self.rest = rest
        self.origin = origin or f"http://localhost:{rest.app.instance.port}"
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.id = secrets.token_bytes(16)
        self.count = 0

    def _credential(self, kind, options, **response):
        client_data = json.dumps({"type": kind, "challenge": options["challenge"], "origin": self.origin}).encode()
        if data := response.get("authenticatorData"):
            response["signature"] = self.key.sign(data + hashlib.sha256(client_data).digest(), ec.ECDSA(SHA256()))
        response = {name: encoded(value) for name, value in {**response, "clientDataJSON": client_data}.items()}
        return {"id": encoded(self.id), "rawId": encoded(self.id), "type": "public-key", "response": response}

    def _data(self, rp_id, flags):
        self.count += 1
        return hashlib.sha256(rp_id.encode()).digest() + bytes([flags]) + self.count.to_bytes(4)

    def create(self, options):
        point = self.key.public_key().public_numbers()
        public_key = cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
        data = self._data(options["rp"]["id"], 0x45) + bytes(16) + len(self.id).to_bytes(2) + self.id + public_key
        attestation = cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data})
        return self._credential("webauthn.create", options, attestationObject=attestation)

    async def register(self, token, name=None):
        credential = self.create(ok(await self.rest.post("/passkeys/register/options", token=token)))
        return await self.rest.post("/passkeys/register", {"credential": credential, "name": name}, token=token)

    async def answer(self, *, verifies_user=True):
        return self.get(ok(await self.rest.post("/passkeys/login/options")), verifies_user=verifies_user)

    def get(self, options, *, verifies_user=True):
        data = self._data(options["rpId"], 0x05 if verifies_user else 0x01)
        return {"credential": self._credential("webauthn.get", options, authenticatorData=data)}

    async def log_in(self, **options):
        return await self.rest.post("/passkeys/login", await self.answer(**options))

from uuid import uuid4

import pytest
from fastapi.testclient import TestClient
from main import app, current_user

from gatelatch_tokens.testing import FakeIssuer


@pytest.fixture
def issuer(monkeypatch: pytest.MonkeyPatch) -> FakeIssuer:
    issuer = FakeIssuer()
    monkeypatch.setattr(current_user, "verifier", issuer.verifier)
    return issuer


def client_with(token: str) -> TestClient:
    return TestClient(app, headers={"Authorization": f"Bearer {token}"})


def test_a_guests_note_is_theirs_alone_after_they_sign_up(issuer: FakeIssuer) -> None:
    user_id = uuid4()
    note = client_with(issuer.token(user_id=user_id, guest=True)).post("/api/notes", json={"text": "Buy rye"}).json()

    assert client_with(issuer.token(user_id=user_id)).get("/api/notes").json() == [note]
    assert client_with(issuer.token()).get("/api/notes").json() == []


def test_notes_need_a_token_that_has_not_expired(issuer: FakeIssuer) -> None:
    assert TestClient(app).get("/api/notes").status_code == 401
    assert client_with(issuer.token(expires_in=-1)).get("/api/notes").status_code == 401

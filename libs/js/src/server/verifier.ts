import { fromBase64Url, type Json, partOfJwt } from "../encoding.js";
import { GatelatchError, invalid } from "../errors.js";
import { attempt } from "../platform.js";
import { type Key, RemoteKeys } from "./keys.js";

export interface VerifierOptions {
  /** `<public url>/projects/<project id>`. */
  issuer: string;
  /** The token's `aud` must name this. Without it, `aud` is not checked. */
  audience?: string;
  /** Where to fetch the keys, if your server cannot reach the issuer. */
  jwksUrl?: string;
  /** The project's `jwt_secret`, if it has one. The REST API's HS256 tokens then pass too. */
  jwtSecret?: string;
}

/** What a verified access token says. */
export interface Claims {
  readonly userId: string;
  readonly sessionId: string;
  readonly isAnonymous: boolean;
  /** Anyone can sign up with any address, so trust it only if it is verified. Empty if there is none. */
  readonly email: string;
  readonly emailVerified: boolean;
  readonly roles: string[];
  readonly aal: "aal1" | "aal2";
  readonly amr: string[];
  /** Comparable with `Date.now()`. */
  readonly expiresAt: number;
  /** Every claim, by its name in the token. */
  readonly raw: Record<string, unknown>;
}

export interface Verifier {
  /** Throws `INVALID_TOKEN` (status 401), or `KEYS_UNAVAILABLE` (503) if the token cannot be judged now. */
  verify(token: string): Promise<Claims>;
  /** The same, for the value of an `Authorization` header. */
  verifyHeader(authorization: string | null | undefined): Promise<Claims>;
}

function refusal(reason: string): GatelatchError {
  return new GatelatchError("INVALID_TOKEN", `The token ${reason}.`, { status: 401 });
}

function claimsIn(raw: Json): Claims {
  const { sub, sid, aal, exp } = raw;
  if (
    typeof sub !== "string" ||
    typeof sid !== "string" ||
    typeof exp !== "number" ||
    (aal !== "aal1" && aal !== "aal2")
  ) {
    throw refusal("does not have the claims of a session");
  }
  const texts = (value: unknown) => (Array.isArray(value) ? value.map(String) : []);
  return {
    userId: sub,
    sessionId: sid,
    isAnonymous: raw.is_anonymous === true,
    email: typeof raw.email === "string" ? raw.email : "",
    emailVerified: raw.email_verified === true,
    roles: texts(raw.roles),
    aal,
    amr: texts(raw.amr),
    expiresAt: exp * 1000,
    raw,
  };
}

/** Make one for each project and keep it, since it holds the keys. It does not see a sign-out or a ban. */
export function createVerifier({ issuer: given, audience, jwksUrl, jwtSecret }: VerifierOptions): Verifier {
  if (!/^https?:\/\//.test(given)) throw invalid("issuer", "must be a URL: <public url>/projects/<project id>.");
  const issuer = given.replace(/\/+$/, "");
  const keys = new RemoteKeys(jwksUrl ?? `${issuer}/.well-known/jwks.json`);
  const utf8 = (text: string) => new TextEncoder().encode(text);

  /** The algorithm is the key's, whatever the token says. */
  async function keyFor(id: unknown): Promise<Key | undefined> {
    if (id !== undefined) return keys.find(id);
    const algorithm = { name: "HMAC", hash: "SHA-256" };
    return jwtSecret
      ? { key: await crypto.subtle.importKey("raw", utf8(jwtSecret), algorithm, false, ["verify"]), algorithm }
      : undefined;
  }

  async function signedClaims(token: string): Promise<Json> {
    const [, signed, encoded = ""] = /^([\w-]+\.[\w-]+)\.([\w-]+)$/.exec(token) ?? [];
    const [header, claims, signature] = [
      partOfJwt(token, 0),
      partOfJwt(token, 1),
      attempt(() => fromBase64Url(encoded)),
    ];
    if (!signed || !header || !claims || !signature) throw refusal("is malformed");
    const found = await keyFor(header.kid);
    if (!found) throw refusal("was signed with an unknown key");
    if (!(await crypto.subtle.verify(found.algorithm, found.key, signature, utf8(signed))))
      throw refusal("has a wrong signature");
    return claims;
  }

  async function verify(token: string): Promise<Claims> {
    const raw = await signedClaims(token);
    // The same keys sign the ID tokens that third parties' apps get.
    if (raw.token_use !== "access") throw refusal("is not an access token");
    if (raw.iss !== issuer) throw refusal(`is from ${String(raw.iss)}, and the verifier's issuer is ${issuer}`);
    if (audience !== undefined && ![raw.aud].flat().includes(audience)) throw refusal("is for another audience");
    const claims = claimsIn(raw);
    if (claims.expiresAt <= Date.now()) throw refusal("has expired");
    return claims;
  }

  return {
    verify,
    async verifyHeader(authorization) {
      const [, token] = /^\s*bearer\s+(\S+)\s*$/i.exec(authorization ?? "") ?? [];
      if (!token) throw refusal("is missing");
      return verify(token);
    },
  };
}

export { GatelatchError } from "../errors.js";
export type { CookieChange } from "./cookies.js";
export { type CookieSessions, type CookieSessionsOptions, cookieSessions, type ServerAuth } from "./sessions.js";
export { type Claims, createVerifier, type Verifier, type VerifierOptions } from "./verifier.js";

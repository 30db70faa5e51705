import { type AccountMethods, accountMethods } from "./methods/account.js";
import { type MfaMethods, mfaMethods } from "./methods/mfa.js";
import { type PasskeyMethods, passkeyMethods } from "./methods/passkeys.js";
import { type RedirectMethods, Redirects } from "./methods/redirects.js";
import { type SessionMethods, sessionMethods } from "./methods/session.js";
import { type SignInMethods, signInMethods } from "./methods/sign-in.js";
import type { Options } from "./options.js";
import type { SessionManager } from "./session-manager.js";

/** One user's connection to one project. Every call rejects with a `GatelatchError`. */
export interface Auth
  extends SessionMethods,
    SignInMethods,
    AccountMethods,
    MfaMethods,
    PasskeyMethods,
    RedirectMethods {}

export function createAuth(manager: SessionManager, device: Pick<Options, "openUrl" | "passkeys">): Auth {
  return {
    ...sessionMethods(manager),
    ...signInMethods(manager),
    ...accountMethods(manager),
    ...mfaMethods(manager),
    ...passkeyMethods(manager, device.passkeys),
    ...new Redirects(manager, device.openUrl).methods(),
  };
}

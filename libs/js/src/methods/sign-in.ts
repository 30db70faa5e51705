import { e164 } from "../checks.js";
import type { Session } from "../models.js";
import { linkTarget } from "../redirects/return-url.js";
import type { SessionManager } from "../session-manager.js";
import { post } from "../transport.js";

interface NativeOptions {
  /** From `getNonce`. */
  nonce?: string;
  /** Apple's. With it, the user's tokens there are revoked when the account is deleted. */
  authorizationCode?: string;
}

export interface SignInMethods {
  /** The current guest if there is one, else a new one. */
  signInAnonymously(): Promise<Session>;
  /** A guest keeps their id. */
  signUpWithEmail(email: string, password: string, options?: { displayName?: string }): Promise<Session>;
  signInWithEmail(email: string, password: string): Promise<Session>;
  /** With `redirectTo`, the link leads to that page of yours with `?token=`. */
  requestMagicLink(email: string, options?: { redirectTo?: string }): Promise<void>;
  /** `password` keeps the password of an account whose address was never confirmed. */
  verifyMagicLink(token: string, options?: { password?: string }): Promise<Session>;
  /** `intent` only chooses the wording of the mail. */
  requestEmailOtp(email: string, options?: { intent?: "sign_in" | "link" }): Promise<void>;
  /** Signs in as the address's user. To keep a guest, use `linkEmailOtp`. */
  verifyEmailOtp(email: string, code: string, options?: { password?: string }): Promise<Session>;
  /** `phone` is in E.164, like +14155550123. */
  requestSmsOtp(phone: string): Promise<void>;
  /** Signs in as the number's user. To keep a guest, use `linkSmsOtp`. */
  verifySmsOtp(phone: string, code: string): Promise<Session>;
  /** A value to hand to Apple's or Google's button, which makes its token good for one sign-in. */
  getNonce(): Promise<string>;
  signInWithApple(identityToken: string, options?: NativeOptions): Promise<Session>;
  signInWithGoogle(idToken: string, options?: { nonce?: string }): Promise<Session>;

  linkAccount(provider: "apple" | "google", token: string, options?: NativeOptions): Promise<Session>;
  linkEmailOtp(email: string, code: string): Promise<Session>;
  linkSmsOtp(phone: string, code: string): Promise<Session>;
  linkEmailPassword(email: string, password: string): Promise<Session>;
}

function nativeProof(provider: string, token: string, options?: NativeOptions): object {
  return { provider, token, nonce: options?.nonce, authorization_code: options?.authorizationCode };
}

export function signInMethods(manager: SessionManager): SignInMethods {
  const { transport } = manager;
  const request = async (way: string, body: object) => void (await transport.send(post(`/${way}/request`, body)));
  const upgrade = (path: string, body: object) => manager.upgrade(() => post(path, body));
  const social = (proof: object) => manager.upgrade((bearer) => post("/social", { ...proof, session_token: bearer }));
  // Here INVALID_TOKEN is about Apple's or Google's token.
  const link = (body: object) =>
    manager.replace((bearer) => transport.session({ ...post("/link", body), bearer }), null, "INVALID_SESSION");

  return {
    signInAnonymously: () => manager.signInAsGuest(),
    signUpWithEmail: (email, password, options) =>
      upgrade("/email/signup", { email, password, display_name: options?.displayName }),
    signInWithEmail: (email, password) =>
      manager.signIn(() => transport.session(post("/email/login", { email, password }))),
    requestMagicLink: async (email, options) =>
      request("magic-link", { email, redirect_to: linkTarget(options?.redirectTo) }),
    verifyMagicLink: (token, options) => upgrade("/magic-link/verify", { token, password: options?.password }),
    requestEmailOtp: (email, options) => request("email-otp", { email, intent: options?.intent }),
    verifyEmailOtp: (email, code, options) =>
      upgrade("/email-otp/verify", { email, code, password: options?.password }),
    requestSmsOtp: async (phone) => request("sms-otp", { phone: e164(phone) }),
    verifySmsOtp: async (phone, code) => upgrade("/sms-otp/verify", { phone: e164(phone), code }),
    getNonce: async () => (await transport.send<{ nonce: string }>(post("/nonce"))).nonce,
    signInWithApple: (token, options) => social(nativeProof("apple", token, options)),
    signInWithGoogle: (token, options) => social(nativeProof("google", token, options)),

    linkAccount: (provider, token, options) => link(nativeProof(provider, token, options)),
    linkEmailOtp: (email, code) => link({ provider: "email_otp", email, code }),
    linkSmsOtp: async (phone, code) => link({ provider: "sms_otp", phone: e164(phone), code }),
    linkEmailPassword: (email, password) => link({ provider: "email_password", email, password }),
  };
}

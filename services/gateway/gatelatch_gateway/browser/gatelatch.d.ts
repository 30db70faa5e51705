/** Makes a client and sends nothing. Call it once for each page. */
export function configure(options: Options): Auth;

export interface Options {
  clientKey: string;
  /** The server's address. By default, where this module was loaded from. */
  url?: string | URL;
  /** By default `localStorage`. */
  storage?: TokenStorage;
  /** Whether the first call that needs a user makes a guest. By default it does. */
  autoAnonymousSession?: boolean;
}

export interface TokenStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

export interface Auth {
  /** The stored session, without a request. Its token may have expired. */
  getSession(): Promise<Session | null>;
  /** A token that has not expired, to send to your own back end. */
  getAccessToken(): Promise<string>;
  /** Rotates the tokens now. Other calls do so by themselves when it is due. */
  refresh(): Promise<Session>;
  /** Forgets the session in any case. False means that the server could not be told to end it. */
  logout(): Promise<boolean>;
  /** Hears of this tab and of others, but not of linking. Returns a function that unsubscribes. */
  onAuthStateChange(callback: (event: AuthEvent, session: Session | null) => void): () => void;

  /** The current guest if there is one, else a new one. */
  signInAnonymously(): Promise<Session>;
  signUpWithEmail(email: string, password: string, options?: { displayName?: string }): Promise<Session>;
  signInWithEmail(email: string, password: string): Promise<Session>;
  requestMagicLink(email: string): Promise<void>;
  verifyMagicLink(token: string): Promise<Session>;
  requestEmailOtp(email: string): Promise<void>;
  /** Signs in as the address's user. To keep a guest, use `linkEmailOtp`. */
  verifyEmailOtp(email: string, code: string): Promise<Session>;
  /** `phone` is in E.164, like +14155550123. */
  requestSmsOtp(phone: string): Promise<void>;
  /** Signs in as the number's user. To keep a guest, use `linkSmsOtp`. */
  verifySmsOtp(phone: string, code: string): Promise<Session>;
  signInWithApple(identityToken: string, options?: { nonce?: string }): Promise<Session>;
  signInWithGoogle(idToken: string, options?: { nonce?: string }): Promise<Session>;
  /** Leaves for the hosted sign-in page, or for `provider`. The user comes back to `redirectTo`, or to this page. */
  signInWithRedirect(options?: { provider?: string; redirectTo?: string }): Promise<void>;
  /** Takes the outcome of `signInWithRedirect` out of the URL. Null if there is none. */
  signInFromRedirect(): Promise<Session | null>;

  /** Goes on from `MFA_REQUIRED`, whose `details` have `mfa_token` and `factors`. Email and SMS send a code. */
  beginMfa(mfaToken: string, factor: Factor): Promise<MfaChallenge>;
  /** After a wrong code, the same challenge can be tried again. */
  finishMfa(challenge: MfaChallenge, code: string): Promise<Session>;

  linkAccount(provider: "apple" | "google", token: string, options?: { nonce?: string }): Promise<Session>;
  linkEmailOtp(email: string, code: string): Promise<Session>;
  linkSmsOtp(phone: string, code: string): Promise<Session>;
  linkEmailPassword(email: string, password: string): Promise<Session>;
  /** `provider` is one that `identifiers` lists. */
  unlink(provider: string): Promise<User>;
  identifiers(): Promise<Identifier[]>;

  me(): Promise<User>;
  /** What is left out stays, and null clears. `properties` are merged into the user's. */
  updateProfile(changes: Partial<Pick<User, "display_name" | "avatar_url" | "timezone" | "properties">>): Promise<User>;
}

export type AuthEvent = "signed_in" | "refreshed" | "signed_out";
export type Factor = "totp" | "email" | "sms" | "backup";

export interface Session {
  readonly sessionToken: string;
  readonly refreshToken: string;
  /** Comparable with this device's `Date.now()`. */
  readonly expiresAt: number;
  readonly user: User;
}

/** As the client API sends it. */
export interface User {
  readonly id: string;
  readonly anonymous_id: string;
  readonly is_anonymous: boolean;
  readonly display_name: string;
  readonly email: string | null;
  readonly email_verified: boolean;
  readonly phone: string | null;
  readonly phone_verified: boolean;
  readonly avatar_url: string | null;
  readonly timezone: string | null;
  readonly properties: Record<string, unknown>;
  readonly first_seen_at: string;
  readonly last_seen_at: string;
}

export interface Identifier {
  readonly provider: string;
  readonly verified: boolean;
  readonly identifier_masked?: string | null;
}

export interface MfaChallenge {
  readonly mfaToken: string;
  readonly factor: Factor;
  readonly id: string | null;
}

/** Any call's failure. Branch on `code`. */
export class GatelatchError extends Error {
  private constructor();
  readonly code: string;
  /** Null when no reply caused it. */
  readonly status: number | null;
  readonly details: {
    readonly field?: string;
    readonly conflicting_user_id?: string;
    readonly mfa_token?: string;
    readonly factors?: Factor[];
    readonly [name: string]: unknown;
  };
  /** In seconds. */
  readonly retryAfter: number | null;
}

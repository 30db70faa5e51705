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

/** Something that still opens the account after a password reset. */
export interface WayIn {
  readonly id: string;
  readonly description: string;
  readonly since: string;
}

/** A place where the user is signed in. */
export interface DeviceSession {
  readonly id: string;
  readonly user_agent: string;
  readonly ip_address: string;
  readonly created_at: string;
  readonly last_active_at: string;
  readonly current: boolean;
}

/** Another app that the user has let in by OAuth. */
export interface Consent {
  readonly client_id: string;
  readonly client_name: string;
  readonly scopes: string[];
  readonly created_at: string;
}

export interface MfaChallenge {
  readonly mfaToken: string;
  readonly factor: Factor;
  readonly id: string | null;
}

export interface TotpSetup {
  readonly factor_id: string;
  readonly secret: string;
  /** An `otpauth:` URI, which opens an authenticator app on the same phone. */
  readonly uri: string;
  /** A PNG in a data URL. Null if the names in it are too long for one. */
  readonly qr_code: string | null;
}

export interface EnrolledFactor {
  readonly id: string;
  readonly method: Exclude<Factor, "backup">;
  readonly label: string;
  /** Masked. */
  readonly phone?: string;
  /** Masked. */
  readonly email?: string;
}

export interface Passkey {
  readonly id: string;
  readonly name: string;
  readonly backed_up: boolean;
  readonly created_at: string;
  readonly last_used_at: string | null;
}

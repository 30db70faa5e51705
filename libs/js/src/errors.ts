import type { Factor } from "./models.js";

interface ErrorDetails {
  readonly field?: string;
  readonly conflicting_user_id?: string;
  readonly mfa_token?: string;
  readonly factors?: Factor[];
  readonly mfa_enrollment_required?: boolean;
  readonly [name: string]: unknown;
}

interface ErrorParts {
  status?: number | null;
  details?: ErrorDetails;
  retryAfter?: number | null;
  cause?: unknown;
}

/** Any call's failure. Branch on `code`. */
export class GatelatchError extends Error {
  readonly code: string;
  /** Null when no reply caused it. */
  readonly status: number | null;
  readonly details: ErrorDetails;
  /** In seconds. */
  readonly retryAfter: number | null;

  constructor(code: string, message: string, parts: ErrorParts = {}) {
    super(message, parts.cause === undefined ? undefined : { cause: parts.cause });
    this.name = "GatelatchError";
    this.code = code;
    this.status = parts.status ?? null;
    this.details = parts.details ?? {};
    this.retryAfter = parts.retryAfter ?? null;
  }
}

export function invalid(field: string, rule: string): GatelatchError {
  return new GatelatchError("INVALID_INPUT", `\`${field}\` ${rule}`, { details: { field } });
}

export function notSignedIn(hasEnded = false): GatelatchError {
  return hasEnded
    ? new GatelatchError("NOT_SIGNED_IN", "The session has ended. Sign in again.", {
        details: { reason: "session_ended" },
      })
    : new GatelatchError("NOT_SIGNED_IN", "This call needs a session. Sign in first.");
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof GatelatchError && codes.includes(error.code);
}

/** A wrong API key, a proxy's error page or a project that is turned off (403) says nothing about the session. */
export function endsSession(error: unknown): boolean {
  return (
    error instanceof GatelatchError && error.status === 401 && !hasCode(error, "INVALID_API_KEY", "UNEXPECTED_REPLY")
  );
}

/** Whether the same request may work later. */
export function isTransient(error: unknown): boolean {
  const status = (error instanceof GatelatchError && error.status) || 0;
  return hasCode(error, "NETWORK_ERROR", "UNEXPECTED_REPLY", "STORAGE_ERROR") || status === 429 || status >= 500;
}

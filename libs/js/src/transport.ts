import { isToken, parseJson, partOfJwt } from "./encoding.js";
import { GatelatchError } from "./errors.js";
import type { Session, User } from "./models.js";
import { attempt } from "./platform.js";

const TIMEOUT_MS = 30_000;

export interface Call {
  method?: "GET" | "POST" | "PATCH" | "DELETE";
  /** Under /client. */
  path: string;
  body?: object;
  bearer?: string;
  idempotencyKey?: string;
}

/** A session as the client API sends it. */
export interface SessionReply {
  session_token: string;
  refresh_token: string;
  user: User;
}

interface Envelope<T> {
  data: T;
  error: Pick<GatelatchError, "code" | "message" | "details">;
}

export function post(path: string, body: object = {}): Call {
  return { path: `/auth${path}`, body };
}

export function isSession(one: Partial<Session> | undefined): one is Session {
  return isToken(one?.sessionToken) && isToken(one.refreshToken) && Number.isFinite(one.expiresAt) && !!one.user?.id;
}

function unexpected(status: number): GatelatchError {
  return new GatelatchError("UNEXPECTED_REPLY", "The reply is not Gatelatch's.", { status });
}

export function sessionOf(reply: SessionReply): Session {
  const claims = partOfJwt(reply.session_token, 1);
  // Counted from now, since this device's clock may be far from the server's. `iat` is rounded down.
  const expiresAt = Date.now() + (Number(claims?.exp) - Number(claims?.iat) - 1) * 1000;
  const session = { sessionToken: reply.session_token, refreshToken: reply.refresh_token, expiresAt, user: reply.user };
  if (!isSession(session)) throw unexpected(200);
  return session;
}

/** A reply with its whole text, or NETWORK_ERROR. */
export async function fetchText(url: string, init: RequestInit, timeoutMs: number): Promise<[Response, string]> {
  const controller = attempt(() => new AbortController());
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error("No reply came in time.")), timeoutMs);
  });
  async function exchange(): Promise<[Response, string]> {
    // A redirect would carry passwords and tokens to wherever it points.
    const reply = await fetch(url, { ...init, redirect: "manual", signal: controller?.signal });
    if (reply.type === "opaqueredirect" || (reply.status >= 300 && reply.status < 400)) throw new Error("Redirected.");
    return [reply, await reply.text()];
  }
  try {
    return await Promise.race([exchange(), late]);
  } catch (cause) {
    controller?.abort();
    throw new GatelatchError("NETWORK_ERROR", "The server could not be reached.", { cause });
  } finally {
    clearTimeout(timer);
  }
}

export class Transport {
  readonly #url: string;
  readonly #headers: Record<string, string>;

  constructor(url: string, headers: Record<string, string>) {
    this.#url = url;
    this.#headers = { ...headers, "Content-Type": "application/json" };
  }

  async send<T>({ method = "POST", path, body, bearer, idempotencyKey }: Call): Promise<T> {
    const headers = { ...this.#headers };
    if (bearer) headers.Authorization = `Bearer ${bearer}`;
    if (idempotencyKey) headers["Idempotency-Key"] = idempotencyKey;
    const json = attempt(() => JSON.stringify(body));
    if (json === null) throw new GatelatchError("INVALID_INPUT", "The request cannot be written as JSON.");
    const init: RequestInit = { method, headers, body: json, credentials: "omit" };
    const [reply, text] = await fetchText(`${this.#url}/client${path}`, init, TIMEOUT_MS);
    const { data, error } = parseJson<Envelope<T>>(text) ?? {};
    if (reply.ok && data) return data;
    if (typeof error?.code !== "string") throw unexpected(reply.status);
    const retryAfter = Number(reply.headers.get("Retry-After")) || null;
    throw new GatelatchError(error.code, error.message, { status: reply.status, details: error.details, retryAfter });
  }

  async session(call: Call): Promise<Session> {
    return sessionOf(await this.send<SessionReply>(call));
  }

  rotate(refreshToken: string, idempotencyKey: string): Promise<Session> {
    return this.session({ ...post("/refresh", { refresh_token: refreshToken }), idempotencyKey });
  }
}

// One request's cookies, as the client's storage.
import { parseJson, partOfJwt, splitOnce } from "../encoding.js";
import type { User } from "../models.js";
import { attempt } from "../platform.js";
import type { StoredRecord } from "../storage/session-store.js";
import type { Slot } from "../storage/slots.js";

// Browsers drop a cookie of over 4,096 bytes, and a token with many roles is longer.
const PART_LENGTH = 3600;

/** A cookie to set, in the shape that Next.js's `cookies().set` takes. One that is to go has a `maxAge` of 0. */
export interface CookieChange {
  name: string;
  value: string;
  maxAge: number;
  path: "/";
  httpOnly: true;
  sameSite: "lax";
  secure: boolean;
}

export function setCookieHeader({ name, value, maxAge, secure }: CookieChange): string {
  const attributes = `Max-Age=${maxAge}; Path=/; HttpOnly; SameSite=Lax${secure ? "; Secure" : ""}`;
  return `${name}=${encodeURIComponent(value)}; ${attributes}`;
}

export class CookieJar {
  readonly changes = new Map<string, CookieChange>();
  /** As they would be sent now, still encoded. */
  readonly #values: Map<string, string>;
  readonly #secure: boolean;

  constructor(header: string | null, secure: boolean) {
    this.#values = new Map((header ?? "").split(";").map((pair) => splitOnce(pair.trim(), "=")));
    this.#values.delete("");
    this.#secure = secure;
  }

  get header(): string {
    return Array.from(this.#values, ([name, value]) => `${name}=${value}`).join("; ");
  }

  get(name: string): string | null {
    let text = "";
    for (let place = 0; this.#values.has(partName(name, place)); place++) {
      text += attempt(() => decodeURIComponent(this.#values.get(partName(name, place)) ?? "")) ?? "";
    }
    return text || null;
  }

  /** What has not changed is not sent again, or a slow reply would undo a faster one's refresh. */
  set(name: string, text: string | null, maxAge: number): void {
    if (text === this.get(name)) return;
    const parts = text?.match(new RegExp(`.{1,${PART_LENGTH}}`, "g")) ?? [];
    for (let place = 0; place < parts.length || this.#values.has(partName(name, place)); place++) {
      this.#setPart(partName(name, place), parts[place], maxAge);
    }
  }

  #setPart(name: string, value: string | undefined, maxAge: number): void {
    if (value) this.#values.set(name, encodeURIComponent(value));
    else this.#values.delete(name);
    const attributes = { path: "/", httpOnly: true, sameSite: "lax", secure: this.#secure } as const;
    this.changes.set(name, { name, value: value ?? "", maxAge: value ? maxAge : 0, ...attributes });
  }
}

function partName(name: string, place: number): string {
  return place ? `${name}.${place}` : name;
}

export function cookieSlot(jar: CookieJar, name: string, maxAge: number): Slot {
  return { read: async () => jar.get(name), write: async (text) => jar.set(name, text, maxAge) };
}

/** Only the tokens go into the cookie. The user would not fit, and the browser's owner could edit it. */
export function sessionSlot(jar: CookieJar, name: string, maxAge: number): Slot {
  let text = JSON.stringify(recordIn(jar.get(name) ?? ""));
  return {
    read: async () => text,
    async write(written) {
      text = written ?? "{}";
      jar.set(name, cookieOf(parseJson<StoredRecord>(written) ?? {}), maxAge);
    },
  };
}

function cookieOf({ session, refreshAt = 0, refreshKey, mayBeMember, hasEnded }: StoredRecord): string | null {
  if (!session) return hasEnded ? "ended" : null;
  const times = [session.expiresAt, refreshAt].map(Math.floor);
  return [session.sessionToken, session.refreshToken, refreshKey, ...times, mayBeMember ? 1 : 0].join("~");
}

function recordIn(cookie: string): StoredRecord {
  const [sessionToken = "", refreshToken = "", refreshKey, expiresAt, refreshAt, mayBeMember] = cookie.split("~");
  const claims = partOfJwt(sessionToken, 1);
  if (!claims) return { hasEnded: cookie === "ended" };
  // Enough for the session's own rules. It is never shown to the app.
  const user = { id: claims.sub, is_anonymous: claims.is_anonymous } as User;
  const session = { sessionToken, refreshToken, expiresAt: Number(expiresAt), user };
  return { session, refreshAt: Number(refreshAt), refreshKey, mayBeMember: mayBeMember === "1" };
}

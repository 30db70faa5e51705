import { isToken, parseJson, partOfJwt } from "../encoding.js";
import type { AuthEvent, Session, User } from "../models.js";
import { Queue, randomId } from "../platform.js";
import { isSession } from "../transport.js";
import type { Slot } from "./slots.js";
import type { Tabs } from "./tabs.js";

const REFRESH_MARGIN_MS = 60_000;

/** What is stored. Release 0.1.0 wrote `session`, `refreshAt`, `event` and `revision`. */
export interface StoredRecord {
  session?: Session;
  refreshAt?: number;
  /** The Idempotency-Key that the refresh token is spent with. It is stored with it, so all who share one agree. */
  refreshKey?: string;
  /** Something was begun that upgrades this guest, and its reply may never have come. */
  mayBeMember?: boolean;
  /** In place of a session: a member's has ended, and they have not signed out. */
  hasEnded?: boolean;
  /** For other tabs. */
  event?: AuthEvent | null;
  revision?: string;
}

type Listener<Args extends unknown[]> = (...args: Args) => void;

export class Listeners<Args extends unknown[]> {
  readonly #all = new Set<Listener<Args>>();

  add(callback: Listener<Args>): () => void {
    const listener: Listener<Args> = (...args) => callback(...args);
    this.#all.add(listener);
    return () => void this.#all.delete(listener);
  }

  /** Each on its own, so that one that throws or calls the client cannot harm the change. */
  tell(...args: Args): void {
    for (const listener of this.#all) void Promise.resolve().then(() => this.#all.has(listener) && listener(...args));
  }
}

function isSameUser(one: User | null, other: User | null): boolean {
  const shown = (user: User | null) => JSON.stringify(user && { ...user, last_seen_at: null });
  return shown(one) === shown(other);
}

/** The session in memory and in storage. Only `read` and `change` may be called outside a change. */
export class SessionStore {
  readonly authListeners = new Listeners<[AuthEvent, Session | null]>();
  readonly userListeners = new Listeners<[User | null, User | null]>();
  readonly #slot: Slot;
  readonly #tabs: Tabs;
  readonly #queue = new Queue();
  #record: StoredRecord = {};
  #text: string | null = null;
  #isSaved = true;

  constructor(slot: Slot, tabs: Tabs) {
    this.#slot = slot;
    this.#tabs = tabs;
    // The next call meets the same failure, and reports it.
    const readAhead = () => void this.read().catch(() => {});
    tabs.onChange(readAhead);
    readAhead();
  }

  get session(): Session | null {
    return this.#record.session ?? null;
  }

  get isDue(): boolean {
    return (this.#record.refreshAt ?? Infinity) <= Date.now();
  }

  get hasEnded(): boolean {
    return this.#record.hasEnded === true;
  }

  read(): Promise<Session | null> {
    return this.#queue.add(() => this.load());
  }

  /** Runs `work` on the latest session, while no other call or tab can change it. */
  change<T>(work: (session: Session | null) => T | Promise<T>): Promise<T> {
    return this.#queue.add(() => this.#tabs.inTurn(async () => work(await this.load())));
  }

  /** For a sign-out, which is how an app discards a record that its storage can no longer read. */
  changeEvenIfUnreadable<T>(work: (session: Session | null) => Promise<T>): Promise<T> {
    return this.#queue.add(() => this.#tabs.inTurn(async () => work(await this.load().catch(() => null))));
  }

  async load(): Promise<Session | null> {
    // A keychain cannot be read while the phone is locked. That must never look like an empty one.
    const text = await this.#slot.read().catch((error) => (this.session ? this.#text : Promise.reject(error)));
    if (text === this.#text) return this.session;
    const record = parseJson<StoredRecord>(text) ?? {};
    const isWhole = isSession(record.session) && Number.isFinite(record.refreshAt);
    const [before, after] = [this.session, isWhole ? record.session : undefined];
    let event = before?.sessionToken === after?.sessionToken ? null : record.event;
    if (before?.user.id !== after?.user.id) event = after ? "signed_in" : "signed_out";
    this.#text = text;
    this.#isSaved = true;
    this.#adopt(isWhole ? record : { hasEnded: record.hasEnded }, event);
    return this.session;
  }

  async keep(session: Session, event: AuthEvent | null): Promise<Session> {
    const refreshAt = session.expiresAt - Math.min(REFRESH_MARGIN_MS, (session.expiresAt - Date.now()) / 2);
    const mayBeMember = (this.session?.user.id === session.user.id && this.#record.mayBeMember) || undefined;
    const refreshKey = (this.session?.refreshToken === session.refreshToken && this.#record.refreshKey) || randomId();
    await this.#write({ session, refreshAt, refreshKey, mayBeMember, event }, event);
    return session;
  }

  /** If the token now says something wrong of the user, the next call refreshes it. */
  async keepUser(user: User): Promise<void> {
    if (!this.session) return;
    const claims = partOfJwt(this.session.sessionToken, 1);
    const isOutdated =
      claims?.email !== (user.email ?? "") ||
      claims.email_verified !== user.email_verified ||
      claims.is_anonymous !== user.is_anonymous;
    const refreshAt = isOutdated ? 0 : this.#record.refreshAt;
    await this.#write({ ...this.#record, refreshAt, session: { ...this.session, user } });
  }

  async noteUpgradeBegun(): Promise<void> {
    if (this.session?.user.is_anonymous && !this.#record.mayBeMember)
      await this.#write({ ...this.#record, mayBeMember: true });
  }

  /** The key for a refresh, once it is safe in storage with its token. A lost reply can then be had again. */
  async savedRefreshKey(): Promise<string> {
    const stored = this.#record.refreshKey;
    const refreshKey = isToken(stored) ? stored : randomId();
    if (refreshKey !== stored || !this.#isSaved) await this.#write({ ...this.#record, refreshKey });
    return refreshKey;
  }

  forget(): Promise<void> {
    return this.#write(null, this.session && "signed_out");
  }

  /** The server has refused the session. Only a guest may be replaced without a word. */
  end(): Promise<void> {
    const isGuest = this.session?.user.is_anonymous && !this.#record.mayBeMember;
    return this.#write(isGuest ? null : { hasEnded: true }, "signed_out");
  }

  /** Memory takes the record even if storage fails, since that is then the only copy of the tokens. */
  async #write(record: StoredRecord | null, event?: AuthEvent | null): Promise<void> {
    const revision = record ? randomId() : "";
    const text = record && JSON.stringify({ ...record, revision });
    this.#isSaved = false;
    try {
      await this.#slot.write(text);
      this.#text = text;
      this.#isSaved = true;
      await this.#tabs.noteWrite(revision);
    } finally {
      this.#adopt(record ?? {}, event);
    }
  }

  #adopt(record: StoredRecord, event: AuthEvent | null | undefined): void {
    const previous = this.session?.user ?? null;
    this.#record = record;
    const user = this.session?.user ?? null;
    if (event) this.authListeners.tell(event, this.session);
    if (!isSameUser(user, previous)) this.userListeners.tell(user, previous);
  }
}

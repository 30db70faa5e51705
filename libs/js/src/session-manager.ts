// When a session is made, refreshed and ended.
import { endsSession, hasCode, notSignedIn } from "./errors.js";
import type { AuthEvent, Session, User } from "./models.js";
import { sleep } from "./platform.js";
import type { Trips } from "./redirects/trips.js";
import type { SessionStore } from "./storage/session-store.js";
import { SETTLE_MS } from "./storage/tabs.js";
import { type Call, post, type Transport } from "./transport.js";

export class SessionManager {
  readonly transport: Transport;
  readonly store: SessionStore;
  readonly trips: Trips;
  readonly #makesGuests: boolean;
  readonly #renewals = new Map<string | undefined, Promise<Session>>();

  constructor(transport: Transport, store: SessionStore, trips: Trips, makesGuests: boolean) {
    this.transport = transport;
    this.store = store;
    this.trips = trips;
    this.#makesGuests = makesGuests;
  }

  /** The stored session, for a call that has no use for a new guest. */
  async existing(): Promise<Session> {
    const session = await this.store.read();
    if (!session) throw notSignedIn(this.store.hasEnded);
    return session;
  }

  /** A session whose token has not expired. It may be a new guest's. */
  async valid(): Promise<Session> {
    const session = await this.store.read();
    if (session && !this.store.isDue) return session;
    try {
      return await this.renew(session);
    } catch (error) {
      // An early refresh that fails leaves a token that still works.
      const isUsable = session && this.#holds(session) && session.expiresAt > Date.now();
      if (isUsable && !hasCode(error, "STORAGE_ERROR")) return session;
      throw error;
    }
  }

  /** All who found the same token stale, or none at all, share one request and its outcome. */
  renew(stale: Session | null): Promise<Session> {
    const key = stale?.sessionToken;
    const work = (session: Session | null) => {
      if (session) return this.#holds(stale) || this.store.isDue ? this.#rotate(session) : session;
      // Neither a call that began as some user nor a member whose session has ended goes on as a new guest.
      if (stale || this.store.hasEnded || !this.#makesGuests) throw notSignedIn(this.store.hasEnded);
      return this.#newGuest();
    };
    const renewal = this.#renewals.get(key) ?? this.store.change(work).finally(() => this.#renewals.delete(key));
    this.#renewals.set(key, renewal);
    return renewal;
  }

  /** Sends it as the current user, who may be a new guest. */
  async call<T>(call: Call): Promise<T> {
    const session = await this.valid();
    try {
      return await this.transport.send<T>({ ...call, bearer: session.sessionToken });
    } catch (error) {
      if (!hasCode(error, "INVALID_TOKEN", "INVALID_SESSION")) throw error;
      const renewed = await this.renew(session);
      if (renewed.user.id !== session.user.id) throw error; // The request was not meant for whoever signed in since.
      return this.transport.send<T>({ ...call, bearer: renewed.sessionToken });
    }
  }

  async callIfSignedIn<T>(call: Call): Promise<T> {
    await this.existing();
    return this.call<T>(call);
  }

  /** For a request that answers with tokens in place of the session's. `staleCode` is its word for a stale bearer. */
  async replace(
    obtain: (bearer: string) => Promise<Session | null>,
    event: AuthEvent | null,
    staleCode = "INVALID_TOKEN",
  ): Promise<Session> {
    const { user } = await this.valid();
    return this.store.change(async (session) => {
      if (session?.user.id !== user.id) throw notSignedIn();
      await this.store.noteUpgradeBegun();
      const obtained = await obtain(session.sessionToken).catch(async (error) => {
        if (!hasCode(error, staleCode)) throw error;
        return obtain((await this.#rotate(session)).sessionToken);
      });
      return obtained ? this.store.keep(obtained, event) : (this.store.session ?? session);
    });
  }

  async fetchUser(): Promise<User> {
    return this.noteUser(await this.call({ method: "GET", path: "/users/me" }));
  }

  /** Stores what a reply says of the user. */
  async noteUser(user: User): Promise<User> {
    const isNews = (session: Session | null) =>
      session?.user.id === user.id && JSON.stringify(session.user) !== JSON.stringify(user);
    if (!isNews(this.store.session)) return user;
    await this.store.change(async (session) => {
      if (isNews(session)) await this.store.keepUser(user);
    });
    return user;
  }

  signIn(obtain: () => Promise<Session>): Promise<Session> {
    return this.store.change(async () => this.#switchTo(await obtain()));
  }

  /** For a request that shows the session if there is one. The server ignores a stale one, and a guest would be lost. */
  withSession<T>(work: (bearer: string | undefined) => Promise<T>): Promise<T> {
    return this.store.change(async () => {
      const session = await this.#freshIfAlive(this.store.isDue);
      await this.store.noteUpgradeBegun();
      try {
        return await work(session?.sessionToken);
      } catch (error) {
        if (!session || !hasCode(error, "INVALID_SESSION")) throw error;
        return work((await this.#freshIfAlive(true))?.sessionToken);
      }
    });
  }

  upgrade(call: (bearer: string | undefined) => Call): Promise<Session> {
    return this.withSession(async (bearer) =>
      this.#switchTo(await this.transport.session({ ...call(bearer), bearer })),
    );
  }

  signInAsGuest(): Promise<Session> {
    return this.store.change(async () => {
      const session = await this.#freshIfAlive(this.store.isDue);
      return session?.user.is_anonymous ? session : this.#newGuest();
    });
  }

  logOut(): Promise<boolean> {
    return this.store.changeEvenIfUnreadable(async (session) => {
      await this.trips.dropWaitingCodes().catch(() => {});
      const forgotten = this.store.forget();
      await forgotten.catch(() => {}); // Reported once the server has been told.
      const told = session && this.transport.send(post("/logout", { refresh_token: session.refreshToken }));
      const isEnded = await Promise.resolve(told).then(
        () => true,
        () => false,
      );
      await forgotten;
      return isEnded;
    });
  }

  async #switchTo(session: Session): Promise<Session> {
    await this.trips.dropWaitingCodes().catch(() => {});
    return this.store.keep(session, "signed_in");
  }

  async #freshIfAlive(refreshes: boolean): Promise<Session | null> {
    try {
      if (refreshes && this.store.session) await this.#rotate(this.store.session);
    } catch (error) {
      if (!endsSession(error)) throw error;
    }
    return this.store.session;
  }

  async #newGuest(): Promise<Session> {
    return this.store.keep(await this.transport.session(post("/anonymous")), "signed_in");
  }

  async #rotate(session: Session): Promise<Session> {
    const key = await this.store.savedRefreshKey();
    try {
      const rotated = await this.transport.rotate(session.refreshToken, key);
      // Another client of this storage may have had the same reply sooner, and may have spent its token since.
      const latest = await this.store.load();
      if (!this.#holds(session) && latest?.user.id === session.user.id) return latest;
      return await this.store.keep(rotated, "refreshed");
    } catch (error) {
      if (!endsSession(error)) throw error;
      // A lease is not airtight, so another tab may have won a race for the token.
      await sleep(SETTLE_MS);
      const latest = await this.store.load();
      if (this.#holds(session)) await this.store.end();
      else if (latest?.user.id === session.user.id) return latest;
      throw error;
    }
  }

  #holds(session: Session | null): boolean {
    return !!session && this.store.session?.sessionToken === session.sessionToken;
  }
}

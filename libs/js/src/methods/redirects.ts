import { isToken } from "../encoding.js";
import { endsSession, GatelatchError, hasCode, invalid, isTransient } from "../errors.js";
import type { EnrolledFactor, Session } from "../models.js";
import type { Options } from "../options.js";
import { attempt, pageLocation, Queue, randomId, sleep } from "../platform.js";
import { absoluteUrl, parseReturn, type Return, withState } from "../redirects/return-url.js";
import type { Trip, Trips } from "../redirects/trips.js";
import type { SessionManager } from "../session-manager.js";
import { post } from "../transport.js";

// How long a call waits for its page to be left, so that the code after it does not run.
const LEAVING_MS = 5_000;

interface RedirectOptions {
  /** A social provider to go straight to, in place of the hosted page. */
  provider?: string;
  /** Where the user comes back to, within the project's `allowed_origins`. By default this page. */
  redirectTo?: string;
  /** Which hosted page opens first. */
  page?: "sign_in" | "sign_up";
  /** `link` adds the provider's account to the user who is signed in. */
  intent?: "sign_in" | "link";
}

export interface RedirectMethods {
  /** Leaves for the hosted sign-in page or for `provider`, with the guest. With `openUrl` it also finishes the trip. */
  signInWithRedirect(options?: RedirectOptions): Promise<void>;
  /** The same trip's URL, for you to open within two minutes. */
  getSignInUrl(options?: RedirectOptions): Promise<string>;
  /** Finishes a trip that has come back to `url`, by default this page. Null if there is none. */
  signInFromRedirect(url?: string): Promise<Session | null>;
  /** Opens the hosted account page for this user. It links back to `redirectTo`, by default this page. */
  openAccountPage(options?: { redirectTo?: string }): Promise<void>;
  /** The same page's URL, for you to open within two minutes. */
  getAccountUrl(options?: { redirectTo?: string }): Promise<string>;
}

function notBegunHere(): GatelatchError {
  return new GatelatchError("INVALID_STATE", "This sign-in was not begun in this browser. Sign in again.");
}

export class Redirects {
  readonly #manager: SessionManager;
  readonly #trips: Trips;
  readonly #openUrl: Options["openUrl"];
  readonly #returns = new Queue();
  /** A fragment that met an outage. The URL no longer has it, so it is kept for another try. */
  #unfinished: Return | null = null;

  constructor(manager: SessionManager, openUrl: Options["openUrl"]) {
    this.#manager = manager;
    this.#trips = manager.trips;
    this.#openUrl = openUrl;
  }

  methods(): RedirectMethods {
    return {
      getSignInUrl: (options) => this.#signInUrl(options),
      signInWithRedirect: async (options) => {
        const back = await this.#open(await this.#signInUrl(options), options?.redirectTo);
        if (back) await this.#returns.add(() => this.#finish(back));
      },
      signInFromRedirect: (url) => this.#returns.add(() => this.#finish(url)),
      getAccountUrl: (options) => this.#accountUrl(options?.redirectTo),
      openAccountPage: async (options) => {
        await this.#open(await this.#accountUrl(options?.redirectTo), options?.redirectTo);
        // The user may have changed the account there, or deleted it. The events tell the app.
        if (this.#openUrl) await this.#manager.fetchUser().catch(() => {});
      },
    };
  }

  async #accountUrl(redirectTo: string | undefined): Promise<string> {
    const body = { redirect_to: redirectTo || pageLocation() ? absoluteUrl(redirectTo) : undefined };
    return (await this.#manager.callIfSignedIn<{ url: string }>(post("/account-page", body))).url;
  }

  async #signInUrl({ redirectTo, provider, page, intent }: RedirectOptions = {}): Promise<string> {
    const url = absoluteUrl(redirectTo);
    if (intent === "link") await this.#manager.existing();
    return this.#manager.withSession((bearer) => this.#begin(url, { provider, page, intent }, bearer));
  }

  async #begin(redirectTo: string, fields: object, bearer?: string): Promise<string> {
    const state = randomId();
    const call = post("/redirect/start", { ...fields, redirect_to: withState(redirectTo, state) });
    const begun = await this.#manager.transport.send<{ url: string; code_verifier: string }>({ ...call, bearer });
    await this.#trips.save({ state, verifier: begun.code_verifier });
    return begun.url;
  }

  /** Gives the URL that the browser came back with, if the app's `openUrl` does. */
  async #open(url: string, redirectTo: string | undefined): Promise<string | null> {
    if (this.#openUrl) {
      const outcome = await this.#openUrl(url, redirectTo);
      const back = (outcome as { url?: unknown } | null)?.url ?? outcome;
      return typeof back === "string" ? back : null;
    }
    const location = pageLocation();
    if (!location) throw invalid("openUrl", "must be given to `configure` where there is no browser page.");
    location.assign(url);
    return null;
  }

  async #finish(url: string | undefined): Promise<Session | null> {
    const href = url ?? pageLocation()?.href;
    const found = href ? parseReturn(href) : null;
    if (found && href === pageLocation()?.href) attempt(() => history.replaceState(history.state, "", found.cleanUrl));
    const back = found ?? this.#unfinished;
    this.#unfinished = null;
    if (!back) return this.#resume();
    try {
      return await (back.isInFragment ? this.#fromFragment(back) : this.#fromQuery(back));
    } catch (error) {
      if (back.isInFragment && isTransient(error)) this.#unfinished = back;
      throw error;
    }
  }

  async #fromQuery({ state, fields: { code, error, error_description }, cleanUrl }: Return): Promise<Session | null> {
    const trip = await this.#trips.find(state);
    if (trip?.verifier && code) {
      await this.#trips.save({ ...trip, code });
      return this.#exchange(trip.state);
    }
    if (trip?.verifier && error) throw new GatelatchError(error.toUpperCase(), error_description ?? error);
    if (!code) throw notBegunHere();
    if (trip?.code === code) return null; // A phone can hand an app the same link twice.
    // The user has signed in on a page from an earlier trip. The pages know them, and ask only whether to continue.
    return this.#goRoundAgain(cleanUrl, () => this.#signInUrl({ redirectTo: cleanUrl }));
  }

  /** A trip whose code met an outage, or a crash. */
  async #resume(): Promise<Session | null> {
    const waiting = (await this.#trips.all().catch(() => [])).find((trip) => trip.verifier && trip.code);
    return waiting
      ? this.#exchange(waiting.state).catch((error) => (hasCode(error, "INVALID_STATE") ? null : Promise.reject(error)))
      : null;
  }

  #exchange(state: string): Promise<Session | null> {
    const { store, transport } = this.#manager;
    return store.change(async (current) => {
      const { code, verifier }: Partial<Trip> = (await this.#trips.find(state)) ?? {};
      if (!verifier) return current; // Another tab has finished it.
      const close = () => this.#trips.save({ state, code });
      // The verifier is random and already stored, so it serves as the key too.
      const call = { ...post("/redirect/exchange", { code, code_verifier: verifier }), idempotencyKey: verifier };
      try {
        const session = await store.keep(await transport.session(call), "signed_in");
        await close();
        return session;
      } catch (error) {
        if (!isTransient(error)) await close();
        throw error;
      }
    });
  }

  async #fromFragment({ state, fields, cleanUrl }: Return): Promise<Session | null> {
    const { refreshToken, mfa_token, error, error_description = "" } = fields;
    const { transport } = this.#manager;
    if (!state && refreshToken) {
      // Anyone can make a link with their own tokens in it. The pages can tell whether this browser signed in for them.
      const begin = () => this.#begin(cleanUrl, { unconfirmed_refresh_token: refreshToken });
      return this.#goRoundAgain(cleanUrl, () =>
        begin().catch((error) => Promise.reject(endsSession(error) ? notBegunHere() : error)),
      );
    }
    const verifier = (await this.#trips.find(state))?.verifier;
    if (!state || !verifier) throw notBegunHere();
    if (error) throw new GatelatchError(error.toUpperCase(), error_description);
    if (isToken(refreshToken)) {
      // The refresh proves the token, spends the copy that was in the URL, and gives the user.
      const session = await this.#manager.signIn(() => transport.rotate(refreshToken, verifier));
      await this.#trips.save({ state });
      return session;
    }
    const call = { method: "GET", path: "/auth/mfa/factors", bearer: mfa_token } as const;
    const factors = (await transport.send<{ factors: EnrolledFactor[] }>(call)).factors.map(({ method }) => method);
    throw new GatelatchError("MFA_REQUIRED", "This sign-in needs a second factor.", {
      details: { mfa_token, factors },
    });
  }

  async #goRoundAgain(redirectTo: string, begin: () => Promise<string>): Promise<Session | null> {
    if (this.#openUrl) {
      const back = await this.#open(await begin(), redirectTo);
      return back ? this.#finish(back) : null;
    }
    const location = pageLocation();
    if (!location) throw notBegunHere();
    location.replace(await begin());
    await sleep(LEAVING_MS);
    return null;
  }
}

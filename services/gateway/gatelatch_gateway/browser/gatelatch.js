// Gatelatch's client for browsers. It is one file, so that a page needs one import and no build.
// /gatelatch.d.ts describes every public name.

const TIMEOUT_MS = 30_000;
const REFRESH_MARGIN_MS = 60_000;
// The longest that a tab waits to see another tab's write to localStorage.
const CATCH_UP_MS = 2_000;
const LEASE_MS = 5_000;
const SETTLE_MS = 150;
const E164 = /^\+[1-9][0-9]{7,14}$/;
const TOKEN = /^[!-~]+$/;
const FACTORS = ["totp", "email", "sms", "backup"];

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const randomId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");
const isToken = (value) => typeof value === "string" && TOKEN.test(value);
const claimsOf = (token) => JSON.parse(atob(token.split(".")[1].replace(/-/g, "+").replace(/_/g, "/")));

function attempt(work) {
  try {
    return work();
  } catch {
    return null;
  }
}

// Errors

export class GatelatchError extends Error {
  constructor(code, message, { status = null, details, retryAfter = null, cause } = {}) {
    super(message, cause && { cause });
    Object.assign(this, { name: "GatelatchError", code, status, details: details ?? {}, retryAfter });
  }
}

const invalid = (field, rule) => new GatelatchError("INVALID_INPUT", `\`${field}\` ${rule}`, { details: { field } });
const notSignedIn = () => new GatelatchError("NOT_SIGNED_IN", "This call needs a session. Sign in first.");
const unexpected = (status) => new GatelatchError("UNEXPECTED_REPLY", "The reply is not Gatelatch's.", { status });
// A wrong API key, a proxy's error page or a project that is turned off (403) says nothing about the session.
const endsSession = ({ status, code }) => status === 401 && !["INVALID_API_KEY", "UNEXPECTED_REPLY"].includes(code);

function e164(phone) {
  if (E164.test(phone)) return phone;
  throw invalid("phone", "must be + and 8 to 15 digits, with no spaces or dashes, like +14155550123.");
}

// Requests

class Transport {
  constructor(url, clientKey) {
    Object.assign(this, { url, clientKey });
  }

  async send(method, path, body, bearer) {
    const headers = { "X-Api-Key": this.clientKey, "Content-Type": "application/json" };
    if (bearer) headers.Authorization = `Bearer ${bearer}`;
    const json = attempt(() => JSON.stringify(body));
    if (json === null) throw new GatelatchError("INVALID_INPUT", "The request cannot be written as JSON.");
    let reply, text;
    try {
      // A redirect would carry passwords and tokens to wherever it points.
      const options = { redirect: "error", credentials: "omit", signal: AbortSignal.timeout(TIMEOUT_MS) };
      reply = await fetch(this.url + path, { method, headers, body: json, ...options });
      text = await reply.text();
    } catch (cause) {
      throw new GatelatchError("NETWORK_ERROR", "The server could not be reached.", { cause });
    }
    const content = attempt(() => JSON.parse(text));
    // MFA is served by the REST API alone, whose replies are bare and whose errors are flat.
    const isRest = path.startsWith("/api/");
    const data = isRest ? content : content?.data;
    if (reply.ok && data) return data;
    const { reason, ...rest } = content?.data ?? {};
    const problem = isRest ? { code: reason, message: content?.message, details: rest } : content?.error;
    if (typeof problem?.code !== "string") throw unexpected(reply.status);
    const retryAfter = Number(reply.headers.get("Retry-After")) || null;
    const { code, message, details } = problem;
    throw new GatelatchError(code, message, { status: reply.status, details, retryAfter });
  }

  async session(path, body, bearer) {
    const data = await this.send("POST", `/client/auth/${path}`, body, bearer);
    const claims = attempt(() => claimsOf(data.session_token));
    // Counted from now, since this device's clock may be far from the server's. `iat` is rounded down.
    const expiresAt = Date.now() + (claims?.exp - claims?.iat - 1) * 1000;
    const session = { sessionToken: data.session_token, refreshToken: data.refresh_token, expiresAt, user: data.user };
    if (!isSession(session)) throw unexpected(200);
    return session;
  }

  rotate(refreshToken) {
    return this.session("refresh", { refresh_token: refreshToken });
  }
}

function isSession(one) {
  return isToken(one?.sessionToken) && isToken(one.refreshToken) && Number.isFinite(one.expiresAt) && !!one.user?.id;
}

// The stored session, and turns at changing it

class Store {
  listeners = new Set();
  #record = null;
  #text = null;
  #queue = Promise.resolve();
  #key;
  #storage;
  #isLocal;
  #locks;

  constructor(key, storage) {
    const local = attempt(() => localStorage);
    this.#key = key;
    this.#storage = storage ?? local;
    this.#isLocal = !!local && this.#storage === local;
    // Web Locks are missing on plain HTTP, and refuse where site data is blocked.
    const locks = globalThis.navigator?.locks;
    this.#locks = locks?.query().then(() => locks, () => null);
    globalThis.addEventListener?.("storage", (event) => (event.key ?? key) === key && this.read());
    globalThis.addEventListener?.("pageshow", (event) => event.persisted && this.read());
    this.read();
  }

  get session() {
    return this.#record?.session ?? null;
  }

  get isDue() {
    return !!this.#record && this.#record.refreshAt <= Date.now();
  }

  read() {
    return this.#inOrder(() => this.load());
  }

  /** Runs `work` on the latest session, while no other call or tab can change it. */
  change(work) {
    const loadAndWork = () => this.load().then(work);
    return this.#inOrder(async () => {
      const locks = await this.#locks;
      if (locks) return locks.request(this.#key, () => this.#catchUp(locks).then(loadAndWork));
      return this.#isLocal ? this.#underLease(loadAndWork) : loadAndWork();
    });
  }

  async load() {
    let text;
    try {
      text = (await this.#storage.getItem(this.#key)) ?? null;
    } catch {
      return this.session; // Storage is blocked, so the session lives in memory.
    }
    if (text === this.#text) return this.session;
    const before = this.session;
    const record = attempt(() => JSON.parse(text));
    this.#text = text;
    this.#record = isSession(record?.session) && Number.isFinite(record.refreshAt) ? record : null;
    const after = this.session;
    if (before?.user.id !== after?.user.id) this.#announce(after ? "signed_in" : "signed_out");
    else if (before?.sessionToken !== after?.sessionToken) this.#announce(record.event);
    return after;
  }

  async keep(session, event) {
    const refreshAt = session.expiresAt - Math.min(REFRESH_MARGIN_MS, (session.expiresAt - Date.now()) / 2);
    await this.#write({ session, refreshAt, event });
    this.#announce(event);
    return session;
  }

  keepUser(user) {
    return this.#write({ ...this.#record, session: { ...this.session, user } });
  }

  async forget() {
    const had = this.session;
    await this.#write(null);
    if (had) this.#announce("signed_out");
  }

  async #write(record) {
    this.#record = record && { ...record, revision: randomId() };
    const text = record && JSON.stringify(this.#record);
    try {
      await (text ? this.#storage.setItem(this.#key, text) : this.#storage.removeItem(this.#key));
      this.#text = text;
    } catch {
      return this.#dropOutdated();
    }
    const locks = await this.#locks;
    if (locks && this.#isLocal) await this.#markWrite(locks);
  }

  /** A spent refresh token that is left in a full storage would be replayed, and that ends the session. */
  async #dropOutdated() {
    try {
      await this.#storage.removeItem(this.#key);
      this.#text = null;
    } catch {
      // Storage is blocked, so the session lives in memory.
    }
  }

  // A tab can get the lock before it sees what the last holder wrote to localStorage. Locks have no such lag, so a
  // writer holds one more for a while, whose name tells the next holder which revision to wait for.
  async #markWrite(locks) {
    const name = `${this.#key} ${(await this.#lastWrite(locks)).number + 1} ${this.#record?.revision ?? ""}`;
    await new Promise((held) => locks.request(name, { mode: "shared" }, () => (held(), sleep(CATCH_UP_MS))));
  }

  async #lastWrite(locks) {
    const marks = (await locks.query()).held.map(({ name }) => name.split(" "));
    const ours = marks.filter(([key, number]) => key === this.#key && number);
    const [, number = 0, revision] = ours.sort((a, b) => b[1] - a[1])[0] ?? [];
    return { number: Number(number), revision };
  }

  async #catchUp(locks) {
    if (!this.#isLocal) return;
    const { number, revision } = await this.#lastWrite(locks);
    const seen = () => attempt(() => JSON.parse(this.#storage.getItem(this.#key)).revision) ?? "";
    const deadline = performance.now() + CATCH_UP_MS;
    while (number && seen() !== revision && performance.now() < deadline) await sleep(10);
  }

  /** Without Web Locks: of the tabs that claim a free lease, the last one finds its claim still there. */
  async #underLease(work) {
    const key = `${this.#key}:lease`;
    const id = randomId();
    const holder = () => {
      const lease = attempt(() => JSON.parse(this.#storage.getItem(key)));
      return Math.abs(Date.now() - lease?.at) < LEASE_MS ? lease.id : null;
    };
    const claim = () => attempt(() => this.#storage.setItem(key, JSON.stringify({ id, at: Date.now() }))) !== null;
    do {
      if (!holder() && !claim()) return work();
      await sleep(SETTLE_MS);
    } while (holder() !== id);
    const heartbeat = setInterval(claim, LEASE_MS / 5);
    try {
      return await work();
    } finally {
      clearInterval(heartbeat);
      if (holder() === id) attempt(() => this.#storage.removeItem(key));
    }
  }

  #inOrder(work) {
    const outcome = this.#queue.then(work);
    this.#queue = outcome.catch(() => {});
    return outcome;
  }

  #announce(event) {
    if (!event) return;
    const session = this.session;
    // Each on its own, so that one that throws or calls the client cannot harm the change.
    for (const listener of this.listeners) queueMicrotask(() => listener(event, session));
  }
}

// When a session is made, refreshed and ended

class SessionManager {
  #renewals = new Map();

  constructor(transport, store, makesGuests) {
    Object.assign(this, { transport, store, makesGuests });
  }

  async valid() {
    const session = await this.store.read();
    if (session && !this.store.isDue) return session;
    try {
      return await this.renew(session);
    } catch (error) {
      // An early refresh that fails leaves a token that still works.
      if (this.#holds(session) && session.expiresAt > Date.now()) return session;
      throw error;
    }
  }

  /** All who found the same token stale, or none at all, share one request and its outcome. */
  renew(stale) {
    const key = stale?.sessionToken;
    const work = (session) => {
      if (session) return this.#holds(stale) || this.store.isDue ? this.#rotate(session) : session;
      // A call that began as some user never goes on as a new guest.
      if (stale || !this.makesGuests) throw notSignedIn();
      return this.#newGuest();
    };
    if (!this.#renewals.has(key)) {
      this.#renewals.set(key, this.store.change(work).finally(() => this.#renewals.delete(key)));
    }
    return this.#renewals.get(key);
  }

  async call(method, path, body) {
    const send = (session) => this.transport.send(method, `/client${path}`, body, session.sessionToken);
    const session = await this.valid();
    try {
      return await send(session);
    } catch (error) {
      if (error.status !== 401 || !["INVALID_TOKEN", "INVALID_SESSION"].includes(error.code)) throw error;
      const renewed = await this.renew(session);
      if (renewed.user.id !== session.user.id) throw error; // The request was not meant for whoever signed in since.
      return send(renewed);
    }
  }

  async noteUser(user) {
    const isNews = (session) =>
      session && session.user.id === user?.id && JSON.stringify(session.user) !== JSON.stringify(user);
    if (isNews(this.store.session)) await this.store.change((session) => isNews(session) && this.store.keepUser(user));
    return user;
  }

  signIn(obtain) {
    return this.store.change(async () => this.store.keep(await obtain(), "signed_in"));
  }

  /** A sign-in that shows the current session. The server ignores a stale one, and a guest would be lost. */
  upgrade(path, body) {
    return this.signIn(async () => {
      const token = (await this.#freshIfAlive())?.sessionToken;
      return this.transport.session(path, path === "social" ? { ...body, session_token: token } : body, token);
    });
  }

  signInAsGuest() {
    return this.store.change(async () => {
      const session = await this.#freshIfAlive();
      return session?.user.is_anonymous ? session : this.#newGuest();
    });
  }

  async link(body) {
    const { user } = await this.valid();
    const send = (session) => this.transport.session("link", body, session.sessionToken);
    return this.store.change(async (session) => {
      if (session?.user.id !== user.id) throw notSignedIn();
      const linked = await send(session).catch(async (error) => {
        if (error.code !== "INVALID_SESSION") throw error; // Here INVALID_TOKEN is about Apple's or Google's token.
        return send(await this.#rotate(session));
      });
      return this.store.keep(linked, null);
    });
  }

  logOut() {
    return this.store.change(async (session) => {
      await this.store.forget();
      if (!session) return true;
      const told = this.transport.send("POST", "/client/auth/logout", { refresh_token: session.refreshToken });
      return told.then(() => true, () => false);
    });
  }

  async #freshIfAlive() {
    try {
      return this.store.isDue ? await this.#rotate(this.store.session) : this.store.session;
    } catch (error) {
      if (!endsSession(error)) throw error;
      return this.store.session;
    }
  }

  async #newGuest() {
    return this.store.keep(await this.transport.session("anonymous", {}), "signed_in");
  }

  async #rotate(session) {
    try {
      return await this.store.keep(await this.transport.rotate(session.refreshToken), "refreshed");
    } catch (error) {
      if (!endsSession(error)) throw error;
      // A lease is not airtight, so another tab may have won a race for the token.
      await sleep(SETTLE_MS);
      const latest = await this.store.load();
      if (this.#holds(session)) await this.store.forget();
      else if (latest?.user.id === session.user.id) return latest;
      throw error;
    }
  }

  #holds(session) {
    return !!session && this.store.session?.sessionToken === session.sessionToken;
  }
}

// The way back from a hosted page or a social sign-in

const STATE = "gatelatch_state";

// In localStorage whatever the app's own storage is, because a mailed link comes back in another tab.
function markedReturnUrl(redirectTo, name) {
  const back = attempt(() => new URL(redirectTo, location.href));
  if (!back) throw invalid("redirectTo", "must be a URL.");
  const state = attempt(() => {
    if (!localStorage.getItem(name)) localStorage.setItem(name, `${randomId()}-${randomId()}`);
    return localStorage.getItem(name);
  });
  if (!state) throw new GatelatchError("INVALID_STATE", "A sign-in by redirect needs localStorage.");
  back.searchParams.set(STATE, state);
  return back.href;
}

function takeFragment(name) {
  const fields = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const { token, refreshToken, mfa_pending, mfa_token, error, error_description } = fields;
  if (!((token && refreshToken) || (mfa_pending && isToken(mfa_token)) || (error && error_description))) return null;
  const here = new URL(location.href.split("#")[0]);
  const state = here.searchParams.get(STATE);
  here.searchParams.delete(STATE);
  history.replaceState(history.state, "", here);
  // Anyone can make a link with their own tokens in it.
  if (!state || state !== attempt(() => localStorage.getItem(name))) {
    throw new GatelatchError("INVALID_STATE", "This sign-in was not begun in this browser. Sign in again.");
  }
  localStorage.removeItem(name);
  return fields;
}

async function sessionFromFragment(transport, { refreshToken, mfa_token, error, error_description }) {
  // The refresh proves the token, spends the copy that was in the URL, and gives the user.
  if (refreshToken) return transport.rotate(refreshToken);
  if (error) throw new GatelatchError(error.toUpperCase(), error_description);
  const { factors } = await transport.send("GET", "/api/auth/mfa/factors", undefined, mfa_token);
  const details = { mfa_token, factors: factors.map((factor) => factor.method) };
  throw new GatelatchError("MFA_REQUIRED", "This sign-in needs a second factor.", { details });
}

// The client

export function configure(settings) {
  const { clientKey, url = new URL(".", import.meta.url), storage, autoAnonymousSession = true } = settings ?? {};
  const [key, project] = /^gl_ck_([0-9a-f]+)_[0-9a-f]+$/.exec(String(clientKey).trim()) ?? [];
  if (!key) throw invalid("clientKey", "must be the project's client key, which begins with gl_ck_.");
  if (!/^https?:\/\/[^/]/.test(url)) throw invalid("url", "must be an address like https://auth.example.com.");
  if (storage && !["getItem", "setItem", "removeItem"].every((name) => typeof storage[name] === "function")) {
    throw invalid("storage", "must have getItem, setItem and removeItem.");
  }
  const transport = new Transport(String(url).replace(/\/+$/, ""), key);
  // Named by the project and not by the key, so that a new key signs no one out.
  const store = new Store(`gatelatch:${project}`, storage);
  const manager = new SessionManager(transport, store, autoAnonymousSession);
  const request = async (kind, body) => void (await transport.send("POST", `/client/auth/${kind}/request`, body));
  const social = (provider, token, options) => manager.upgrade("social", { provider, token, nonce: options?.nonce });
  const mfaStep = (step, { mfaToken, factor }, body) =>
    transport.send("POST", `/api/auth/mfa/${factor}/${step}`, body, mfaToken);
  const stateName = `gatelatch:${project}:state`;
  let fragment = null;

  function checked(challenge) {
    if (!isToken(challenge?.mfaToken)) throw invalid("mfaToken", "must be the `mfa_token` of MFA_REQUIRED.");
    if (!FACTORS.includes(challenge.factor)) throw invalid("factor", `must be one of ${FACTORS.join(", ")}.`);
    return challenge;
  }

  return Object.freeze({
    getSession: () => store.read(),
    getAccessToken: async () => (await manager.valid()).sessionToken,
    logout: () => manager.logOut(),
    async refresh() {
      const session = await store.read();
      if (!session) throw notSignedIn();
      return manager.renew(session);
    },
    onAuthStateChange(callback) {
      if (typeof callback !== "function") throw invalid("callback", "must be a function.");
      const listener = (event, session) => store.listeners.has(listener) && callback(event, session);
      store.listeners.add(listener);
      return () => void store.listeners.delete(listener);
    },

    signInAnonymously: () => manager.signInAsGuest(),
    signUpWithEmail: (email, password, options) =>
      manager.upgrade("email/signup", { email, password, display_name: options?.displayName }),
    signInWithEmail: (email, password) => manager.signIn(() => transport.session("email/login", { email, password })),
    requestMagicLink: (email) => request("magic-link", { email }),
    verifyMagicLink: (token) => manager.upgrade("magic-link/verify", { token }),
    requestEmailOtp: (email) => request("email-otp", { email }),
    verifyEmailOtp: (email, code) => manager.upgrade("email-otp/verify", { email, code }),
    requestSmsOtp: async (phone) => request("sms-otp", { phone: e164(phone) }),
    verifySmsOtp: async (phone, code) => manager.upgrade("sms-otp/verify", { phone: e164(phone), code }),
    signInWithApple: (token, options) => social("apple", token, options),
    signInWithGoogle: (token, options) => social("google", token, options),
    async signInWithRedirect({ provider, redirectTo = location.href } = {}) {
      const projectId = project.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
      const path = provider ? `k/${key}/api/auth/oauth/${encodeURIComponent(provider)}` : `projects/${projectId}/sign-in`;
      const query = new URLSearchParams({ redirect_to: markedReturnUrl(redirectTo, stateName) });
      location.assign(`${transport.url}/${path}?${query}`);
    },
    async signInFromRedirect() {
      const taken = takeFragment(stateName) ?? fragment;
      fragment = null;
      if (!taken) return null;
      try {
        return await manager.signIn(() => sessionFromFragment(transport, taken));
      } catch (error) {
        // The URL no longer has it, so it is kept for another try after an outage.
        if (error.code === "NETWORK_ERROR" || error.status === 429 || error.status >= 500) fragment = taken;
        throw error;
      }
    },

    async beginMfa(mfaToken, factor) {
      const challenge = checked({ mfaToken, factor, id: null });
      if (factor === "backup") return challenge;
      return { ...challenge, id: (await mfaStep("challenge", challenge, {})).challenge_id };
    },
    finishMfa: (challenge, code) =>
      manager.signIn(async () => {
        const passed = await mfaStep("verify", checked(challenge), { challenge_id: challenge.id ?? undefined, code });
        // A refresh gives the same session with the client API's user and lifetimes.
        return transport.rotate(passed.refreshToken);
      }),

    linkAccount: (provider, token, options) => manager.link({ provider, token, nonce: options?.nonce }),
    linkEmailOtp: (email, code) => manager.link({ provider: "email_otp", email, code }),
    linkSmsOtp: async (phone, code) => manager.link({ provider: "sms_otp", phone: e164(phone), code }),
    linkEmailPassword: (email, password) => manager.link({ provider: "email_password", email, password }),
    unlink: async (provider) => manager.noteUser((await manager.call("POST", "/auth/unlink", { provider })).user),
    identifiers: async () => (await manager.call("GET", "/auth/identifiers")).identifiers,

    me: async () => manager.noteUser(await manager.call("GET", "/users/me")),
    updateProfile: async (changes) => manager.noteUser(await manager.call("PATCH", "/users/me", changes)),
  });
}

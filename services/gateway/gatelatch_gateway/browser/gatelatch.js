// Generated from libs/js by `make js`. Do not edit.
// src/errors.ts
var GatelatchError = class extends Error {
  code;
  /** Null when no reply caused it. */
  status;
  details;
  /** In seconds. */
  retryAfter;
  constructor(code, message, parts = {}) {
    super(message, parts.cause === void 0 ? void 0 : { cause: parts.cause });
    this.name = "GatelatchError";
    this.code = code;
    this.status = parts.status ?? null;
    this.details = parts.details ?? {};
    this.retryAfter = parts.retryAfter ?? null;
  }
};
function invalid(field, rule) {
  return new GatelatchError("INVALID_INPUT", `\`${field}\` ${rule}`, { details: { field } });
}
function notSignedIn(hasEnded = false) {
  return hasEnded ? new GatelatchError("NOT_SIGNED_IN", "The session has ended. Sign in again.", {
    details: { reason: "session_ended" }
  }) : new GatelatchError("NOT_SIGNED_IN", "This call needs a session. Sign in first.");
}
function hasCode(error, ...codes) {
  return error instanceof GatelatchError && codes.includes(error.code);
}
function endsSession(error) {
  return error instanceof GatelatchError && error.status === 401 && !hasCode(error, "INVALID_API_KEY", "UNEXPECTED_REPLY");
}
function isTransient(error) {
  const status = error instanceof GatelatchError && error.status || 0;
  return hasCode(error, "NETWORK_ERROR", "UNEXPECTED_REPLY", "STORAGE_ERROR") || status === 429 || status >= 500;
}

// src/checks.ts
function projectOf(options) {
  const [clientKey, id] = /^gl_ck_([0-9a-f]+)_[0-9a-f]+$/.exec(String(options?.clientKey).trim()) ?? [];
  if (!clientKey || !id) throw invalid("clientKey", "must be the project's client key, which begins with gl_ck_.");
  const url = String(options.url).trim();
  if (!/^https?:\/\/[^/]/.test(url)) throw invalid("url", "must be an address like https://auth.example.com.");
  return { url: url.replace(/\/+$/, ""), clientKey, id };
}
function e164(phone) {
  if (/^\+[1-9][0-9]{7,14}$/.test(phone)) return phone;
  throw invalid("phone", "must be + and 8 to 15 digits, with no spaces or dashes, like +14155550123.");
}
function segment(id) {
  if (typeof id === "string" && /^[\w-]+$/.test(id)) return id;
  throw invalid("id", "must be an id from the matching list.");
}

// src/platform.ts
function attempt(work) {
  try {
    return work();
  } catch {
    return null;
  }
}
function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
function isReactNative() {
  return globalThis.navigator?.product === "ReactNative";
}
function pageLocation() {
  return !isReactNative() && typeof globalThis.location?.assign === "function" ? globalThis.location : null;
}
function browserStorage() {
  return attempt(() => typeof globalThis.localStorage.getItem === "function" ? globalThis.localStorage : null);
}
function randomId() {
  const words = attempt(() => Array.from(globalThis.crypto.getRandomValues(new Uint32Array(4))));
  const numbers = words ?? Array.from({ length: 4 }, () => Math.floor(Math.random() * 2 ** 32));
  return numbers.map((number) => number.toString(16).padStart(8, "0")).join("");
}
var Queue = class {
  #last = Promise.resolve();
  add(work) {
    const outcome = this.#last.then(work);
    this.#last = outcome.catch(() => {
    });
    return outcome;
  }
};

// src/encoding.ts
var BASE64URL = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
function parseJson(text) {
  return attempt(() => JSON.parse(text ?? ""));
}
function isToken(value) {
  return typeof value === "string" && /^[!-~]+$/.test(value);
}
function fromBase64Url(text) {
  const bytes = [];
  let bits = 0;
  let count = 0;
  for (const character of text) {
    const value = BASE64URL.indexOf(character);
    if (value < 0) throw new Error("This is not base64url.");
    bits = bits << 6 | value;
    count += 6;
    if (count >= 8) {
      count -= 8;
      bytes.push(bits >> count & 255);
    }
  }
  return Uint8Array.from(bytes);
}
function partOfJwt(token, place) {
  return attempt(() => {
    const bytes = fromBase64Url(String(token).split(".")[place] ?? "");
    return JSON.parse(
      decodeURIComponent(Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0")}`).join(""))
    );
  });
}
function splitOnce(text, mark) {
  const at = text.indexOf(mark);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}
function fieldsOf(encoded) {
  const decode = (text) => attempt(() => decodeURIComponent(text.replace(/\+/g, " "))) ?? text;
  return Object.fromEntries(encoded.split("&").map((pair) => splitOnce(pair, "=").map(decode)));
}

// src/redirects/return-url.ts
var STATE = "gatelatch_state";
var ABSOLUTE = /^[a-z][a-z0-9+.-]*:\//i;
var OUTCOME = [STATE, "code", "error", "error_description"];
function partsOf(url) {
  const [stem, fragment] = splitOnce(url, "#");
  const [page, query] = splitOnce(stem, "?");
  return { page, query, fragment };
}
function joined(page, pairs, fragment) {
  return `${page}${pairs.length ? `?${pairs.join("&")}` : ""}${fragment && `#${fragment}`}`;
}
function pairsWithout(query, names) {
  return query.split("&").filter((pair) => pair && !names.includes(splitOnce(pair, "=")[0]));
}
function absoluteUrl(redirectTo) {
  const here = pageLocation()?.href;
  const url = here ? attempt(() => new URL(redirectTo ?? here, here).href) : redirectTo;
  if (typeof url !== "string" || !ABSOLUTE.test(url)) throw invalid("redirectTo", "must be a URL.");
  return url;
}
function linkTarget(redirectTo) {
  return !redirectTo || ABSOLUTE.test(redirectTo) ? redirectTo : absoluteUrl(redirectTo);
}
function withState(url, state) {
  const { page, query, fragment } = partsOf(url);
  return joined(page, [...pairsWithout(query, [STATE]), `${STATE}=${state}`], fragment);
}
function parseReturn(url) {
  const { page, query, fragment } = partsOf(url);
  const [inQuery, inFragment] = [fieldsOf(query), fieldsOf(fragment)];
  const state = inQuery[STATE];
  const { token, refreshToken, mfa_pending, mfa_token, error, error_description } = inFragment;
  if (token && refreshToken || mfa_pending && isToken(mfa_token) || error && error_description) {
    return { state, fields: inFragment, isInFragment: true, cleanUrl: joined(page, pairsWithout(query, [STATE]), "") };
  }
  const pairs = query.split("&");
  const place = pairs.findIndex((pair) => pair.startsWith(`${STATE}=`));
  const added = pairs.slice(place).join("&");
  const fields = fieldsOf(added);
  if (!state || !(fields.code || fields.error)) return null;
  const cleanUrl = joined(page, [...pairs.slice(0, place), ...pairsWithout(added, OUTCOME)], fragment);
  return { state, fields, isInFragment: false, cleanUrl };
}

// src/transport.ts
var TIMEOUT_MS = 3e4;
function post(path, body = {}) {
  return { path: `/auth${path}`, body };
}
function isSession(one) {
  return isToken(one?.sessionToken) && isToken(one.refreshToken) && Number.isFinite(one.expiresAt) && !!one.user?.id;
}
function unexpected(status) {
  return new GatelatchError("UNEXPECTED_REPLY", "The reply is not Gatelatch's.", { status });
}
function sessionOf(reply) {
  const claims = partOfJwt(reply.session_token, 1);
  const expiresAt = Date.now() + (Number(claims?.exp) - Number(claims?.iat) - 1) * 1e3;
  const session = { sessionToken: reply.session_token, refreshToken: reply.refresh_token, expiresAt, user: reply.user };
  if (!isSession(session)) throw unexpected(200);
  return session;
}
async function fetchText(url, init, timeoutMs) {
  const controller = attempt(() => new AbortController());
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error("No reply came in time.")), timeoutMs);
  });
  async function exchange() {
    const reply = await fetch(url, { ...init, redirect: "manual", signal: controller?.signal });
    if (reply.type === "opaqueredirect" || reply.status >= 300 && reply.status < 400) throw new Error("Redirected.");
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
var Transport = class {
  #url;
  #headers;
  constructor(url, headers) {
    this.#url = url;
    this.#headers = { ...headers, "Content-Type": "application/json" };
  }
  async send({ method = "POST", path, body, bearer, idempotencyKey }) {
    const headers = { ...this.#headers };
    if (bearer) headers.Authorization = `Bearer ${bearer}`;
    if (idempotencyKey) headers["Idempotency-Key"] = idempotencyKey;
    const json = attempt(() => JSON.stringify(body));
    if (json === null) throw new GatelatchError("INVALID_INPUT", "The request cannot be written as JSON.");
    const init = { method, headers, body: json, credentials: "omit" };
    const [reply, text] = await fetchText(`${this.#url}/client${path}`, init, TIMEOUT_MS);
    const { data, error } = parseJson(text) ?? {};
    if (reply.ok && data) return data;
    if (typeof error?.code !== "string") throw unexpected(reply.status);
    const retryAfter = Number(reply.headers.get("Retry-After")) || null;
    throw new GatelatchError(error.code, error.message, { status: reply.status, details: error.details, retryAfter });
  }
  async session(call) {
    return sessionOf(await this.send(call));
  }
  rotate(refreshToken, idempotencyKey) {
    return this.session({ ...post("/refresh", { refresh_token: refreshToken }), idempotencyKey });
  }
};

// src/methods/account.ts
function accountMethods(manager) {
  const { store, transport } = manager;
  const ask = async (call) => void await transport.send(call);
  const act = async (call) => void await manager.callIfSignedIn(call);
  const list = (path) => manager.callIfSignedIn({ method: "GET", path: `/auth${path}` });
  const remove = (path) => act({ method: "DELETE", path: `/auth${path}` });
  const changeUser = async (call) => manager.noteUser((await manager.callIfSignedIn(call)).user);
  return {
    me: () => manager.fetchUser(),
    updateProfile: async (body) => manager.noteUser(await manager.call({ method: "PATCH", path: "/users/me", body })),
    identifiers: async () => (await manager.call({ method: "GET", path: "/auth/identifiers" })).identifiers,
    unlink: (provider) => changeUser(post("/unlink", { provider })),
    changePassword: (current, next) => act(post("/password/change", { current_password: current, new_password: next })),
    requestPasswordReset: async (email, options) => ask(post("/password/reset/request", { email, redirect_to: linkTarget(options?.redirectTo) })),
    resetPassword(token, password, options) {
      const call = post("/password/reset/confirm", { token, new_password: password, remove: options?.remove });
      return manager.withSession(
        async (bearer) => (await transport.send({ ...call, bearer })).ways_in
      );
    },
    requestPasswordResetOtp: (email) => ask(post("/email-otp/request", { email, intent: "reset_password" })),
    resetPasswordWithOtp: (email, code, password, options) => manager.upgrade(
      () => post("/password/reset/verify", { email, code, new_password: password, remove: options?.remove })
    ),
    requestEmailChange: (email) => act(post("/email/change/request", { email })),
    confirmEmailChange: (email, code) => changeUser(post("/email/change/confirm", { email, code })),
    requestPhoneChange: async (phone) => act(post("/phone/change/request", { phone: e164(phone) })),
    confirmPhoneChange: async (phone, code) => changeUser(post("/phone/change/confirm", { phone: e164(phone), code })),
    resendVerification: () => act(post("/email/verification/resend")),
    listSessions: async () => (await list("/sessions")).sessions,
    revokeSession: async (id) => remove(`/sessions/${segment(id)}`),
    revokeOtherSessions: () => remove("/sessions"),
    listConsents: async () => (await list("/consents")).consents,
    revokeConsent: async (clientId) => remove(`/consents/${segment(clientId)}`),
    async deleteAccount() {
      const { user } = await manager.existing();
      await manager.call({ method: "DELETE", path: "/users/me" });
      await store.change((session) => !session || session.user.id === user.id ? store.forget() : void 0);
    }
  };
}

// src/methods/mfa.ts
var FACTORS = ["totp", "email", "sms", "backup"];
function checkedToken(mfaToken) {
  if (isToken(mfaToken)) return mfaToken;
  throw invalid("mfaToken", "must be the `mfa_token` of MFA_REQUIRED.");
}
function step(factor, name, body) {
  if (!FACTORS.includes(factor)) throw invalid("factor", `must be one of ${FACTORS.join(", ")}.`);
  return post(`/mfa/${factor}/${name}`, body);
}
function withReleasedStatus(error) {
  throw hasCode(error, "INVALID_CODE") ? Object.assign(error, { status: 401 }) : error;
}
function mfaMethods(manager) {
  const { transport } = manager;
  const enrol = (call, options) => options?.mfaToken ? transport.send({ ...call, bearer: checkedToken(options.mfaToken) }) : manager.callIfSignedIn(call);
  return {
    async beginMfa(mfaToken, factor) {
      const call = { bearer: checkedToken(mfaToken), ...step(factor, "challenge") };
      const id = factor === "backup" ? null : (await transport.send(call)).challenge_id;
      return { mfaToken, factor, id };
    },
    async finishMfa(challenge, code) {
      const bearer = checkedToken(challenge?.mfaToken);
      const call = step(challenge.factor, "verify", { challenge_id: challenge.id ?? void 0, code });
      return manager.signIn(() => transport.session({ ...call, bearer })).catch(withReleasedStatus);
    },
    async stepUp(proof) {
      await manager.existing();
      return manager.replace((bearer) => transport.session({ ...post("/step-up", proof), bearer }), "refreshed");
    },
    enrollTotp: async (options) => enrol(step("totp", "enroll"), options),
    enrollEmail: async (options) => void await enrol(step("email", "enroll"), options),
    enrollSms: async (phone, options) => void await enrol(step("sms", "enroll", { phone: e164(phone) }), options),
    async confirmEnrollment(factor, code, options) {
      const confirm = (bearer) => transport.send({ ...step(factor, "enroll/confirm", { code }), bearer });
      if (options?.mfaToken) {
        const bearer = checkedToken(options.mfaToken);
        return manager.signIn(async () => sessionOf((await confirm(bearer)).session));
      }
      await manager.existing();
      return manager.replace(
        (bearer) => confirm(bearer).then(({ session }) => session && sessionOf(session)),
        "refreshed"
      );
    },
    listFactors: () => manager.callIfSignedIn({ method: "GET", path: "/auth/mfa/factors" }),
    removeFactor: async (id) => void await manager.callIfSignedIn({ method: "DELETE", path: `/auth/mfa/factors/${segment(id)}` }),
    generateBackupCodes: async () => (await manager.callIfSignedIn(post("/mfa/backup/generate"))).codes
  };
}

// src/methods/passkeys.ts
function browserPrompts({ autofill, signal } = {}) {
  if (typeof globalThis.PublicKeyCredential?.parseCreationOptionsFromJSON !== "function") {
    throw new GatelatchError(
      "PASSKEY_UNSUPPORTED",
      "This browser has no passkeys. A native app needs the `passkeys` option."
    );
  }
  const asJson = (credential) => credential?.toJSON() ?? null;
  return {
    create(options) {
      const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON(
        options
      );
      return navigator.credentials.create({ publicKey }).then(asJson);
    },
    get(options) {
      const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(
        options
      );
      return navigator.credentials.get({ publicKey, signal, mediation: autofill ? "conditional" : void 0 }).then(asJson);
    }
  };
}
async function answerTo(prompt) {
  try {
    const credential = await prompt();
    if (!credential) throw new Error("The prompt was closed.");
    return credential;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new GatelatchError("PASSKEY_CANCELLED", `The device gave no passkey: ${reason}`, { cause });
  }
}
function passkeyMethods(manager, ownPrompts) {
  const { store, transport } = manager;
  const pathOf = (id) => `/auth/passkeys/${segment(id)}`;
  return {
    async registerPasskey(options) {
      const prompts = ownPrompts ?? browserPrompts();
      const asked = await manager.call(post("/passkeys/register/options"));
      const credential = await answerTo(() => prompts.create(asked));
      await store.change(() => store.noteUpgradeBegun());
      const passkey = await manager.callIfSignedIn(
        post("/passkeys/register", { credential, name: options?.name })
      );
      if (store.session?.user.is_anonymous) await manager.renew(store.session).catch(() => {
      });
      return passkey;
    },
    async signInWithPasskey(options) {
      const prompts = ownPrompts ?? browserPrompts(options);
      const asked = await transport.send(post("/passkeys/login/options"));
      const credential = await answerTo(() => prompts.get(asked));
      return manager.signIn(() => transport.session(post("/passkeys/login", { credential })));
    },
    listPasskeys: async () => (await manager.callIfSignedIn({ method: "GET", path: "/auth/passkeys" })).passkeys,
    renamePasskey: async (id, name) => manager.callIfSignedIn({ method: "PATCH", path: pathOf(id), body: { name } }),
    removePasskey: async (id) => void await manager.callIfSignedIn({ method: "DELETE", path: pathOf(id) })
  };
}

// src/methods/redirects.ts
var LEAVING_MS = 5e3;
function notBegunHere() {
  return new GatelatchError("INVALID_STATE", "This sign-in was not begun in this browser. Sign in again.");
}
var Redirects = class {
  #manager;
  #trips;
  #openUrl;
  #returns = new Queue();
  /** A fragment that met an outage. The URL no longer has it, so it is kept for another try. */
  #unfinished = null;
  constructor(manager, openUrl) {
    this.#manager = manager;
    this.#trips = manager.trips;
    this.#openUrl = openUrl;
  }
  methods() {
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
        if (this.#openUrl) await this.#manager.fetchUser().catch(() => {
        });
      }
    };
  }
  async #accountUrl(redirectTo) {
    const body = { redirect_to: redirectTo || pageLocation() ? absoluteUrl(redirectTo) : void 0 };
    return (await this.#manager.callIfSignedIn(post("/account-page", body))).url;
  }
  async #signInUrl({ redirectTo, provider, page, intent } = {}) {
    const url = absoluteUrl(redirectTo);
    if (intent === "link") await this.#manager.existing();
    return this.#manager.withSession((bearer) => this.#begin(url, { provider, page, intent }, bearer));
  }
  async #begin(redirectTo, fields, bearer) {
    const state = randomId();
    const call = post("/redirect/start", { ...fields, redirect_to: withState(redirectTo, state) });
    const begun = await this.#manager.transport.send({ ...call, bearer });
    await this.#trips.save({ state, verifier: begun.code_verifier });
    return begun.url;
  }
  /** Gives the URL that the browser came back with, if the app's `openUrl` does. */
  async #open(url, redirectTo) {
    if (this.#openUrl) {
      const outcome = await this.#openUrl(url, redirectTo);
      const back = outcome?.url ?? outcome;
      return typeof back === "string" ? back : null;
    }
    const location = pageLocation();
    if (!location) throw invalid("openUrl", "must be given to `configure` where there is no browser page.");
    location.assign(url);
    return null;
  }
  async #finish(url) {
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
  async #fromQuery({ state, fields: { code, error, error_description }, cleanUrl }) {
    const trip = await this.#trips.find(state);
    if (trip?.verifier && code) {
      await this.#trips.save({ ...trip, code });
      return this.#exchange(trip.state);
    }
    if (trip?.verifier && error) throw new GatelatchError(error.toUpperCase(), error_description ?? error);
    if (!code) throw notBegunHere();
    if (trip?.code === code) return null;
    return this.#goRoundAgain(cleanUrl, () => this.#signInUrl({ redirectTo: cleanUrl }));
  }
  /** A trip whose code met an outage, or a crash. */
  async #resume() {
    const waiting = (await this.#trips.all().catch(() => [])).find((trip) => trip.verifier && trip.code);
    return waiting ? this.#exchange(waiting.state).catch((error) => hasCode(error, "INVALID_STATE") ? null : Promise.reject(error)) : null;
  }
  #exchange(state) {
    const { store, transport } = this.#manager;
    return store.change(async (current) => {
      const { code, verifier } = await this.#trips.find(state) ?? {};
      if (!verifier) return current;
      const close = () => this.#trips.save({ state, code });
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
  async #fromFragment({ state, fields, cleanUrl }) {
    const { refreshToken, mfa_token, error, error_description = "" } = fields;
    const { transport } = this.#manager;
    if (!state && refreshToken) {
      const begin = () => this.#begin(cleanUrl, { unconfirmed_refresh_token: refreshToken });
      return this.#goRoundAgain(
        cleanUrl,
        () => begin().catch((error2) => Promise.reject(endsSession(error2) ? notBegunHere() : error2))
      );
    }
    const verifier = (await this.#trips.find(state))?.verifier;
    if (!state || !verifier) throw notBegunHere();
    if (error) throw new GatelatchError(error.toUpperCase(), error_description);
    if (isToken(refreshToken)) {
      const session = await this.#manager.signIn(() => transport.rotate(refreshToken, verifier));
      await this.#trips.save({ state });
      return session;
    }
    const call = { method: "GET", path: "/auth/mfa/factors", bearer: mfa_token };
    const factors = (await transport.send(call)).factors.map(({ method }) => method);
    throw new GatelatchError("MFA_REQUIRED", "This sign-in needs a second factor.", {
      details: { mfa_token, factors }
    });
  }
  async #goRoundAgain(redirectTo, begin) {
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
};

// src/methods/session.ts
function checked(callback) {
  if (typeof callback !== "function") throw invalid("callback", "must be a function.");
  return callback;
}
async function sessionOfPair(transport, sessionToken, refreshToken) {
  const claims = partOfJwt(sessionToken, 1);
  if (!claims || claims.sid !== partOfJwt(refreshToken, 1)?.sid) {
    throw invalid("sessionToken", "must be of the same session as `refreshToken`.");
  }
  try {
    const user = await transport.send({ method: "GET", path: "/users/me", bearer: sessionToken });
    const session = sessionOf({ session_token: sessionToken, refresh_token: refreshToken, user });
    return { ...session, expiresAt: Math.min(session.expiresAt, Number(claims.exp) * 1e3) };
  } catch (error) {
    if (endsSession(error)) return null;
    throw error;
  }
}
function sessionMethods(manager) {
  const { store, transport } = manager;
  const adoptionKey = randomId();
  return {
    getSession: () => store.read(),
    getAccessToken: async () => (await manager.valid()).sessionToken,
    async setSession(tokens) {
      const { refreshToken, sessionToken } = tokens ?? {};
      if (!isToken(refreshToken)) throw invalid("refreshToken", "must be a session's refresh token.");
      return manager.signIn(async () => {
        const session = isToken(sessionToken) ? await sessionOfPair(transport, sessionToken, refreshToken) : null;
        return session ?? transport.rotate(refreshToken, adoptionKey);
      });
    },
    refresh: async () => manager.renew(await manager.existing()),
    logout: () => manager.logOut(),
    hasSessionEnded: () => store.read().then(() => store.hasEnded),
    onAuthStateChange: (callback) => store.authListeners.add(checked(callback)),
    onUserChange: (callback) => store.userListeners.add(checked(callback))
  };
}

// src/methods/sign-in.ts
function nativeProof(provider, token, options) {
  return { provider, token, nonce: options?.nonce, authorization_code: options?.authorizationCode };
}
function signInMethods(manager) {
  const { transport } = manager;
  const request = async (way, body) => void await transport.send(post(`/${way}/request`, body));
  const upgrade = (path, body) => manager.upgrade(() => post(path, body));
  const social = (proof) => manager.upgrade((bearer) => post("/social", { ...proof, session_token: bearer }));
  const link = (body) => manager.replace((bearer) => transport.session({ ...post("/link", body), bearer }), null, "INVALID_SESSION");
  return {
    signInAnonymously: () => manager.signInAsGuest(),
    signUpWithEmail: (email, password, options) => upgrade("/email/signup", { email, password, display_name: options?.displayName }),
    signInWithEmail: (email, password) => manager.signIn(() => transport.session(post("/email/login", { email, password }))),
    requestMagicLink: async (email, options) => request("magic-link", { email, redirect_to: linkTarget(options?.redirectTo) }),
    verifyMagicLink: (token, options) => upgrade("/magic-link/verify", { token, password: options?.password }),
    requestEmailOtp: (email, options) => request("email-otp", { email, intent: options?.intent }),
    verifyEmailOtp: (email, code, options) => upgrade("/email-otp/verify", { email, code, password: options?.password }),
    requestSmsOtp: async (phone) => request("sms-otp", { phone: e164(phone) }),
    verifySmsOtp: async (phone, code) => upgrade("/sms-otp/verify", { phone: e164(phone), code }),
    getNonce: async () => (await transport.send(post("/nonce"))).nonce,
    signInWithApple: (token, options) => social(nativeProof("apple", token, options)),
    signInWithGoogle: (token, options) => social(nativeProof("google", token, options)),
    linkAccount: (provider, token, options) => link(nativeProof(provider, token, options)),
    linkEmailOtp: (email, code) => link({ provider: "email_otp", email, code }),
    linkSmsOtp: async (phone, code) => link({ provider: "sms_otp", phone: e164(phone), code }),
    linkEmailPassword: (email, password) => link({ provider: "email_password", email, password })
  };
}

// src/client.ts
function createAuth(manager, device) {
  return {
    ...sessionMethods(manager),
    ...signInMethods(manager),
    ...accountMethods(manager),
    ...mfaMethods(manager),
    ...passkeyMethods(manager, device.passkeys),
    ...new Redirects(manager, device.openUrl).methods()
  };
}

// src/redirects/trips.ts
var MAX_TRIPS = 5;
var Trips = class {
  #slot;
  constructor(slot) {
    this.#slot = slot;
  }
  async all() {
    const stored = parseJson(await this.#slot.read());
    return Array.isArray(stored) ? stored.filter((trip) => typeof trip?.state === "string") : [];
  }
  async find(state) {
    return (await this.all()).find((trip) => trip.state === state);
  }
  /** A code that still waits for its exchange must not undo a later sign-in or sign-out. */
  async dropWaitingCodes() {
    for (const { state, verifier, code } of await this.all()) if (verifier && code) await this.save({ state, code });
  }
  async save(trip) {
    const others = (await this.all()).filter(({ state }) => state !== trip.state);
    await this.#slot.write(JSON.stringify([trip, ...others].slice(0, MAX_TRIPS)));
  }
};

// src/storage/tabs.ts
var CATCH_UP_MS = 2e3;
var LEASE_MS = 5e3;
var SETTLE_MS = 150;
var NO_TABS = { inTurn: (work) => work(), noteWrite: async () => {
}, onChange() {
} };
var BrowserTabs = class {
  #key;
  #local;
  #locks;
  constructor(key, local) {
    this.#key = key;
    this.#local = local;
    const locks = globalThis.navigator?.locks;
    this.#locks = locks?.query().then(
      () => locks,
      () => null
    );
  }
  onChange(listener) {
    globalThis.addEventListener?.("storage", (event) => (event.key ?? this.#key) === this.#key && listener());
    globalThis.addEventListener?.("pageshow", (event) => event.persisted && listener());
  }
  async inTurn(work) {
    const locks = await this.#locks;
    if (locks) return locks.request(this.#key, () => this.#catchUp(locks).then(work));
    return this.#local ? this.#underLease(this.#local, work) : work();
  }
  // A tab can get the lock before it sees what the last holder wrote to localStorage. Locks have no such lag, so a
  // writer holds one more for a while, whose name tells the next holder which revision to wait for.
  async noteWrite(revision) {
    const locks = await this.#locks;
    if (!locks || !this.#local || this.#storedRevision() !== revision) return;
    const name = `${this.#key} ${(await this.#lastWrite(locks)).number + 1} ${revision}`;
    await new Promise(
      (held) => locks.request(name, { mode: "shared" }, () => {
        held();
        return sleep(CATCH_UP_MS);
      })
    );
  }
  #storedRevision() {
    return parseJson(attempt(() => this.#local?.getItem(this.#key)))?.revision ?? "";
  }
  async #lastWrite(locks) {
    const marks = ((await locks.query()).held ?? []).map(({ name = "" }) => name.split(" "));
    const ours = marks.filter(([key, number2]) => key === this.#key && number2);
    const [, number = 0, revision] = ours.sort((a, b) => Number(b[1]) - Number(a[1]))[0] ?? [];
    return { number: Number(number), revision };
  }
  async #catchUp(locks) {
    if (!this.#local) return;
    const { number, revision } = await this.#lastWrite(locks);
    const deadline = performance.now() + CATCH_UP_MS;
    while (number && this.#storedRevision() !== revision && performance.now() < deadline) await sleep(10);
  }
  /** Without Web Locks: of the tabs that claim a free lease, the last one finds its claim still there. */
  async #underLease(local, work) {
    const key = `${this.#key}:lease`;
    const id = randomId();
    const holder = () => {
      const lease = parseJson(attempt(() => local.getItem(key)));
      return Math.abs(Date.now() - Number(lease?.at)) < LEASE_MS ? lease?.id : null;
    };
    const claim = () => attempt(() => local.setItem(key, JSON.stringify({ id, at: Date.now() }))) !== null;
    do {
      if (!holder() && !claim()) return work();
      await sleep(SETTLE_MS);
    } while (holder() !== id);
    const heartbeat = setInterval(claim, LEASE_MS / 5);
    try {
      return await work();
    } finally {
      clearInterval(heartbeat);
      if (holder() === id) attempt(() => local.removeItem(key));
    }
  }
};

// src/session-manager.ts
var SessionManager = class {
  transport;
  store;
  trips;
  #makesGuests;
  #renewals = /* @__PURE__ */ new Map();
  constructor(transport, store, trips, makesGuests) {
    this.transport = transport;
    this.store = store;
    this.trips = trips;
    this.#makesGuests = makesGuests;
  }
  /** The stored session, for a call that has no use for a new guest. */
  async existing() {
    const session = await this.store.read();
    if (!session) throw notSignedIn(this.store.hasEnded);
    return session;
  }
  /** A session whose token has not expired. It may be a new guest's. */
  async valid() {
    const session = await this.store.read();
    if (session && !this.store.isDue) return session;
    try {
      return await this.renew(session);
    } catch (error) {
      const isUsable = session && this.#holds(session) && session.expiresAt > Date.now();
      if (isUsable && !hasCode(error, "STORAGE_ERROR")) return session;
      throw error;
    }
  }
  /** All who found the same token stale, or none at all, share one request and its outcome. */
  renew(stale) {
    const key = stale?.sessionToken;
    const work = (session) => {
      if (session) return this.#holds(stale) || this.store.isDue ? this.#rotate(session) : session;
      if (stale || this.store.hasEnded || !this.#makesGuests) throw notSignedIn(this.store.hasEnded);
      return this.#newGuest();
    };
    const renewal = this.#renewals.get(key) ?? this.store.change(work).finally(() => this.#renewals.delete(key));
    this.#renewals.set(key, renewal);
    return renewal;
  }
  /** Sends it as the current user, who may be a new guest. */
  async call(call) {
    const session = await this.valid();
    try {
      return await this.transport.send({ ...call, bearer: session.sessionToken });
    } catch (error) {
      if (!hasCode(error, "INVALID_TOKEN", "INVALID_SESSION")) throw error;
      const renewed = await this.renew(session);
      if (renewed.user.id !== session.user.id) throw error;
      return this.transport.send({ ...call, bearer: renewed.sessionToken });
    }
  }
  async callIfSignedIn(call) {
    await this.existing();
    return this.call(call);
  }
  /** For a request that answers with tokens in place of the session's. `staleCode` is its word for a stale bearer. */
  async replace(obtain, event, staleCode = "INVALID_TOKEN") {
    const { user } = await this.valid();
    return this.store.change(async (session) => {
      if (session?.user.id !== user.id) throw notSignedIn();
      await this.store.noteUpgradeBegun();
      const obtained = await obtain(session.sessionToken).catch(async (error) => {
        if (!hasCode(error, staleCode)) throw error;
        return obtain((await this.#rotate(session)).sessionToken);
      });
      return obtained ? this.store.keep(obtained, event) : this.store.session ?? session;
    });
  }
  async fetchUser() {
    return this.noteUser(await this.call({ method: "GET", path: "/users/me" }));
  }
  /** Stores what a reply says of the user. */
  async noteUser(user) {
    const isNews = (session) => session?.user.id === user.id && JSON.stringify(session.user) !== JSON.stringify(user);
    if (!isNews(this.store.session)) return user;
    await this.store.change(async (session) => {
      if (isNews(session)) await this.store.keepUser(user);
    });
    return user;
  }
  signIn(obtain) {
    return this.store.change(async () => this.#switchTo(await obtain()));
  }
  /** For a request that shows the session if there is one. The server ignores a stale one, and a guest would be lost. */
  withSession(work) {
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
  upgrade(call) {
    return this.withSession(
      async (bearer) => this.#switchTo(await this.transport.session({ ...call(bearer), bearer }))
    );
  }
  signInAsGuest() {
    return this.store.change(async () => {
      const session = await this.#freshIfAlive(this.store.isDue);
      return session?.user.is_anonymous ? session : this.#newGuest();
    });
  }
  logOut() {
    return this.store.changeEvenIfUnreadable(async (session) => {
      await this.trips.dropWaitingCodes().catch(() => {
      });
      const forgotten = this.store.forget();
      await forgotten.catch(() => {
      });
      const told = session && this.transport.send(post("/logout", { refresh_token: session.refreshToken }));
      const isEnded = await Promise.resolve(told).then(
        () => true,
        () => false
      );
      await forgotten;
      return isEnded;
    });
  }
  async #switchTo(session) {
    await this.trips.dropWaitingCodes().catch(() => {
    });
    return this.store.keep(session, "signed_in");
  }
  async #freshIfAlive(refreshes) {
    try {
      if (refreshes && this.store.session) await this.#rotate(this.store.session);
    } catch (error) {
      if (!endsSession(error)) throw error;
    }
    return this.store.session;
  }
  async #newGuest() {
    return this.store.keep(await this.transport.session(post("/anonymous")), "signed_in");
  }
  async #rotate(session) {
    const key = await this.store.savedRefreshKey();
    try {
      const rotated = await this.transport.rotate(session.refreshToken, key);
      const latest = await this.store.load();
      if (!this.#holds(session) && latest?.user.id === session.user.id) return latest;
      return await this.store.keep(rotated, "refreshed");
    } catch (error) {
      if (!endsSession(error)) throw error;
      await sleep(SETTLE_MS);
      const latest = await this.store.load();
      if (this.#holds(session)) await this.store.end();
      else if (latest?.user.id === session.user.id) return latest;
      throw error;
    }
  }
  #holds(session) {
    return !!session && this.store.session?.sessionToken === session.sessionToken;
  }
};

// src/storage/slots.ts
function storageError(action, cause) {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new GatelatchError("STORAGE_ERROR", `The session could not be ${action}: ${reason}`, { cause });
}
function memorySlot() {
  let kept = null;
  return {
    read: async () => kept,
    async write(text) {
      kept = text;
    }
  };
}
function refreshTokenIn(text) {
  return parseJson(text)?.session?.refreshToken;
}
function browserSlot(storage, key) {
  let unsaved = null;
  const stored = () => attempt(() => storage.getItem(key));
  return {
    async read() {
      const text = stored();
      return unsaved && text === unsaved.inPlaceOf ? unsaved.text : text;
    },
    async write(text) {
      try {
        if (text === null) storage.removeItem(key);
        else storage.setItem(key, text);
        unsaved = null;
      } catch (cause) {
        if (!unsaved) console.warn(storageError("saved", cause));
        if (refreshTokenIn(stored()) !== refreshTokenIn(text)) attempt(() => storage.removeItem(key));
        unsaved = { text, inPlaceOf: stored() };
      }
    }
  };
}

// src/storage/app-storage.ts
var PART_LENGTH = 1e3;
var MAX_PARTS = 1e3;
function asTokenStorage(storage) {
  if (typeof storage.deleteItemAsync === "function") {
    const store = storage;
    return {
      getItem: (key) => store.getItemAsync(key),
      setItem: (key, value) => store.setItemAsync(key, value),
      removeItem: (key) => store.deleteItemAsync(key)
    };
  }
  const plain = storage;
  if ([plain.getItem, plain.setItem, plain.removeItem].every((method) => typeof method === "function")) return plain;
  throw invalid("storage", "must have getItem, setItem and removeItem.");
}
function appSlot(storage, key, earlierKey) {
  let isUnderEarlierKey = false;
  const partKeys = ({ parts, side }) => Array.from({ length: parts }, (_, place) => `${key}.${side}${place}`);
  function indexIn(text) {
    const { parts, side } = parseJson(text) ?? {};
    return parts && parts <= MAX_PARTS && (side === "a" || side === "b") ? { parts, side } : null;
  }
  async function readEarlier() {
    try {
      const text = earlierKey ? await storage.getItem(earlierKey) : null;
      isUnderEarlierKey = !!text;
      return text ?? null;
    } catch (error) {
      const works = async (name) => await quietly(async () => [await storage.getItem(name)]) !== null;
      if (await works(`${earlierKey}:unused`) || !await works(key)) throw error;
      return null;
    }
  }
  async function read() {
    const text = await storage.getItem(key);
    const index = indexIn(text);
    if (!index) return text ?? readEarlier();
    const parts = await Promise.all(partKeys(index).map((name) => storage.getItem(name)));
    return parts.join("");
  }
  async function writeInParts(text, earlier) {
    const parts = text.match(new RegExp(`.{1,${PART_LENGTH}}`, "g")) ?? [];
    const index = { parts: parts.length, side: earlier?.side === "a" ? "b" : "a" };
    for (const [place, name] of partKeys(index).entries()) await storage.setItem(name, parts[place] ?? "");
    await storage.setItem(key, JSON.stringify(index));
  }
  async function write(text) {
    const earlier = indexIn(await quietly(() => storage.getItem(key)));
    try {
      await (text === null ? storage.removeItem(key) : storage.setItem(key, text));
    } catch (error) {
      if (text === null || text.length <= PART_LENGTH) throw error;
      await writeInParts(asAscii(text), earlier);
    }
    if (earlierKey && isUnderEarlierKey) await storage.removeItem(earlierKey);
    isUnderEarlierKey = false;
    for (const name of earlier ? partKeys(earlier) : []) await quietly(() => storage.removeItem(name));
  }
  return {
    read: () => read().catch((cause) => Promise.reject(storageError("read", cause))),
    write: (text) => write(text).catch((cause) => Promise.reject(storageError(text ? "saved" : "removed", cause)))
  };
}
function asAscii(json) {
  return json.replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
async function quietly(work) {
  try {
    return await work();
  } catch {
    return null;
  }
}

// src/storage/session-store.ts
var REFRESH_MARGIN_MS = 6e4;
var Listeners = class {
  #all = /* @__PURE__ */ new Set();
  add(callback) {
    const listener = (...args) => callback(...args);
    this.#all.add(listener);
    return () => void this.#all.delete(listener);
  }
  /** Each on its own, so that one that throws or calls the client cannot harm the change. */
  tell(...args) {
    for (const listener of this.#all) void Promise.resolve().then(() => this.#all.has(listener) && listener(...args));
  }
};
function isSameUser(one, other) {
  const shown = (user) => JSON.stringify(user && { ...user, last_seen_at: null });
  return shown(one) === shown(other);
}
var SessionStore = class {
  authListeners = new Listeners();
  userListeners = new Listeners();
  #slot;
  #tabs;
  #queue = new Queue();
  #record = {};
  #text = null;
  #isSaved = true;
  constructor(slot, tabs) {
    this.#slot = slot;
    this.#tabs = tabs;
    const readAhead = () => void this.read().catch(() => {
    });
    tabs.onChange(readAhead);
    readAhead();
  }
  get session() {
    return this.#record.session ?? null;
  }
  get isDue() {
    return (this.#record.refreshAt ?? Infinity) <= Date.now();
  }
  get hasEnded() {
    return this.#record.hasEnded === true;
  }
  read() {
    return this.#queue.add(() => this.load());
  }
  /** Runs `work` on the latest session, while no other call or tab can change it. */
  change(work) {
    return this.#queue.add(() => this.#tabs.inTurn(async () => work(await this.load())));
  }
  /** For a sign-out, which is how an app discards a record that its storage can no longer read. */
  changeEvenIfUnreadable(work) {
    return this.#queue.add(() => this.#tabs.inTurn(async () => work(await this.load().catch(() => null))));
  }
  async load() {
    const text = await this.#slot.read().catch((error) => this.session ? this.#text : Promise.reject(error));
    if (text === this.#text) return this.session;
    const record = parseJson(text) ?? {};
    const isWhole = isSession(record.session) && Number.isFinite(record.refreshAt);
    const [before, after] = [this.session, isWhole ? record.session : void 0];
    let event = before?.sessionToken === after?.sessionToken ? null : record.event;
    if (before?.user.id !== after?.user.id) event = after ? "signed_in" : "signed_out";
    this.#text = text;
    this.#isSaved = true;
    this.#adopt(isWhole ? record : { hasEnded: record.hasEnded }, event);
    return this.session;
  }
  async keep(session, event) {
    const refreshAt = session.expiresAt - Math.min(REFRESH_MARGIN_MS, (session.expiresAt - Date.now()) / 2);
    const mayBeMember = this.session?.user.id === session.user.id && this.#record.mayBeMember || void 0;
    const refreshKey = this.session?.refreshToken === session.refreshToken && this.#record.refreshKey || randomId();
    await this.#write({ session, refreshAt, refreshKey, mayBeMember, event }, event);
    return session;
  }
  /** If the token now says something wrong of the user, the next call refreshes it. */
  async keepUser(user) {
    if (!this.session) return;
    const claims = partOfJwt(this.session.sessionToken, 1);
    const isOutdated = claims?.email !== (user.email ?? "") || claims.email_verified !== user.email_verified || claims.is_anonymous !== user.is_anonymous;
    const refreshAt = isOutdated ? 0 : this.#record.refreshAt;
    await this.#write({ ...this.#record, refreshAt, session: { ...this.session, user } });
  }
  async noteUpgradeBegun() {
    if (this.session?.user.is_anonymous && !this.#record.mayBeMember)
      await this.#write({ ...this.#record, mayBeMember: true });
  }
  /** The key for a refresh, once it is safe in storage with its token. A lost reply can then be had again. */
  async savedRefreshKey() {
    const stored = this.#record.refreshKey;
    const refreshKey = isToken(stored) ? stored : randomId();
    if (refreshKey !== stored || !this.#isSaved) await this.#write({ ...this.#record, refreshKey });
    return refreshKey;
  }
  forget() {
    return this.#write(null, this.session && "signed_out");
  }
  /** The server has refused the session. Only a guest may be replaced without a word. */
  end() {
    const isGuest = this.session?.user.is_anonymous && !this.#record.mayBeMember;
    return this.#write(isGuest ? null : { hasEnded: true }, "signed_out");
  }
  /** Memory takes the record even if storage fails, since that is then the only copy of the tokens. */
  async #write(record, event) {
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
  #adopt(record, event) {
    const previous = this.session?.user ?? null;
    this.#record = record;
    const user = this.session?.user ?? null;
    if (event) this.authListeners.tell(event, this.session);
    if (!isSameUser(user, previous)) this.userListeners.tell(user, previous);
  }
};

// src/configure.ts
function configure(options) {
  const project = projectOf(options);
  const storage = options.storage ? asTokenStorage(options.storage) : browserStorage();
  const transport = new Transport(project.url, { "X-Api-Key": project.clientKey });
  const [store, trips] = [storeIn(storage, project.id), new Trips(tripsSlot(storage, project.id))];
  const manager = new SessionManager(transport, store, trips, options.autoAnonymousSession ?? true);
  return Object.freeze(createAuth(manager, options));
}
function storeIn(storage, projectId) {
  const [local, browserKey] = [browserStorage(), `gatelatch:${projectId}`];
  if (local && storage === local)
    return new SessionStore(browserSlot(local, browserKey), new BrowserTabs(browserKey, local));
  const tabs = globalThis.location ? new BrowserTabs(browserKey, null) : NO_TABS;
  if (storage) return new SessionStore(appSlot(storage, `gatelatch.${projectId}`, browserKey), tabs);
  if (pageLocation() || isReactNative()) {
    console.warn("Gatelatch has no storage here, so the session ends with this run. Pass `storage` to `configure`.");
  }
  return new SessionStore(memorySlot(), tabs);
}
function tripsSlot(storage, projectId) {
  const key = `gatelatch.${projectId}.trips`;
  if (!pageLocation()) return storage ? appSlot(storage, key) : memorySlot();
  const earlierKey = `gatelatch:${projectId}:state`;
  return {
    async read() {
      const state = attempt(() => localStorage.getItem(earlierKey));
      return attempt(() => localStorage.getItem(key)) ?? JSON.stringify(state ? [{ state, verifier: state }] : []);
    },
    async write(text) {
      if (attempt(() => localStorage.setItem(key, text ?? "")) === null) {
        throw new GatelatchError("INVALID_STATE", "A sign-in by redirect needs localStorage.");
      }
      localStorage.removeItem(earlierKey);
    }
  };
}

// src/served.ts
function configure2(options) {
  return configure({ ...options, url: options?.url ?? new URL(".", import.meta.url) });
}
export {
  GatelatchError,
  configure2 as configure
};

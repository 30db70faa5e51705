import { projectOf } from "../checks.js";
import { type Auth, createAuth } from "../client.js";
import { endsSession, GatelatchError, hasCode, invalid } from "../errors.js";
import type { Session } from "../models.js";
import { attempt } from "../platform.js";
import { parseReturn } from "../redirects/return-url.js";
import { Trips } from "../redirects/trips.js";
import { SessionManager } from "../session-manager.js";
import { SessionStore } from "../storage/session-store.js";
import { NO_TABS } from "../storage/tabs.js";
import { Transport } from "../transport.js";
import { type CookieChange, CookieJar, cookieSlot, sessionSlot, setCookieHeader } from "./cookies.js";
import { type Claims, createVerifier, type Verifier } from "./verifier.js";

// The longest that browsers keep a cookie. The server decides when the session ends.
const SESSION_SECONDS = 400 * 86_400;
const TRIP_SECONDS = 86_400;

/** A `Request`, or its headers alone, as a Next.js page has them. */
type Incoming = { headers: Pick<Headers, "get">; url?: string; method?: string };

export interface CookieSessionsOptions {
  /** Where your server reaches Gatelatch. */
  url: string | URL;
  clientKey: string;
  /** With `clientIp`, so that limits count each of your users and not your server. */
  secretKey?: string;
  /** The user's IP. Read it only from a header that your own proxy sets. */
  clientIp?: (headers: Pick<Headers, "get">) => string | null | undefined;
  /** `<public url>/projects/<project id>`, if `url` is not the public one. */
  issuer?: string;
  /** Whether a call that needs a user makes a guest. By default not, or every crawler would get one. */
  autoAnonymousSession?: boolean;
}

type BrowserOnly = "signInWithRedirect" | "openAccountPage" | "registerPasskey" | "signInWithPasskey";

/** The client for one request. Pass your response through `commit`, or a sign-in or a refresh is not kept. */
export interface ServerAuth extends Omit<Auth, BrowserOnly> {
  /** Who is signed in, from a verified token, which is refreshed if it is due. Null if no one is. */
  getClaims(): Promise<Claims | null>;
  /** Unlike in a browser, it asks the server for the user. */
  getSession(): Promise<Session | null>;
  /** A redirect to the hosted sign-in page or a provider, with its cookies. `redirectTo` calls `finishSignIn`. */
  redirectToSignIn(options: Parameters<Auth["getSignInUrl"]>[0] & { redirectTo: string }): Promise<Response>;
  /** For the route that the user comes back to. It gives a redirect to `next`, with the session's cookies. */
  finishSignIn(options: { redirectTo: string; next: string }): Promise<Response>;
  /** The response, with the cookies that have changed. */
  commit<R extends Response>(response: R): R;
  /** The same cookies, for a framework that sets them itself. */
  cookieChanges(): CookieChange[];
  /** The request's `Cookie` header after those changes, for a middleware to pass on. */
  cookieHeader(): string;
}

export interface CookieSessions {
  /** Throws `FORBIDDEN` for a POST or the like from another site. */
  from(request: Incoming): ServerAuth;
  /** For bearer tokens, such as your phone app's. */
  readonly verifier: Verifier;
}

/** Sessions in HttpOnly cookies. Make it once, since it holds the project's keys. */
export function cookieSessions(options: CookieSessionsOptions): CookieSessions {
  const project = projectOf(options);
  const secretKey = options.secretKey?.trim();
  if (secretKey && !secretKey.startsWith(`gl_sk_${project.id}_`))
    throw invalid("secretKey", "must be the same project's secret key.");
  if (options.clientIp && !secretKey) throw invalid("secretKey", "is needed to pass on `clientIp`.");
  const base = `${project.url}/projects/${project.id.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-")}`;
  const issuer = options.issuer ?? base;
  const verifier = createVerifier({ issuer, jwksUrl: `${base}/.well-known/jwks.json` });
  // Not by the request, which is plain HTTP behind a proxy. The prefix keeps a neighbouring subdomain from planting one.
  const isSecure = issuer.startsWith("https:");
  const name = `${isSecure ? "__Host-" : ""}gatelatch_${project.id.slice(0, 8)}`;

  function headersFor({ headers }: Incoming): Record<string, string> {
    const ip = options.clientIp?.(headers)?.trim();
    const passedOn = {
      "X-Gatelatch-Client-IP": ip,
      "User-Agent": headers.get("user-agent"),
      "Accept-Language": headers.get("accept-language"),
    };
    // The secret key goes only with an IP: without one it would lift the limits on mail for anyone who asks.
    const apiKey = (ip && secretKey) || project.clientKey;
    return { "X-Api-Key": apiKey, ...Object.fromEntries(Object.entries(passedOn).filter(([, value]) => value)) };
  }

  return {
    verifier,
    from(request) {
      refuseCrossSite(request);
      const jar = new CookieJar(request.headers.get("cookie"), isSecure || !!request.url?.startsWith("https:"));
      const store = new SessionStore(sessionSlot(jar, name, SESSION_SECONDS), NO_TABS);
      const transport = new Transport(project.url, headersFor(request));
      const trips = new Trips(cookieSlot(jar, `${name}_trips`, TRIP_SECONDS));
      const manager = new SessionManager(transport, store, trips, options.autoAnonymousSession ?? false);
      const auth = createAuth(manager, {});
      return { ...auth, ...verifiedSessions(auth, manager, verifier), ...responses(auth, jar, request) };
    },
  };
}

/** SameSite keeps the cookie from such a request, but not a stranger's form from signing the browser in. */
function refuseCrossSite({ method = "GET", headers, url }: Incoming): void {
  if (["GET", "HEAD", "OPTIONS"].includes(method)) return;
  const [site, origin] = [headers.get("sec-fetch-site"), headers.get("origin")];
  const hostOf = (address?: string) => attempt(() => new URL(address ?? "").host);
  const ownHosts = [headers.get("x-forwarded-host"), headers.get("host"), hostOf(url)];
  // Browsers send Sec-Fetch-Site only over HTTPS and on localhost.
  if (site ? !["same-origin", "none"].includes(site) : origin && !ownHosts.includes(hostOf(origin) ?? "")) {
    throw new GatelatchError("FORBIDDEN", "This request was sent from another site.", { status: 403 });
  }
}

/** A cookie is whatever the browser's owner wants it to be, so nothing in it is shown unchecked. */
function verifiedSessions(
  auth: Auth,
  manager: SessionManager,
  verifier: Verifier,
): Pick<ServerAuth, "getClaims" | "getSession" | "signInAnonymously"> {
  const inCookie = manager.store.read();

  async function ifSignedIn<T>(work: () => Promise<T>): Promise<T | null> {
    if (!(await manager.store.read())) return null;
    return work().catch((error) =>
      !manager.store.session && (endsSession(error) || hasCode(error, "NOT_SIGNED_IN")) ? null : Promise.reject(error),
    );
  }

  async function withUser(): Promise<Session> {
    const user = await auth.me();
    return { ...(await manager.existing()), user };
  }

  return {
    getClaims: () =>
      ifSignedIn(async () => {
        const [sent, session] = [await inCookie, await manager.valid()];
        try {
          return await verifier.verify(session.sessionToken);
        } catch (error) {
          // The cookie's token may have a withdrawn key. If a new one fails, the options are wrong. That is thrown,
          // and one refresh is then all that the cookie can be behind by and still recover.
          if (!hasCode(error, "INVALID_TOKEN") || session.sessionToken !== sent?.sessionToken) throw error;
          return verifier.verify((await manager.renew(session)).sessionToken);
        }
      }),
    getSession: () => ifSignedIn(withUser),
    signInAnonymously: () => auth.signInAnonymously().then(withUser),
  };
}

function responses(
  auth: Auth,
  jar: CookieJar,
  request: Incoming,
): Pick<ServerAuth, "redirectToSignIn" | "finishSignIn" | "commit" | "cookieChanges" | "cookieHeader"> {
  function commit<R extends Response>(response: R): R {
    if (!jar.changes.size) return response;
    const addCookies = (target: R) => {
      // No shared cache may hand one user's cookies to the next.
      target.headers.set("Cache-Control", "private, no-store");
      for (const change of jar.changes.values()) target.headers.append("Set-Cookie", setCookieHeader(change));
      return target;
    };
    try {
      return addCookies(response);
    } catch {
      return addCookies(new Response(response.body, response) as R); // The headers of some cannot be changed.
    }
  }

  const redirect = (location: string) => commit(new Response(null, { status: 303, headers: { location } }));

  return {
    commit,
    cookieChanges: () => [...jar.changes.values()],
    cookieHeader: () => jar.header,
    redirectToSignIn: async (options) => redirect(await auth.getSignInUrl(options)),
    async finishSignIn({ redirectTo, next }) {
      const url = request.url ?? "";
      try {
        if (parseReturn(url)) {
          await auth.signInFromRedirect(url);
          return redirect(next);
        }
      } catch (error) {
        if (!hasCode(error, "INVALID_STATE")) throw error;
      }
      // The sign-in began elsewhere, as an invite does. The pages know the user, and ask only whether to continue.
      // The empty fragment keeps the browser from carrying that sign-in's tokens along.
      return redirect(`${await auth.getSignInUrl({ redirectTo })}#`);
    },
  };
}

import { isToken, partOfJwt } from "../encoding.js";
import { endsSession, invalid } from "../errors.js";
import type { AuthEvent, Session, User } from "../models.js";
import { randomId } from "../platform.js";
import type { SessionManager } from "../session-manager.js";
import { sessionOf, type Transport } from "../transport.js";

export interface SessionMethods {
  /** The stored session, without a request. Its token may have expired. */
  getSession(): Promise<Session | null>;
  /** A token that has not expired, to send to your own back end. */
  getAccessToken(): Promise<string>;
  /** Takes over tokens that your own code got, from any of the APIs. Never pass it tokens from a URL. */
  setSession(tokens: { refreshToken: string; sessionToken?: string }): Promise<Session>;
  /** Rotates the tokens now. Other calls do so by themselves when it is due. */
  refresh(): Promise<Session>;
  /** Forgets the session in any case. False means that the server could not be told to end it. */
  logout(): Promise<boolean>;
  /** Whether a member's session has ended without their signing out. No guest is then made until you ask for one. */
  hasSessionEnded(): Promise<boolean>;
  /** Hears of this tab and of others, but not of linking. Returns a function that unsubscribes. */
  onAuthStateChange(callback: (event: AuthEvent, session: Session | null) => void): () => void;
  /** Hears when someone else is signed in, or no one, and when the user is upgraded or edited. */
  onUserChange(callback: (user: User | null, previous: User | null) => void): () => void;
}

function checked<F>(callback: F): F {
  if (typeof callback !== "function") throw invalid("callback", "must be a function.");
  return callback;
}

/** A live pair is taken as it is, so that nothing is spent which a lost reply could take with it. */
async function sessionOfPair(
  transport: Transport,
  sessionToken: string,
  refreshToken: string,
): Promise<Session | null> {
  const claims = partOfJwt(sessionToken, 1);
  if (!claims || claims.sid !== partOfJwt(refreshToken, 1)?.sid) {
    throw invalid("sessionToken", "must be of the same session as `refreshToken`.");
  }
  try {
    const user = await transport.send<User>({ method: "GET", path: "/users/me", bearer: sessionToken });
    const session = sessionOf({ session_token: sessionToken, refresh_token: refreshToken, user });
    return { ...session, expiresAt: Math.min(session.expiresAt, Number(claims.exp) * 1000) };
  } catch (error) {
    if (endsSession(error)) return null;
    throw error;
  }
}

export function sessionMethods(manager: SessionManager): SessionMethods {
  const { store, transport } = manager;
  // The same for each try, so that calling `setSession` again recovers a lost reply.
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
    onUserChange: (callback) => store.userListeners.add(checked(callback)),
  };
}

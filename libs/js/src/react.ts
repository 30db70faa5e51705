"use client";

import {
  createContext,
  createElement,
  type ReactElement,
  type ReactNode,
  useContext,
  useEffect,
  useState,
} from "react";
import type { Auth } from "./client.js";
import { GatelatchError } from "./errors.js";
import type { Session, User } from "./models.js";

export interface AuthState {
  /** True until storage has been read, and a sign-in that came back to this page is finished. */
  readonly isLoading: boolean;
  readonly session: Session | null;
  readonly user: User | null;
  /** A member's session has ended. Ask them to sign in again. */
  readonly hasEnded: boolean;
  /** Why the start failed, such as `ACCESS_DENIED` or `MFA_REQUIRED` from a redirect. It lasts until a sign-in. */
  readonly error: GatelatchError | null;
}

export interface AuthProviderProps {
  /** From `configure`, made once outside any component. */
  auth: Auth;
  children?: ReactNode;
}

const LOADING: AuthState = { isLoading: true, session: null, user: null, hasEnded: false, error: null };
const Context = createContext<{ auth: Auth; state: AuthState } | null>(null);
// React may mount a provider twice, and a redirect is finished once.
const starts = new WeakMap<Auth, Promise<GatelatchError | null>>();

function asError(error: unknown): GatelatchError {
  return error instanceof GatelatchError
    ? error
    : new GatelatchError("UNEXPECTED_ERROR", String(error), { cause: error });
}

async function begin(auth: Auth): Promise<void> {
  const isNew = await auth.signInFromRedirect();
  // A stored user may have changed elsewhere, or be gone. The page shows them meanwhile, and the events tell the rest.
  if (!isNew && (await auth.getSession())) auth.me().catch(() => {});
}

function start(auth: Auth): Promise<GatelatchError | null> {
  const started = starts.get(auth) ?? begin(auth).then(() => null, asError);
  starts.set(auth, started);
  return started;
}

async function stateOf(auth: Auth): Promise<AuthState> {
  const error = await start(auth);
  try {
    const [session, hasEnded] = await Promise.all([auth.getSession(), auth.hasSessionEnded()]);
    return { isLoading: false, session, user: session?.user ?? null, hasEnded, error };
  } catch (failure) {
    return { ...LOADING, isLoading: false, error: asError(failure) };
  }
}

/** Follows the client's session, and finishes a sign-in that has come back to this page. */
export function AuthProvider({ auth, children }: AuthProviderProps): ReactElement {
  const [value, setValue] = useState({ auth, state: LOADING });
  useEffect(() => {
    let latest = 0;
    let isStarted = false;
    async function update() {
      const turn = ++latest;
      const state = await stateOf(auth);
      isStarted = true;
      if (turn === latest) setValue({ auth, state });
    }
    const unsubscribes = [
      auth.onAuthStateChange((event) => {
        if (isStarted && event === "signed_in") starts.set(auth, Promise.resolve(null));
        void update();
      }),
      auth.onUserChange(update),
    ];
    void update();
    return () => {
      latest = Number.NaN;
      for (const unsubscribe of unsubscribes) unsubscribe();
    };
  }, [auth]);
  return createElement(Context.Provider, { value: value.auth === auth ? value : { auth, state: LOADING } }, children);
}

function useProvided(): { auth: Auth; state: AuthState } {
  const provided = useContext(Context);
  if (!provided) throw new Error("Gatelatch's hooks need an <AuthProvider> above them.");
  return provided;
}

/** The client, to call. */
export function useAuth(): Auth {
  return useProvided().auth;
}

export function useSession(): AuthState {
  return useProvided().state;
}

/** Null while loading, and when no one is signed in. */
export function useUser(): User | null {
  return useProvided().state.user;
}

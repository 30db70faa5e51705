// React Native lacks most of a browser's globals, so each is asked for here and may be missing.

export function attempt<T>(work: () => T): T | null {
  try {
    return work();
  } catch {
    return null;
  }
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export function isReactNative(): boolean {
  return globalThis.navigator?.product === "ReactNative";
}

/** The page's, if it is one that can go elsewhere. Expo Router gives a phone a `location` that cannot. */
export function pageLocation(): Location | null {
  return !isReactNative() && typeof globalThis.location?.assign === "function" ? globalThis.location : null;
}

/** Reading it throws where site data is blocked. */
export function browserStorage(): Storage | null {
  return attempt(() => (typeof globalThis.localStorage.getItem === "function" ? globalThis.localStorage : null));
}

/**
 * Without `crypto` it is only as good as `Math.random`, which is enough for an idempotency key: a wrong guess at one
 * ends the session. The PKCE verifier must be stronger, so the server makes that.
 */
export function randomId(): string {
  const words = attempt(() => Array.from(globalThis.crypto.getRandomValues(new Uint32Array(4))));
  const numbers = words ?? Array.from({ length: 4 }, () => Math.floor(Math.random() * 2 ** 32));
  return numbers.map((number) => number.toString(16).padStart(8, "0")).join("");
}

/** Runs each piece of work after the one before it has settled. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve();

  add<T>(work: () => Promise<T>): Promise<T> {
    const outcome = this.#last.then(work);
    this.#last = outcome.catch(() => {});
    return outcome;
  }
}

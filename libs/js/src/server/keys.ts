// A project's published keys. The last good copy serves through an outage, and an unknown key id fetches a new one.
import { parseJson } from "../encoding.js";
import { GatelatchError } from "../errors.js";
import { fetchText } from "../transport.js";

const FRESH_MS = 3_600_000;
// After a fetch that did not help, so that made-up key ids do not become a flood on the server.
const PAUSE_MS = 3_000;
const TIMEOUT_MS = 5_000;
const ALGORITHMS: Record<string, Algorithm & { hash: string; namedCurve?: string }> = {
  ES256: { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" },
  RS256: { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" },
};

export interface Key {
  key: CryptoKey;
  algorithm: Algorithm;
}

export class RemoteKeys {
  readonly #url: string;
  #keys = new Map<unknown, Key>();
  #failure: unknown = null;
  #staleAt = 0;
  #pausedUntil = 0;
  #fetching: Promise<void> | null = null;

  constructor(url: string) {
    this.#url = url;
  }

  /** A known key never waits for the network: a stale copy is renewed in the background. */
  async find(id: unknown): Promise<Key | undefined> {
    const isKnown = this.#keys.has(id);
    if (this.#pausedUntil <= Date.now() && (!isKnown || this.#staleAt <= Date.now()))
      this.#fetching ??= this.#fetch(id);
    if (!isKnown) await this.#fetching;
    const key = this.#keys.get(id);
    if (key || !this.#failure) return key;
    const message = `The signing keys cannot be fetched from ${this.#url}.`;
    throw new GatelatchError("KEYS_UNAVAILABLE", message, { status: 503, cause: this.#failure });
  }

  async #fetch(wanted: unknown): Promise<void> {
    try {
      const [reply, text] = await fetchText(this.#url, {}, TIMEOUT_MS);
      const keys = new Map<unknown, Key>();
      for (const jwk of parseJson<{ keys: (JsonWebKey & { kid: string })[] }>(text)?.keys ?? []) {
        const algorithm = ALGORITHMS[jwk.alg ?? ""];
        if (algorithm)
          keys.set(jwk.kid, {
            key: await crypto.subtle.importKey("jwk", jwk, algorithm, false, ["verify"]),
            algorithm,
          });
      }
      if (!reply.ok || !keys.size) throw new Error(`The reply (HTTP ${reply.status}) has no usable key.`);
      [this.#keys, this.#failure, this.#staleAt] = [keys, null, Date.now() + FRESH_MS];
    } catch (failure) {
      this.#failure = failure;
    }
    if (this.#failure || !this.#keys.has(wanted)) this.#pausedUntil = Date.now() + PAUSE_MS;
    this.#fetching = null;
  }
}

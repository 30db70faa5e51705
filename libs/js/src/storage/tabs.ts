// Tabs take turns at changing the session, so that they share one guest and one refresh.
import { parseJson } from "../encoding.js";
import { attempt, randomId, sleep } from "../platform.js";

// The longest that a tab waits to see another tab's write to localStorage.
const CATCH_UP_MS = 2_000;
const LEASE_MS = 5_000;
export const SETTLE_MS = 150;

export interface Tabs {
  inTurn<T>(work: () => Promise<T>): Promise<T>;
  /** Call it after each write, within the turn. */
  noteWrite(revision: string): Promise<void>;
  onChange(listener: () => void): void;
}

export const NO_TABS: Tabs = { inTurn: (work) => work(), noteWrite: async () => {}, onChange() {} };

/** `local` is `localStorage`, if the session is kept there. */
export class BrowserTabs implements Tabs {
  readonly #key: string;
  readonly #local: Storage | null;
  readonly #locks: Promise<LockManager | null> | undefined;

  constructor(key: string, local: Storage | null) {
    this.#key = key;
    this.#local = local;
    // Web Locks are missing on plain HTTP, and refuse where site data is blocked.
    const locks = globalThis.navigator?.locks;
    this.#locks = locks?.query().then(
      () => locks,
      () => null,
    );
  }

  onChange(listener: () => void): void {
    globalThis.addEventListener?.("storage", (event) => (event.key ?? this.#key) === this.#key && listener());
    globalThis.addEventListener?.("pageshow", (event) => event.persisted && listener());
  }

  async inTurn<T>(work: () => Promise<T>): Promise<T> {
    const locks = await this.#locks;
    if (locks) return locks.request(this.#key, () => this.#catchUp(locks).then(work));
    return this.#local ? this.#underLease(this.#local, work) : work();
  }

  // A tab can get the lock before it sees what the last holder wrote to localStorage. Locks have no such lag, so a
  // writer holds one more for a while, whose name tells the next holder which revision to wait for.
  async noteWrite(revision: string): Promise<void> {
    const locks = await this.#locks;
    if (!locks || !this.#local || this.#storedRevision() !== revision) return;
    const name = `${this.#key} ${(await this.#lastWrite(locks)).number + 1} ${revision}`;
    await new Promise<void>((held) =>
      locks.request(name, { mode: "shared" }, () => {
        held();
        return sleep(CATCH_UP_MS);
      }),
    );
  }

  #storedRevision(): unknown {
    return parseJson(attempt(() => this.#local?.getItem(this.#key)))?.revision ?? "";
  }

  async #lastWrite(locks: LockManager): Promise<{ number: number; revision?: string }> {
    const marks = ((await locks.query()).held ?? []).map(({ name = "" }) => name.split(" "));
    const ours = marks.filter(([key, number]) => key === this.#key && number);
    const [, number = 0, revision] = ours.sort((a, b) => Number(b[1]) - Number(a[1]))[0] ?? [];
    return { number: Number(number), revision };
  }

  async #catchUp(locks: LockManager): Promise<void> {
    if (!this.#local) return;
    const { number, revision } = await this.#lastWrite(locks);
    const deadline = performance.now() + CATCH_UP_MS;
    while (number && this.#storedRevision() !== revision && performance.now() < deadline) await sleep(10);
  }

  /** Without Web Locks: of the tabs that claim a free lease, the last one finds its claim still there. */
  async #underLease<T>(local: Storage, work: () => Promise<T>): Promise<T> {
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
}

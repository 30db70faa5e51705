// The trips through the browser that this client has begun. They outlast a reload, and a mailed link's new tab.
import { parseJson } from "../encoding.js";
import type { Slot } from "../storage/slots.js";

const MAX_TRIPS = 5;

export interface Trip {
  state: string;
  /** PKCE's. It goes once the trip is over. */
  verifier?: string;
  /** What the browser came back with. It is kept, so that an outage or a crash before the exchange loses nothing. */
  code?: string;
}

export class Trips {
  readonly #slot: Slot;

  constructor(slot: Slot) {
    this.#slot = slot;
  }

  async all(): Promise<Trip[]> {
    const stored = parseJson(await this.#slot.read());
    return Array.isArray(stored) ? stored.filter((trip) => typeof trip?.state === "string") : [];
  }

  async find(state: string | undefined): Promise<Trip | undefined> {
    return (await this.all()).find((trip) => trip.state === state);
  }

  /** A code that still waits for its exchange must not undo a later sign-in or sign-out. */
  async dropWaitingCodes(): Promise<void> {
    for (const { state, verifier, code } of await this.all()) if (verifier && code) await this.save({ state, code });
  }

  async save(trip: Trip): Promise<void> {
    const others = (await this.all()).filter(({ state }) => state !== trip.state);
    await this.#slot.write(JSON.stringify([trip, ...others].slice(0, MAX_TRIPS)));
  }
}

import { projectOf } from "./checks.js";
import { type Auth, createAuth } from "./client.js";
import { GatelatchError } from "./errors.js";
import type { Options, TokenStorage } from "./options.js";
import { attempt, browserStorage, isReactNative, pageLocation } from "./platform.js";
import { Trips } from "./redirects/trips.js";
import { SessionManager } from "./session-manager.js";
import { appSlot, asTokenStorage } from "./storage/app-storage.js";
import { SessionStore } from "./storage/session-store.js";
import { browserSlot, memorySlot, type Slot } from "./storage/slots.js";
import { BrowserTabs, NO_TABS } from "./storage/tabs.js";
import { Transport } from "./transport.js";

/** Makes a client and sends nothing. Call it once for each page or app. */
export function configure(options: Options & { url: string | URL }): Auth {
  const project = projectOf(options);
  const storage = options.storage ? asTokenStorage(options.storage) : browserStorage();
  const transport = new Transport(project.url, { "X-Api-Key": project.clientKey });
  const [store, trips] = [storeIn(storage, project.id), new Trips(tripsSlot(storage, project.id))];
  const manager = new SessionManager(transport, store, trips, options.autoAnonymousSession ?? true);
  return Object.freeze(createAuth(manager, options));
}

/** Keys are named by the project and not by its key, so that a new client key signs no one out. */
function storeIn(storage: TokenStorage | null, projectId: string): SessionStore {
  const [local, browserKey] = [browserStorage(), `gatelatch:${projectId}`];
  if (local && storage === local)
    return new SessionStore(browserSlot(local, browserKey), new BrowserTabs(browserKey, local));
  // Node has Web Locks too, and there the clients of different users would wait for each other.
  const tabs = globalThis.location ? new BrowserTabs(browserKey, null) : NO_TABS;
  if (storage) return new SessionStore(appSlot(storage, `gatelatch.${projectId}`, browserKey), tabs);
  if (pageLocation() || isReactNative()) {
    console.warn("Gatelatch has no storage here, so the session ends with this run. Pass `storage` to `configure`.");
  }
  return new SessionStore(memorySlot(), tabs);
}

/** A page keeps its trips in `localStorage` whatever the app's storage is: a mailed link comes back in another tab. */
function tripsSlot(storage: TokenStorage | null, projectId: string): Slot {
  const key = `gatelatch.${projectId}.trips`;
  if (!pageLocation()) return storage ? appSlot(storage, key) : memorySlot();
  const earlierKey = `gatelatch:${projectId}:state`;
  return {
    async read() {
      // Release 0.1.0 kept one state, which may belong to a sign-in that is under way.
      const state = attempt(() => localStorage.getItem(earlierKey));
      return attempt(() => localStorage.getItem(key)) ?? JSON.stringify(state ? [{ state, verifier: state }] : []);
    },
    async write(text) {
      if (attempt(() => localStorage.setItem(key, text ?? "")) === null) {
        throw new GatelatchError("INVALID_STATE", "A sign-in by redirect needs localStorage.");
      }
      localStorage.removeItem(earlierKey);
    },
  };
}

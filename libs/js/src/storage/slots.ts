import { parseJson } from "../encoding.js";
import { GatelatchError } from "../errors.js";
import type { Session } from "../models.js";
import { attempt } from "../platform.js";

/** A place for one text. */
export interface Slot {
  read(): Promise<string | null>;
  /** Null empties it. */
  write(text: string | null): Promise<void>;
}

export function storageError(action: string, cause: unknown): GatelatchError {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new GatelatchError("STORAGE_ERROR", `The session could not be ${action}: ${reason}`, { cause });
}

export function memorySlot(): Slot {
  let kept: string | null = null;
  return {
    read: async () => kept,
    async write(text) {
      kept = text;
    },
  };
}

function refreshTokenIn(text: string | null): string | undefined {
  return parseJson<{ session: Session }>(text)?.session?.refreshToken;
}

/** In `localStorage`. A user may have blocked or filled that, and the session then lasts as long as the page. */
export function browserSlot(storage: Storage, key: string): Slot {
  let unsaved: { text: string | null; inPlaceOf: string | null } | null = null;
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
        // A spent refresh token that is left there would be replayed, and that ends the session. A live one is the user.
        if (refreshTokenIn(stored()) !== refreshTokenIn(text)) attempt(() => storage.removeItem(key));
        unsaved = { text, inPlaceOf: stored() };
      }
    },
  };
}

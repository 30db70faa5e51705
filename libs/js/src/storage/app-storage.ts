// An app's own storage. Its failures are reported, since to go on without it would lose a guest at the next launch.
import { parseJson } from "../encoding.js";
import { invalid } from "../errors.js";
import type { SecureStore, TokenStorage } from "../options.js";
import { type Slot, storageError } from "./slots.js";

// Some keychains take at most 2,048 bytes under one key.
const PART_LENGTH = 1000;
const MAX_PARTS = 1000;

/** What stands under the key when the text is in parts. */
interface Index {
  parts: number;
  side: "a" | "b";
}

export function asTokenStorage(storage: TokenStorage | SecureStore): TokenStorage {
  if (typeof (storage as SecureStore).deleteItemAsync === "function") {
    const store = storage as SecureStore;
    return {
      getItem: (key) => store.getItemAsync(key),
      setItem: (key, value) => store.setItemAsync(key, value),
      removeItem: (key) => store.deleteItemAsync(key),
    };
  }
  const plain = storage as TokenStorage;
  if ([plain.getItem, plain.setItem, plain.removeItem].every((method) => typeof method === "function")) return plain;
  throw invalid("storage", "must have getItem, setItem and removeItem.");
}

/** `key` has only the characters that every storage takes. What is under `earlierKey` is found, and then moved. */
export function appSlot(storage: TokenStorage, key: string, earlierKey?: string): Slot {
  let isUnderEarlierKey = false;
  const partKeys = ({ parts, side }: Index) => Array.from({ length: parts }, (_, place) => `${key}.${side}${place}`);

  function indexIn(text: string | null | undefined): Index | null {
    const { parts, side } = parseJson<Index>(text) ?? {};
    return parts && parts <= MAX_PARTS && (side === "a" || side === "b") ? { parts, side } : null;
  }

  async function readEarlier(): Promise<string | null> {
    try {
      const text = earlierKey ? await storage.getItem(earlierKey) : null;
      isUnderEarlierKey = !!text;
      return text ?? null;
    } catch (error) {
      // A storage that refuses every key of that form has nothing under one. Any other failure may hide a user.
      const works = async (name: string) => (await quietly(async () => [await storage.getItem(name)])) !== null;
      if ((await works(`${earlierKey}:unused`)) || !(await works(key))) throw error;
      return null;
    }
  }

  async function read(): Promise<string | null> {
    const text = await storage.getItem(key);
    const index = indexIn(text);
    if (!index) return text ?? readEarlier();
    const parts = await Promise.all(partKeys(index).map((name) => storage.getItem(name)));
    return parts.join("");
  }

  /** The index is written last, and names the other side's parts, so that a crash leaves the earlier text whole. */
  async function writeInParts(text: string, earlier: Index | null): Promise<void> {
    const parts = text.match(new RegExp(`.{1,${PART_LENGTH}}`, "g")) ?? [];
    const index: Index = { parts: parts.length, side: earlier?.side === "a" ? "b" : "a" };
    for (const [place, name] of partKeys(index).entries()) await storage.setItem(name, parts[place] ?? "");
    await storage.setItem(key, JSON.stringify(index));
  }

  async function write(text: string | null): Promise<void> {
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
    write: (text) => write(text).catch((cause) => Promise.reject(storageError(text ? "saved" : "removed", cause))),
  };
}

/** The same JSON, in which no part can end within a character. */
function asAscii(json: string): string {
  return json.replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

async function quietly<T>(work: () => T | Promise<T>): Promise<T | null> {
  try {
    return await work();
  } catch {
    return null;
  }
}

// By hand, since some versions of React Native have no `atob`, `TextDecoder` or working `URLSearchParams`.
import { attempt } from "./platform.js";

const BASE64URL = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

export type Json = Record<string, unknown>;
export type Fields = Record<string, string | undefined>;

export function parseJson<T = Json>(text: string | null | undefined): Partial<T> | null {
  return attempt(() => JSON.parse(text ?? ""));
}

/** Whether it can go in a header. */
export function isToken(value: unknown): value is string {
  return typeof value === "string" && /^[!-~]+$/.test(value);
}

export function fromBase64Url(text: string): Uint8Array<ArrayBuffer> {
  const bytes: number[] = [];
  let bits = 0;
  let count = 0;
  for (const character of text) {
    const value = BASE64URL.indexOf(character);
    if (value < 0) throw new Error("This is not base64url.");
    bits = (bits << 6) | value;
    count += 6;
    if (count >= 8) {
      count -= 8;
      bytes.push((bits >> count) & 255);
    }
  }
  return Uint8Array.from(bytes);
}

/** The header (0) or claims (1) of a JWT. Nothing is verified. */
export function partOfJwt(token: unknown, place: 0 | 1): Json | null {
  return attempt(() => {
    const bytes = fromBase64Url(String(token).split(".")[place] ?? "");
    return JSON.parse(
      decodeURIComponent(Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0")}`).join("")),
    );
  });
}

export function splitOnce(text: string, mark: string): [string, string] {
  const at = text.indexOf(mark);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}

/** Of a query or a fragment. The last of two with one name wins. */
export function fieldsOf(encoded: string): Fields {
  const decode = (text: string) => attempt(() => decodeURIComponent(text.replace(/\+/g, " "))) ?? text;
  return Object.fromEntries(encoded.split("&").map((pair) => splitOnce(pair, "=").map(decode)));
}

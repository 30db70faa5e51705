import { invalid } from "./errors.js";

export interface Project {
  url: string;
  clientKey: string;
  /** Its id in hex, without dashes. */
  id: string;
}

export function projectOf(options: { url?: string | URL; clientKey: string }): Project {
  const [clientKey, id] = /^gl_ck_([0-9a-f]+)_[0-9a-f]+$/.exec(String(options?.clientKey).trim()) ?? [];
  if (!clientKey || !id) throw invalid("clientKey", "must be the project's client key, which begins with gl_ck_.");
  const url = String(options.url).trim();
  if (!/^https?:\/\/[^/]/.test(url)) throw invalid("url", "must be an address like https://auth.example.com.");
  return { url: url.replace(/\/+$/, ""), clientKey, id };
}

export function e164(phone: string): string {
  if (/^\+[1-9][0-9]{7,14}$/.test(phone)) return phone;
  throw invalid("phone", "must be + and 8 to 15 digits, with no spaces or dashes, like +14155550123.");
}

/** An id that goes into a path. An empty one would name the whole collection. */
export function segment(id: string): string {
  if (typeof id === "string" && /^[\w-]+$/.test(id)) return id;
  throw invalid("id", "must be an id from the matching list.");
}

import assert from "node:assert/strict";
import { createHmac, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import vm from "node:vm";

export const project = JSON.parse(process.env.PROJECT);
export const PASSWORD = "correct horse battery";
export const freshEmail = () => `user-${randomBytes(6).toString("hex")}@example.com`;
export const claimsOf = (token) => JSON.parse(Buffer.from(token.split(".")[1], "base64url"));

const realFetch = globalThis.fetch;

/** From a new address each time, so that limits for an IP stay out of the way. */
export function direct(url, init = {}) {
  return realFetch(url, { ...init, headers: { "X-Forwarded-For": `10.${randomBytes(3).join(".")}`, ...init.headers } });
}

/** What the SDK's requests go through. A test puts its own `send` in, and moves the device's clock. */
export const device = { send: direct, clockAhead: 0 };
globalThis.fetch = (url, init) => device.send(url, init);
const realNow = Date.now;
Date.now = () => realNow() + device.clockAhead;

export function resetDevice() {
  Object.assign(device, { send: direct, clockAhead: 0 });
}

/** In a realm with the language's own globals and no others but these, and with no `import.meta`. */
async function importAsReactNative(entry) {
  // As Expo Router installs one. The other files run without.
  const location = process.argv[1].endsWith("redirects.test.js")
    ? { href: "http://localhost:8081/", assign: assert.fail }
    : undefined;
  const context = vm.createContext({
    fetch,
    setTimeout,
    clearTimeout,
    console,
    navigator: { product: "ReactNative" },
    location,
  });
  vm.runInContext("(now) => { Date.now = now }", context)(Date.now);
  const modules = new Map();
  function moduleAt(url) {
    if (!modules.has(url)) {
      const source = readFileSync(new URL(url), "utf8");
      assert.doesNotMatch(source, /import\.meta/);
      modules.set(url, new vm.SourceTextModule(source, { context, identifier: url }));
    }
    return modules.get(url);
  }
  const root = moduleAt(entry);
  await root.link((path, parent) => moduleAt(new URL(path, parent.identifier).href));
  await root.evaluate();
  return root.namespace;
}

const isNative = process.env.PLATFORM === "react-native";
export const sdk = await (isNative ? importAsReactNative(import.meta.resolve("gatelatch")) : import("gatelatch"));

/** Takes what expo-secure-store takes. */
export class Keychain {
  items = new Map();
  isLocked = false;
  isFull = false;

  #check(key) {
    if (!/^[\w.-]+$/.test(key)) throw new Error("Invalid key");
    if (this.isLocked) throw new Error("The device is locked");
  }

  async getItemAsync(key) {
    this.#check(key);
    return this.items.get(key) ?? null;
  }

  async setItemAsync(key, value) {
    this.#check(key);
    if (this.isFull || Buffer.byteLength(value) > 2048) throw new Error("No room");
    this.items.set(key, value);
  }

  async deleteItemAsync(key) {
    this.#check(key);
    this.items.delete(key);
  }
}

export function launch(storage = new Keychain(), options = {}) {
  return sdk.configure({ url: project.url, clientKey: project.clientKey, storage, ...options });
}

export async function member(storage) {
  const auth = launch(storage);
  return { auth, ...(await auth.signUpWithEmail(freshEmail(), PASSWORD)) };
}

export async function refused(promise, code) {
  const error = await promise.then(
    () => assert.fail(`No ${code} came.`),
    (thrown) => thrown,
  );
  assert.equal(error.code, code, error.stack);
  assert.equal(error.name, "GatelatchError");
  return error;
}

export async function admin(method, path, body) {
  const init = { method, headers: { "X-Api-Key": project.secretKey }, body: JSON.stringify(body) };
  return (await (await direct(`${project.url}/admin/projects/${project.id}${path}`, init)).json()).data;
}

const read = new Set();

/** The first group of `pattern`, in a message that no test has read. */
export async function sentTo(address, pattern = /\b(\d{6})\b/) {
  for (let tries = 0; tries < 400; tries++) {
    const messages = await admin("GET", `/inbox?to=${encodeURIComponent(address)}`);
    const message = messages.find(({ id, text }) => !read.has(id) && pattern.test(text));
    if (message && read.add(message.id)) return pattern.exec(message.text)[1];
    await sleep(25);
  }
  assert.fail(`Nothing like ${pattern} came to ${address}.`);
}

export function totp(secret, stepsAhead = 0) {
  const bits = [...secret].map((one) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(one).toString(2).padStart(5, "0"));
  const key = Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => Number.parseInt(byte, 2)),
  );
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(realNow() / 30_000) + stepsAhead));
  const digest = createHmac("sha1", key).update(step).digest();
  return String((digest.readUInt32BE(digest[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

export class Cookies extends Map {
  take(response) {
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^(.*?)=(.*?);/.exec(line);
      if (/Max-Age=0/i.test(line)) this.delete(name);
      else this.set(name, value);
    }
    return response;
  }

  get header() {
    return Array.from(this, (pair) => pair.join("=")).join("; ");
  }
}

/** Each call gives the URL that the browser leaves the hosted pages for, or null if it stays on one. */
export class Browser {
  cookies = new Cookies();

  async open(url, form) {
    const init = {
      method: form ? "POST" : "GET",
      body: form,
      headers: { cookie: this.cookies.header },
      redirect: "manual",
    };
    const reply = this.cookies.take(await direct(new URL(url, project.url), init));
    this.page = await reply.text();
    const location = reply.headers.get("location");
    return location?.startsWith("/") ? this.open(location) : location;
  }

  /** Sends the page's first form. */
  submit(fields) {
    const action = /<form method="post" action="(.*?)"/.exec(this.page)[1].replaceAll("&amp;", "&");
    const hidden = [...this.page.matchAll(/type="hidden" name="(csrf_token|token)" value="(.*?)"/g)];
    return this.open(
      action,
      new URLSearchParams({ ...Object.fromEntries(hidden.map((one) => one.slice(1))), ...fields }),
    );
  }

  async fillIn(url, email) {
    return (await this.open(url)) ?? this.submit({ email, password: PASSWORD });
  }
}

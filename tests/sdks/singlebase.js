// Calls the SDK for the test. Each line in is [method, ...arguments], and each line out is what came of it.
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

globalThis.window = globalThis; // The SDK is written for browsers.
const createClient = createRequire(import.meta.url)("@singlebase/singlebase-js").default;

const [api_url, api_key] = process.argv.slice(2);
// The SDK keeps no session, so an app adds the bearer itself.
let idToken = "";
const connect = () => createClient({ api_url, api_key, options: { headers: { Authorization: `Bearer ${idToken}` } } });
const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(connect().auth));
console.log(JSON.stringify(methods.filter((name) => name !== "constructor")));

for await (const line of createInterface({ input: process.stdin })) {
  const [method, ...args] = JSON.parse(line);
  const client = connect();
  const outcome = await (method === "dispatch" ? client : client.auth)[method](...args);
  idToken = outcome?.data?.id_token ?? idToken;
  // getNonce alone gives a bare value.
  const { ok, data, error } = typeof outcome === "string" ? { ok: true, data: outcome } : outcome;
  console.log(JSON.stringify({ ok, data, error }));
}

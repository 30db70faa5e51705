// Calls the SDK for the test. Each line in is [method, ...arguments], and each line out is what came of it.
import { createInterface } from "node:readline";
import { AYBClient } from "@allyourbase/js";

const client = new AYBClient(process.argv[2]);
const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(client.auth)).filter((name) => name !== "constructor");
console.log(JSON.stringify(methods));

for await (const line of createInterface({ input: process.stdin })) {
  const [method, ...args] = JSON.parse(line);
  const outcome = await client.auth[method](...args).then(
    (value) => ({ value: value ?? null }),
    ({ name, status, message }) => ({ error: { name, status, message } }),
  );
  console.log(JSON.stringify({ ...outcome, token: client.token, refreshToken: client.refreshToken }));
}

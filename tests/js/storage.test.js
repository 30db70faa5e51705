import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { device, direct, Keychain, launch, member, project, refused, resetDevice } from "./support.js";

beforeEach(resetDevice);

function countRequests() {
  const paths = [];
  device.send = (url, init) => paths.push(url.split("/").pop()) && direct(url, init);
  return paths;
}

test("a keychain keeps the guest from one launch to the next", async () => {
  const storage = new Keychain();

  assert.equal((await launch(storage).me()).id, (await launch(storage).me()).id);
});

test("a user who is too large for one entry is kept in parts, and none is left behind", async () => {
  const [storage, notes] = [new Keychain(), "🎸 naïve ".repeat(600)];
  const auth = launch(storage);
  await auth.updateProfile({ properties: { notes } });
  await auth.refresh();

  assert.equal((await launch(storage).getSession()).user.properties.notes, notes);
  await auth.logout();
  assert.equal(storage.items.size, 0);
});

test("a storage that cannot be read is reported, and makes no guest", async () => {
  const storage = new Keychain();
  const guest = await launch(storage).me();
  storage.isLocked = true;
  const [auth, sent] = [launch(storage), countRequests()];

  assert.match((await refused(auth.me(), "STORAGE_ERROR")).message, /The device is locked/);

  assert.deepEqual(sent, []);
  storage.isLocked = false;
  assert.equal((await auth.me()).id, guest.id);
});

test("a sign-out discards a record that can no longer be read", async () => {
  const storage = new Keychain();
  await member(storage);
  storage.getItemAsync = async (key) => (storage.items.has(key) ? assert.fail("Cannot decrypt") : null);
  const auth = launch(storage);
  await refused(auth.signInAnonymously(), "STORAGE_ERROR");

  await auth.logout();

  assert.equal(storage.items.size, 0);
});

test("a failure to read the first release's record makes no guest", async () => {
  const getItem = (key) => (/:[0-9a-f]+$/.test(key) ? assert.fail("Busy") : null);

  await refused(launch({ getItem, setItem: assert.fail, removeItem: assert.fail }).me(), "STORAGE_ERROR");
});

test("a save that fails is reported, and its token is not spent before it is saved", async () => {
  const storage = new Keychain();
  const auth = launch(storage);
  const guest = await auth.me();
  storage.isFull = true;
  const sent = countRequests();

  await refused(auth.refresh(), "STORAGE_ERROR");
  await refused(auth.refresh(), "STORAGE_ERROR");

  assert.deepEqual(sent, ["refresh"]);
  storage.isFull = false;
  assert.equal((await launch(storage).refresh()).user.id, guest.id);
});

test("a sign-out reaches the server even if storage fails", async () => {
  const storage = new Keychain();
  const { auth } = await member(storage);
  storage.isLocked = true;

  await refused(auth.logout(), "STORAGE_ERROR");

  storage.isLocked = false;
  await refused(launch(storage).me(), "INVALID_TOKEN");
});

test("the first release's record is found, gets a key before its refresh, and moves", async () => {
  const { sessionToken, refreshToken, expiresAt, user } = await member();
  const record = { session: { sessionToken, refreshToken, expiresAt, user }, refreshAt: 0, revision: "1-2" };
  const items = new Map([[`gatelatch:${project.id.replaceAll("-", "")}`, JSON.stringify(record)]]);
  const storage = {
    getItem: (key) => items.get(key),
    setItem: items.set.bind(items),
    removeItem: items.delete.bind(items),
  };
  const keys = [];
  device.send = (url, init) => {
    const key = init.headers["Idempotency-Key"];
    if (key) keys.push([...items.values()].join().includes(key));
    return direct(url, init);
  };

  assert.equal((await launch(storage).me()).id, user.id);

  assert.deepEqual([keys, [...items.keys()].join().includes(":")], [[true], false]);
});

test("two clients of one storage refresh at once, and both stay signed in", async () => {
  const storage = new Keychain();
  const guest = await launch(storage).me();
  const clients = [launch(storage), launch(storage)];

  for (let round = 0; round < 5; round++) await Promise.all(clients.map((client) => client.refresh()));

  for (const client of clients) assert.equal((await client.me()).id, guest.id);
});

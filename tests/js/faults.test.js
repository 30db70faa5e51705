import assert from "node:assert/strict";
import { test } from "node:test";
import { device, direct, Keychain, launch } from "./support.js";

const REFRESHES = 1000;
const DAY = 86_400_000;

/** Park and Miller's generator. */
function seeded(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

test("1,000 refreshes lose no guest, while a third of all requests and replies are lost and the app is killed", async (t) => {
  const [random, keychain] = [seeded(15), new Keychain()];
  const guest = await launch(keychain).me();
  const counts = { refreshes: 0, lostRequests: 0, lostReplies: 0, kills: 0 };
  let kill;
  let auth;

  /** A killed app does nothing more, so whatever it waits for never comes. */
  async function mayBeKilled() {
    if (random() >= 0.03) return;
    counts.kills++;
    auth = null;
    kill();
    await new Promise(() => {});
  }

  function lose(what) {
    if (random() < 1 / 3 && ++counts[what]) throw new Error("lost");
  }

  device.send = async (url, init) => {
    await mayBeKilled();
    lose("lostRequests");
    const reply = await direct(url, init);
    const text = await reply.text();
    await mayBeKilled();
    lose("lostReplies");
    return new Response(text, reply);
  };
  const storage = {
    getItem: (key) => keychain.getItemAsync(key),
    setItem: (key, value) =>
      mayBeKilled()
        .then(() => keychain.setItemAsync(key, value))
        .then(mayBeKilled),
    removeItem: (key) => keychain.deleteItemAsync(key),
  };
  // The clock of a killed app's request would keep the process alive.
  t.after(() => setTimeout(() => process.exit(), 500).unref());

  for (let tries = 0; counts.refreshes < REFRESHES; tries++) {
    assert.ok(tries < 20 * REFRESHES);
    auth ??= launch(storage);
    const killed = new Promise((resolve) => {
      kill = resolve;
    });
    // Other calls fall between a lost reply and its retry, and the token is due for some of them.
    if (random() < 0.05) device.clockAhead += DAY;
    const call = random() < 0.9 ? auth.refresh() : auth.updateProfile({ properties: { tries } }).then(() => null);
    const session = await Promise.race([call, killed]).catch((error) => assert.equal(error.code, "NETWORK_ERROR"));
    if (session && ++counts.refreshes) assert.equal(session.user.id, guest.id);
  }

  t.diagnostic(JSON.stringify(counts));
  assert.ok(counts.lostRequests > 500 && counts.lostReplies > 400 && counts.kills > 100);
  device.send = direct;
  assert.equal((await launch(keychain).me()).id, guest.id);
});

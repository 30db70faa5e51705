import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import {
  admin,
  Browser,
  device,
  direct,
  freshEmail,
  Keychain,
  launch,
  member,
  PASSWORD,
  project,
  refused,
  resetDevice,
} from "./support.js";

const BACK = { redirectTo: "shop://back?code=own#tab" };
const PAGES = `/projects/${project.id}`;

beforeEach(resetDevice);

/** An app whose system browser fills in what it is shown, and answers as expo-web-browser does. */
function phone(email, browser = new Browser(), storage = new Keychain()) {
  return launch(storage, { openUrl: async (url) => ({ type: "success", url: await browser.fillIn(url, email) }) });
}

test("a guest signs up on the hosted page under the same id", async () => {
  const email = freshEmail();
  const auth = phone(email);
  const guest = await auth.me();

  await auth.signInWithRedirect({ ...BACK, page: "sign_up" });

  const user = await auth.me();
  assert.deepEqual([user.id, user.email], [guest.id, email]);
});

test("a browser that is closed changes nothing", async () => {
  const auth = launch(undefined, { openUrl: async () => ({ type: "cancel" }) });
  const guest = await auth.me();

  await auth.signInWithRedirect(BACK);

  assert.deepEqual([await auth.signInFromRedirect(), (await auth.me()).id], [null, guest.id]);
});

test("the exchange outlasts a lost reply and a restart, and its link can come twice", async () => {
  const storage = new Keychain();
  const auth = launch(storage);
  const guest = await auth.me();
  const back = await new Browser().fillIn(await auth.getSignInUrl({ ...BACK, page: "sign_up" }), freshEmail());
  device.send = (...request) => direct(...request).then(() => Promise.reject(new Error("lost")));
  await refused(auth.signInFromRedirect(back), "NETWORK_ERROR");
  resetDevice();

  const restarted = launch(storage);

  assert.equal((await restarted.signInFromRedirect()).user.id, guest.id);
  assert.equal(await restarted.signInFromRedirect(back), null);
  assert.equal((await restarted.me()).is_anonymous, false);
});

test("a code that met an outage does not undo a later sign-in or sign-out", async () => {
  const [first, second] = [await member(), await member()];
  for (const [later, expected] of [
    [(auth) => auth.logout(), undefined],
    [(auth) => auth.signInWithEmail(second.user.email, PASSWORD), second.user.id],
  ]) {
    const storage = new Keychain();
    const auth = launch(storage);
    const back = await new Browser().fillIn(await auth.getSignInUrl(BACK), first.user.email);
    device.send = () => Promise.reject(new Error("down"));
    await refused(auth.signInFromRedirect(back), "NETWORK_ERROR");
    resetDevice();
    await later(auth);

    assert.equal(await launch(storage).signInFromRedirect(), null);
    assert.equal((await auth.getSession())?.user.id, expected);
  }
});

test("an app hears of a deletion on the account page when the browser closes", async () => {
  const storage = new Keychain();
  const { user } = await member(storage);
  const auth = launch(storage, { openUrl: () => admin("DELETE", `/users/${user.id}`) });

  await auth.openAccountPage();

  assert.equal(await auth.hasSessionEnded(), true);
});

test("a code signs in no app but the one that asked for it", async () => {
  const { user } = await member();
  const back = await new Browser().fillIn(await launch().getSignInUrl(BACK), user.email);
  const victim = launch();
  const own = /gatelatch_state%3D(\w+)/.exec(await victim.getSignInUrl(BACK))[1];

  await refused(victim.signInFromRedirect(back), "INVALID_STATE");
  await refused(victim.signInFromRedirect(back.replace(/(gatelatch_state=)\w+/, `$1${own}`)), "INVALID_STATE");

  assert.equal(await victim.getSession(), null);
});

test("tokens that the app did not ask for count only if its own browser signed in for them", async () => {
  const [{ user }, browser] = [await member(), new Browser()];
  const link = await browser.fillIn(`${PAGES}/sign-in`, user.email);
  const victim = phone();
  const guest = await victim.me();

  await refused(victim.signInFromRedirect(link), "INVALID_STATE");
  await refused(victim.signInFromRedirect("shop://back#token=a&refreshToken=b"), "INVALID_STATE");

  assert.equal((await victim.me()).id, guest.id);
  assert.equal((await phone(null, browser).signInFromRedirect(link)).user.id, user.id);
});

test("a sign-in on the page of a trip that is over still ends signed in", async () => {
  const [{ user }, browser] = [await member(), new Browser()];
  const auth = phone(user.email, browser);
  const url = await auth.getSignInUrl(BACK);
  await auth.signInFromRedirect(await browser.fillIn(url, user.email));
  await auth.logout();

  assert.equal((await auth.signInFromRedirect(await browser.fillIn(url, user.email))).user.id, user.id);
});

test("the account page opens for the app's user", async () => {
  const [{ auth, user }, browser] = [await member(), new Browser()];

  await browser.open(await auth.getAccountUrl({ redirectTo: "shop://back" }));

  assert.ok(browser.page.includes(user.email) && browser.page.includes('href="shop://back"'));
});

test("what is missing or not allowed is named", async () => {
  const auth = launch();
  for (const [call, field] of [
    [auth.signInWithRedirect(), "redirectTo"],
    [auth.signInWithRedirect(BACK), "openUrl"],
    [auth.getSignInUrl({ redirectTo: "other://back" }), "redirect_to"],
  ].map(([call, field]) => [refused(call, "INVALID_INPUT"), field])) {
    assert.equal((await call).details.field, field);
  }
  assert.equal(await auth.signInFromRedirect("shop://back?code=own"), null);
});

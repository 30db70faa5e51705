import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import {
  admin,
  claimsOf,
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
  sdk,
  sentTo,
  totp,
} from "./support.js";

const NEW = "another good password";
const freshPhone = () => `+1${process.env.PLATFORM === "node" ? 206 : 207}5550142`;

beforeEach(resetDevice);

test("a guest becomes a member, changes password, address and number, and deletes the account", async () => {
  const [auth, email, moved, phone] = [launch(), freshEmail(), freshEmail(), freshPhone()];
  const [users, events] = [[], []];
  auth.onUserChange((user, previous) => users.push([user?.email, previous?.email]));
  auth.onAuthStateChange((event) => events.push(event));
  const guest = await auth.me();

  await auth.linkEmailPassword(email, PASSWORD);
  assert.equal(
    (await refused(auth.changePassword("not the password", NEW), "INVALID_CREDENTIALS")).details.field,
    "current_password",
  );
  await auth.changePassword(PASSWORD, NEW);
  await auth.resendVerification();
  await auth.requestEmailChange(moved);
  await auth.confirmEmailChange(moved, await sentTo(moved));

  assert.equal(claimsOf(await auth.getAccessToken()).email, moved);
  assert.deepEqual(users, [
    [null, undefined],
    [email, null],
    [moved, email],
  ]);
  assert.deepEqual(events, ["signed_in", "refreshed"]);
  await auth.requestPhoneChange(phone);
  assert.equal((await auth.confirmPhoneChange(phone, await sentTo(phone))).phone, phone);
  assert.equal((await launch().signInWithEmail(moved, NEW)).user.id, guest.id);
  await auth.deleteAccount();
  assert.deepEqual([await auth.getSession(), await auth.hasSessionEnded()], [null, false]);
  assert.ok((await refused(auth.signInWithEmail(moved, NEW), "INVALID_CREDENTIALS")) instanceof sdk.GatelatchError);
});

test("a password that is reset from the app leaves it signed in", async () => {
  const { auth, user } = await member();

  await auth.requestPasswordReset(user.email, { redirectTo: "shop://reset" });
  await auth.resetPassword(await sentTo(user.email, /shop:\/\/reset\?token=(\S+)/), NEW);
  assert.equal((await auth.me()).id, user.id);
  await auth.requestPasswordResetOtp(user.email);
  await auth.resetPasswordWithOtp(user.email, await sentTo(user.email), PASSWORD);

  assert.equal((await auth.me()).id, user.id);
});

test("a magic link comes back to the app that asked, and upgrades its guest", async () => {
  const [auth, email] = [launch(), freshEmail()];
  const guest = await auth.me();

  await auth.requestMagicLink(email, { redirectTo: "shop://link" });

  assert.equal((await auth.verifyMagicLink(await sentTo(email, /shop:\/\/link\?token=(\S+)/))).user.id, guest.id);
});

test("a factor is enrolled, asked for at a sign-in and a step-up, and removed", async () => {
  const { auth, user } = await member();
  const other = launch();
  await other.signInWithEmail(user.email, PASSWORD);
  const { secret } = await auth.enrollTotp();
  assert.equal(claimsOf((await auth.confirmEnrollment("totp", totp(secret))).sessionToken).aal, "aal2");
  const codes = await auth.generateBackupCodes();

  const third = launch();
  const required = await refused(third.signInWithEmail(user.email, PASSWORD), "MFA_REQUIRED");
  const challenge = await third.beginMfa(required.details.mfa_token, "totp");
  assert.equal((await refused(third.finishMfa(challenge, "000000"), "INVALID_CODE")).status, 401);
  await third.finishMfa(challenge, totp(secret, 1));
  const { factors } = await other.listFactors();
  await refused(other.removeFactor(factors[0].id), "INSUFFICIENT_AAL");
  const { details } = await refused(other.stepUp(), "MFA_REQUIRED");
  await other.finishMfa(await other.beginMfa(details.mfa_token, "backup"), codes[0]);
  await other.removeFactor(factors[0].id);

  assert.equal((await other.listFactors()).factors.length, 0);
  assert.equal((await other.stepUp({ password: PASSWORD })).user.id, user.id);
});

test("sessions are listed and ended, and an empty id ends none", async () => {
  const { auth, user } = await member();
  for (const _ of [1, 2]) await launch().signInWithEmail(user.email, PASSWORD);

  await refused(auth.revokeSession(""), "INVALID_INPUT");
  await auth.revokeSession((await auth.listSessions()).find(({ current }) => !current).id);
  assert.equal((await auth.listSessions()).length, 2);
  await auth.revokeOtherSessions();

  assert.deepEqual([(await auth.listSessions()).length, (await auth.listConsents()).length], [1, 0]);
});

test("a member whose session has ended does not become a guest, even after a restart", async () => {
  const storage = new Keychain();
  const { auth, user } = await member(storage);
  await admin("DELETE", `/users/${user.id}/sessions`);

  await refused(auth.me(), "INVALID_TOKEN");

  for (const client of [auth, launch(storage)]) {
    assert.equal((await refused(client.getAccessToken(), "NOT_SIGNED_IN")).details.reason, "session_ended");
    assert.equal(await client.hasSessionEnded(), true);
  }
  assert.equal((await auth.signInAnonymously()).user.is_anonymous, true);
});

test("nor does a guest whose upgrade went through unheard, but a plain guest is replaced", async () => {
  const [unheard, plain] = [launch(), launch()];
  const guests = [await unheard.me(), await plain.me()];
  device.send = (...request) => direct(...request).then(() => Promise.reject(new Error("lost")));
  await refused(unheard.linkEmailPassword(freshEmail(), PASSWORD), "NETWORK_ERROR");
  resetDevice();
  for (const { id } of guests) await admin("DELETE", `/users/${id}/sessions`);
  for (const client of [unheard, plain]) await refused(client.me(), "INVALID_TOKEN");

  await refused(unheard.me(), "NOT_SIGNED_IN");
  assert.notEqual((await plain.me()).id, guests[1].id);
});

test("setSession takes a live pair as it is, a refresh token alone, and no mixed pair", async () => {
  const reply = await direct(`${project.url}/api/auth/anonymous`, {
    method: "POST",
    headers: { "X-Api-Key": project.clientKey },
  });
  const [{ token, refreshToken, user }, other] = [await reply.json(), await member()];

  assert.equal((await launch().setSession({ sessionToken: token, refreshToken })).refreshToken, refreshToken);
  await refused(launch().setSession({ sessionToken: other.sessionToken, refreshToken }), "INVALID_INPUT");
  assert.equal((await launch().setSession({ refreshToken })).user.id, user.id);
  await refused(other.auth.setSession({ refreshToken: "made.up.token" }), "INVALID_TOKEN");
  assert.equal((await other.auth.me()).id, other.user.id);
});

test("a native app's own passkey prompts get the server's options", async () => {
  let asked;
  const create = async (options) => {
    asked = options;
    throw new Error("The user closed it");
  };

  await refused(launch().registerPasskey(), "PASSKEY_UNSUPPORTED");
  await refused(launch(undefined, { passkeys: { create } }).registerPasskey(), "PASSKEY_CANCELLED");

  assert.equal(asked.rp.id, "localhost");
});

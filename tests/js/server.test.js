import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { AuthProvider, useSession } from "gatelatch/react";
import { cookieSessions, createVerifier } from "gatelatch/server";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { verify as recipe } from "./recipe.js";
import {
  admin,
  Browser,
  Cookies,
  device,
  direct,
  freshEmail,
  launch,
  member,
  PASSWORD,
  project,
  refused,
  resetDevice,
} from "./support.js";

const APP = "https://shop.example.com";
const issuer = process.env.ISSUER;
const options = { url: project.url, clientKey: project.clientKey };
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

beforeEach(resetDevice);

/** One request to an app's server, each time to a process that has just started. */
async function visit(cookies, work, { url = APP, headers, ...more } = {}) {
  const auth = cookieSessions({ ...options, ...more }).from(
    new Request(url, { headers: { cookie: cookies.header, ...headers } }),
  );
  const outcome = await work(auth);
  cookies.take(outcome instanceof Response ? outcome : auth.commit(Response.redirect(APP)));
  return outcome;
}

async function signedUp() {
  const cookies = new Cookies();
  return { cookies, ...(await visit(cookies, (auth) => auth.signUpWithEmail(freshEmail(), PASSWORD))) };
}

function expire(cookies) {
  for (const [name, value] of cookies) cookies.set(name, value.replace(/~\d+~\d+~/, "~1~1~"));
}

test("the verifier and the manual's recipe take an access token, and no ID token", async () => {
  const [{ sessionToken, user }, verifier] = [await member(), createVerifier({ issuer })];

  assert.equal((await verifier.verifyHeader(`Bearer ${sessionToken}`)).userId, user.id);
  assert.equal((await recipe(sessionToken)).sub, user.id);
  assert.match((await refused(verifier.verify(project.idToken), "INVALID_TOKEN")).message, /not an access token/);
  await assert.rejects(recipe(project.idToken), /not an access token/);
});

test("the verifier refuses what is forged, foreign, of another kind or expired", async () => {
  const [{ sessionToken, refreshToken }, verifier] = [await member(), createVerifier({ issuer })];
  const [header, claims, signature] = sessionToken.split(".");
  const edited = encode({ ...JSON.parse(Buffer.from(claims, "base64url")), roles: ["admin"] });
  const jwksUrl = `${issuer}/.well-known/jwks.json`;

  for (const token of [
    `${header}.${edited}.${signature}`,
    `${encode({ alg: "none" })}.${claims}.`,
    refreshToken,
    "",
    undefined,
  ]) {
    await refused(verifier.verify(token), "INVALID_TOKEN");
  }
  for (const other of [
    { issuer: `${issuer}0`, jwksUrl },
    { issuer, audience: "another" },
  ]) {
    await refused(createVerifier(other).verify(sessionToken), "INVALID_TOKEN");
  }
  device.clockAhead = 901_000;
  assert.match((await refused(verifier.verify(sessionToken), "INVALID_TOKEN")).message, /expired/);
});

test("the verifier takes the REST API's tokens only with the shared secret", async () => {
  const reply = await direct(`${project.url}/api/auth/anonymous`, {
    method: "POST",
    headers: { "X-Api-Key": project.clientKey },
  });
  const { token } = await reply.json();

  assert.equal((await createVerifier({ issuer, jwtSecret: project.jwtSecret }).verify(token)).isAnonymous, true);
  await refused(createVerifier({ issuer }).verify(token), "INVALID_TOKEN");
});

test("known keys serve through an outage, and made-up ones cause one fetch", async () => {
  const [{ sessionToken }, verifier] = [await member(), createVerifier({ issuer })];
  await verifier.verify(sessionToken);
  let fetches = 0;
  device.send = () => Promise.reject(new Error(`down ${++fetches}`));

  for (const kid of ["a", "b", "c"])
    await refused(verifier.verify(sessionToken.replace(/^[^.]*/, encode({ kid }))), "KEYS_UNAVAILABLE");

  assert.deepEqual([fetches, (await verifier.verify(sessionToken)).aal], [1, "aal1"]);
});

test("three requests at once with one expired session all succeed, and the session lives on", async () => {
  const { cookies, user, refreshToken } = await signedUp();
  for (let round = 0; round < 2; round++) {
    expire(cookies);

    const answers = await Promise.all([1, 2, 3].map(() => visit(cookies, (auth) => auth.getClaims())));

    assert.deepEqual(
      answers.map((claims) => claims.userId),
      [user.id, user.id, user.id],
    );
  }
  assert.ok(!cookies.header.includes(refreshToken));
});

test("cookies are HttpOnly, are sent only when they change, and hold many roles", async () => {
  const { cookies, user } = await signedUp();
  const roles = Array.from({ length: 50 }, (_, place) => `${place}`.padEnd(64, "x"));
  await admin("PATCH", `/users/${user.id}`, { roles });

  const refreshed = await visit(cookies, async (auth) => auth.commit(Response.json((await auth.refresh()).user.id)));

  for (const line of refreshed.headers.getSetCookie())
    assert.ok(/HttpOnly; SameSite=Lax; Secure$/.test(line) && line.length < 4096);
  assert.deepEqual([cookies.size, refreshed.headers.get("cache-control")], [2, "private, no-store"]);
  await visit(cookies, async (auth) => {
    assert.equal((await auth.getClaims()).roles.length, 50);
    assert.equal((await auth.getSession()).user.email, user.email);
    assert.deepEqual(auth.cookieChanges(), []);
  });
  await visit(cookies, (auth) => auth.logout());
  assert.equal(cookies.size, 0);
});

test("an edited cookie names no one else, and a broken one no one", async () => {
  const [{ cookies, user }, victim] = [await signedUp(), await member()];
  const [[name, value]] = cookies;
  const claims = JSON.parse(Buffer.from(value.split(".")[1], "base64url"));
  cookies.set(name, value.replace(/\.[^.]*/, `.${encode({ ...claims, sub: victim.user.id })}`));

  assert.equal((await visit(cookies, (auth) => auth.getClaims())).userId, user.id);
  for (const broken of ["%E0%A4%A", "a~b~c", `${value.split("~")[0]}~x~y~1~1~0`]) {
    assert.equal(await visit(new Cookies([[name, broken]]), (auth) => auth.getClaims()), null);
  }
});

test("an outage keeps the cookie, and an ended session makes no guest", async () => {
  const { cookies, user } = await signedUp();
  expire(cookies);
  device.send = () => Promise.reject(new Error("down"));
  await visit(cookies, (auth) => refused(auth.getClaims(), "NETWORK_ERROR"));
  resetDevice();
  assert.equal((await visit(cookies, (auth) => auth.getClaims())).userId, user.id);
  await admin("DELETE", `/users/${user.id}/sessions`);
  expire(cookies);

  assert.equal(await visit(cookies, (auth) => auth.getClaims()), null);

  await visit(cookies, (auth) => refused(auth.me(), "NOT_SIGNED_IN"), { autoAnonymousSession: true });
});

test("a guest in a cookie signs up on the hosted page under the same id", async () => {
  const [cookies, back] = [new Cookies(), { redirectTo: `${APP}/back`, next: "/home" }];
  const guest = await visit(cookies, (auth) => auth.signInAnonymously());
  const leaving = await visit(cookies, (auth) => auth.redirectToSignIn({ ...back, page: "sign_up" }));
  const url = await new Browser().fillIn(leaving.headers.get("location"), freshEmail());

  const arriving = await visit(cookies, (auth) => auth.finishSignIn(back), { url });

  const claims = await visit(cookies, (auth) => auth.getClaims());
  assert.deepEqual(
    [arriving.headers.get("location"), claims.userId, claims.isAnonymous],
    ["/home", guest.user.id, false],
  );
});

test("a sign-in that the app did not begin goes round once more, and ends signed in", async () => {
  const [cookies, browser, back, { user }] = [
    new Cookies(),
    new Browser(),
    { redirectTo: `${APP}/back`, next: "/" },
    await member(),
  ];
  await browser.fillIn(`/projects/${project.id}/sign-in`, user.email);

  const again = await visit(cookies, (auth) => auth.finishSignIn(back), { url: back.redirectTo });
  await visit(cookies, (auth) => auth.finishSignIn(back), { url: await browser.fillIn(again.headers.get("location")) });

  assert.equal((await visit(cookies, (auth) => auth.getClaims())).userId, user.id);
});

test("eleven users ask for a code through one server, which passes on each one's IP", async () => {
  device.send = (url, init) => direct(url, { ...init, headers: { ...init.headers, "X-Forwarded-For": "192.0.2.1" } });
  const server = { secretKey: project.secretKey, clientIp: (headers) => headers.get("x-real-ip") };
  const ask = (ip) =>
    visit(new Cookies(), (auth) => auth.requestEmailOtp(freshEmail()), { ...server, headers: { "x-real-ip": ip } });

  for (let user = 1; user <= 11; user++) await ask(`198.51.100.${user}`);
  for (let more = 0; more < 9; more++) await ask("198.51.100.1");

  await refused(ask("198.51.100.1"), "RATE_LIMIT_EXCEEDED");
});

test("a form from another site is refused, and a wrong issuer is named and loses no session", async () => {
  const { cookies, user } = await signedUp();
  const post = (headers) => cookieSessions(options).from(new Request(APP, { method: "POST", headers }));
  for (const headers of [{ "sec-fetch-site": "cross-site" }, { origin: "https://evil.test" }, { origin: "null" }]) {
    assert.throws(() => post(headers), { code: "FORBIDDEN" });
  }
  assert.equal(await post({ origin: APP }).getClaims(), null);
  expire(cookies);

  // The app's route fails, so its cookies are not committed.
  const error = await visit(new Cookies(cookies), (auth) => refused(auth.getClaims(), "INVALID_TOKEN"), {
    issuer: "http://other.test",
  });
  assert.match(error.message, /the verifier's issuer is http:\/\/other.test/);
  assert.equal((await visit(cookies, (auth) => auth.getClaims())).userId, user.id);
});

const Status = () => String(useSession().isLoading);

test("the provider renders on a server, as loading", () => {
  assert.equal(renderToString(createElement(AuthProvider, { auth: launch() }, createElement(Status))), "true");
  assert.throws(() => renderToString(createElement(Status)), /need an <AuthProvider>/);
});

// Calls that must compile. The test also runs those in `run`.
import createClient, { type Client } from "openapi-fetch";
import type { components, paths } from "./api.js";

type Project = { baseUrl: string; id: string; clientKey: string; secretKey: string };

const FORM = { "Content-Type": "application/x-www-form-urlencoded" };
const ann = { email: "ann@example.com", password: "correct horse battery" };

function ok<T>({ data, error }: { data?: T; error?: unknown }): T {
  if (data === undefined) throw new Error(JSON.stringify(error));
  return data;
}

async function asUser(api: Client<paths>) {
  const guest = ok(await api.POST("/client/auth/anonymous")).data;
  const linked = await api.POST("/client/auth/link", {
    body: { provider: "email_password", ...ann, session_token: guest.session_token },
  });
  const session: components["schemas"]["AuthSession"] = ok(linked).data;
  const headers = { Authorization: `Bearer ${session.session_token}` };

  await api.PATCH("/client/users/me", { headers, body: { properties: { theme: "dark" } } });
  const user = ok(await api.PATCH("/client/users/me", { headers, body: { display_name: "Ann" } })).data;
  const options = ok(await api.POST("/client/auth/passkeys/register/options", { headers })).data;

  const refresh = async () =>
    ok(
      await api.POST("/client/auth/refresh", {
        params: { header: { "Idempotency-Key": "a-key-of-this-attempt" } },
        body: { refresh_token: session.refresh_token },
      }),
    ).data.refresh_token;
  const refused = await api.POST("/client/auth/email/login", { body: { ...ann, password: "not her password" } });
  const op = ok(await api.POST("/api", { body: { op: "auth.signin", grant_type: "password", ...ann } })).data;

  return {
    guestKeptId: user.id === guest.user.id,
    retryGaveSameToken: new Set([await refresh(), await refresh()]).size === 1,
    properties: user.properties,
    refusal: refused.error?.error.code,
    opEmail: "user_profile" in op && op.user_profile.email,
    passkeyUser: options.user.name,
  };
}

async function asAdmin(admin: Client<paths>, project_id: string) {
  const params = { path: { project_id } };
  const changed = await admin.PATCH("/admin/projects/{project_id}", {
    params,
    body: {
      settings: {
        sms_enabled: null,
        oauth_provider: { access_token_duration: 120 },
        oauth: { github: { client_id: "id", client_secret: "secret" }, gitlab: null },
        rate_limits: { password: [{ limit: 100, seconds: 60 }] },
        sms_providers: [{ kind: "log" }],
      },
    },
  });
  const { settings } = ok(changed).data;
  const report = await admin.POST("/admin/projects/{project_id}/users/import", {
    params,
    body: { users: [{ email: "bob@example.com", properties: { plan: "pro" } }] },
  });

  return {
    settings: [
      settings.sms_enabled,
      settings.oauth_provider.access_token_duration,
      settings.oauth.github.client_secret,
    ],
    imported: ok(report).data.imported,
  };
}

async function asOAuthClient(api: Client<paths>, admin: Client<paths>, project_id: string) {
  const params = { path: { project_id } };
  const registered = await admin.POST("/admin/projects/{project_id}/oauth-clients", {
    params,
    body: { name: "Job", grant_types: ["client_credentials"], scopes: ["reports"] },
  });
  const client = { client_id: ok(registered).data.client_id, client_secret: ok(registered).data.client_secret ?? "" };
  const tokens = await api.POST("/projects/{project_id}/oauth/token", {
    params,
    headers: FORM,
    body: { grant_type: "client_credentials", ...client },
  });
  const form = { headers: FORM, body: { token: ok(tokens).access_token, ...client } };
  const before = ok(await api.POST("/api/auth/introspect", form));
  await api.POST("/api/auth/revoke", { ...form, parseAs: "text" });
  const after = ok(await api.POST("/projects/{project_id}/oauth/introspect", { params, ...form }));

  const discovered = ok(await api.GET("/projects/{project_id}/.well-known/openid-configuration", { params }));
  const { keys } = ok(await api.GET("/projects/{project_id}/.well-known/jwks.json", { params }));
  return {
    activeBeforeAndAfter: [before.active, after.active],
    keysAreAtIssuer: discovered.jwks_uri.startsWith(discovered.issuer) && keys.some((key) => key.alg === "RS256"),
  };
}

export async function run({ baseUrl, id, clientKey, secretKey }: Project) {
  const api = createClient<paths>({ baseUrl, headers: { "X-Api-Key": clientKey } });
  const admin = createClient<paths>({ baseUrl, headers: { "X-Api-Key": secretKey } });
  return { ...(await asUser(api)), ...(await asAdmin(admin, id)), ...(await asOAuthClient(api, admin, id)) };
}

// These would need a mailbox, a provider or a browser.
export async function onlyCompiled(api: Client<paths>, project_id: string) {
  const { email, password } = ann;
  await api.POST("/client/auth/email-otp/request", { body: { email } });
  await api.POST("/client/auth/link", { body: { provider: "apple", token: "t" } });
  await api.POST("/client/auth/link", { body: { provider: "email_otp", email, code: "123456" } });
  await api.POST("/client/auth/link", { body: { provider: "sms_otp", phone: "+14155550123", code: "123456" } });
  await api.POST("/client/auth/redirect/start", { body: { redirect_to: "https://app.example.com" } });
  await api.POST("/client/auth/password/reset/confirm", { body: { token: "t", new_password: password } });
  await api.POST("/client/auth/account-page");
  await api.POST("/api/auth/password-reset/confirm", { body: { token: "t", password } });
  await api.POST("/api", { body: { op: "auth.nonce" } });
  await api.POST("/api", { body: { op: "auth.signup", email, password, display_name: "Ann" } });
  await api.POST("/api", {
    body: { op: "auth.update_account", intent: "change_password", email, otp: "123456", new_password: password },
  });
  await api.POST("/admin/projects/{project_id}/signing-keys/rotate", { params: { path: { project_id } } });
  await api.POST("/api/auth/token", { body: { grant_type: "refresh_token", refresh_token: "t" } });
  await api.POST("/api/auth/oauth/{provider}/callback", {
    params: { path: { provider: "apple" } },
    body: { state: "s", code: "c" },
  });

  const request = { client_id: "c", redirect_uri: "https://app.example.com", code_challenge: "c" };
  const query = { ...request, response_type: "code", code_challenge_method: "S256" } as const;
  await api.GET("/api/auth/authorize", { params: { query } });
  await api.POST("/api/auth/authorize/consent", { body: { ...query, decision: "approve" } });
  const claims = ok(await api.GET("/projects/{project_id}/oauth/userinfo", { params: { path: { project_id } } }));
  claims.sub satisfies string;

  PublicKeyCredential.parseCreationOptionsFromJSON(ok(await api.POST("/api/auth/passkeys/register/options")));
  const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(
    ok(await api.POST("/api/auth/passkeys/login/options")),
  );
  const credential = (await navigator.credentials.get({ publicKey })) as PublicKeyCredential;
  await api.POST("/api/auth/passkeys/login", { body: { credential: credential.toJSON() } });

  (await api.GET("/client/users/me")).error?.error.details.field satisfies unknown;
}

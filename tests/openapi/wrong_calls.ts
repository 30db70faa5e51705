// Each marked line must fail to compile, or tsc reports its mark as unused. Nothing here runs.
import type { Client } from "openapi-fetch";
import type { components, paths } from "./api.js";

type Schemas = components["schemas"];
declare const api: Client<paths>;
const [email, password, code] = ["ann@example.com", "correct horse battery", "123456"];
const params = { path: { project_id: "id" } };

// @ts-expect-error: no body
api.POST("/client/auth/email/login");
// @ts-expect-error: no password
api.POST("/client/auth/link", { body: { provider: "email_password", email } });
// @ts-expect-error: a misspelt field
api.POST("/client/auth/link", { body: { provider: "email_password", email, pasword: password } });
// @ts-expect-error: another provider's fields
api.POST("/client/auth/link", { body: { provider: "sms_otp", email, code } });
// @ts-expect-error: no such provider
api.POST("/client/auth/link", { body: { provider: "email", email, password } });
// @ts-expect-error: the client API's name for the field
api.POST("/api/auth/refresh", { body: { refresh_token: "t" } });

// @ts-expect-error: no such operation
api.POST("/api", { body: { op: "auth.sign_in", grant_type: "password", email, password } });
// @ts-expect-error: no password
api.POST("/api", { body: { op: "auth.signin", grant_type: "password", email } });
// @ts-expect-error: no display_name
api.POST("/api", { body: { op: "auth.signup", email, password } });
// @ts-expect-error: a misspelt field
api.POST("/api", { body: { op: "auth.refresh_token", id_token: "t", refreshToken: "t" } });
// @ts-expect-error: another intent's field
api.POST("/api", { body: { op: "auth.update_account", intent: "change_email", email, otp: code, new_username: "a" } });

// @ts-expect-error: no form
api.POST("/api/auth/token");
// @ts-expect-error: no such grant
api.POST("/api/auth/token", { body: { grant_type: "password" } });
// @ts-expect-error: no redirect_uri and no verifier
api.POST("/projects/{project_id}/oauth/token", { params, body: { grant_type: "authorization_code", code } });
// @ts-expect-error: no token
api.POST("/api/auth/revoke", { body: { client_id: "c" } });
// @ts-expect-error: no redirect_uri and no PKCE
api.GET("/api/auth/authorize", { params: { query: { response_type: "code", client_id: "c" } } });
// @ts-expect-error: no authorization request
api.POST("/api/auth/authorize/consent", { body: { decision: "approve" } });

// @ts-expect-error: text for a number
api.PATCH("/admin/projects/{project_id}", { params, body: { settings: { token_duration: "60" } } });
// @ts-expect-error: no such value
api.PATCH("/admin/projects/{project_id}", { params, body: { settings: { security_profile: "strong" } } });
// @ts-expect-error: a list is replaced whole, so its items must be whole
api.PATCH("/admin/projects/{project_id}", { params, body: { settings: { sms_providers: [{ kind: "twilio" }] } } });
// @ts-expect-error: a number for an address
api.POST("/admin/projects/{project_id}/users/import", { params, body: { users: [{ email: 1 }] } });

// openapi-fetch infers a body's type, and so lets an unknown field pass whatever the schema says.
// `satisfies` catches it.
// @ts-expect-error: no such setting
({ enabled: true, sms_enabeld: false }) satisfies Schemas["SettingsPatch"];
// @ts-expect-error: no such nested setting
({ oauth: { github: { enabled: true, clientid: "c" } } }) satisfies Schemas["SettingsPatch"];
// @ts-expect-error: a misspelt optional field
({ op: "auth.signout", id_token: "t", audience: "a" }) satisfies Schemas["OpRequest"];

// @ts-expect-error: no such setting
(await api.GET("/admin/projects/{project_id}", { params })).data?.data.settings.sms_enabeld;
// @ts-expect-error: a guest has no address
(await api.GET("/client/users/me")).data?.data.email satisfies string | undefined;
// @ts-expect-error: no such field
(await api.GET("/projects/{project_id}/.well-known/openid-configuration", { params })).data?.jwks_url;

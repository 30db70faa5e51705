import { type Auth, configure, GatelatchError, type User } from "gatelatch";
import { AuthProvider, useAuth, useUser } from "gatelatch/react";
import { type Claims, cookieSessions } from "gatelatch/server";
import { createElement } from "react";

const auth: Auth = configure({ url: "https://auth.example.com", clientKey: "gl_ck_", storage: sessionStorage });
auth.onUserChange((user: User | null) => user?.email);
auth.stepUp({ password: "secret" }).catch((error) => error instanceof GatelatchError && error.details.mfa_token);
export const app = createElement(AuthProvider, { auth });
export const useName = () => [useUser()?.display_name, useAuth().logout];

const server = cookieSessions({ url: "https://auth.example.com", clientKey: "gl_ck_" }).from(
  new Request("https://a.b"),
);
export const claims: Promise<Claims | null> = server.getClaims();

// @ts-expect-error The package cannot know where the server is.
configure({ clientKey: "gl_ck_" });
// @ts-expect-error Backup codes are generated, not enrolled.
auth.confirmEnrollment("backup", "123456");
// @ts-expect-error A server has no page to leave.
server.signInWithRedirect();

// The SDK's client for each place where Next.js runs your code.
import { GatelatchError, type ServerAuth } from "gatelatch/server";
import { cookies, headers } from "next/headers";
import { APP_URL, sessions } from "./sessions";

export type Outcome<T> = { value: T } | { error: string };

/** For a page. It reads `cookies()`, which unlike the header has what an action of this same request has set. */
export async function currentAuth(): Promise<ServerAuth> {
  const current = new Headers(await headers());
  current.set("Cookie", (await cookies()).toString());
  return sessions.from({ headers: current });
}

/** For a server action. It keeps the cookies, and returns a refusal, since Next.js hides the text of what is thrown. */
export async function act<T>(work: (auth: ServerAuth) => Promise<T>): Promise<Outcome<T>> {
  const auth = await currentAuth();
  try {
    return { value: await work(auth) };
  } catch (error) {
    if (!(error instanceof GatelatchError)) throw error;
    return { error: error.message };
  } finally {
    for (const change of auth.cookieChanges()) (await cookies()).set(change);
  }
}

/** For a route that a browser visits on its way to or from the hosted page. */
export async function travel(request: Request, work: (auth: ServerAuth) => Promise<Response>): Promise<Response> {
  const auth = sessions.from(request);
  try {
    return await work(auth);
  } catch (error) {
    if (!(error instanceof GatelatchError)) throw error;
    console.error(error);
    return auth.commit(Response.redirect(new URL("/sign-in?failed=1", APP_URL), 303));
  }
}

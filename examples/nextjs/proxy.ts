import { GatelatchError } from "gatelatch/server";
import { type NextRequest, NextResponse } from "next/server";
import { sessions } from "@/lib/sessions";

/** A page cannot set cookies, so a session that is due is refreshed here, before the page runs. */
export async function proxy(request: NextRequest) {
  try {
    const auth = sessions.from(request);
    // `getSession` asks Gatelatch, so it sees at once that a session was ended elsewhere.
    const check = request.nextUrl.pathname === "/account" ? auth.getSession() : auth.getClaims();
    await check.catch(console.error); // In an outage, each page or route gives its own answer.
    const headers = new Headers(request.headers);
    headers.set("Cookie", auth.cookieHeader());
    return auth.commit(NextResponse.next({ request: { headers } }));
  } catch (error) {
    if (!(error instanceof GatelatchError && error.code === "FORBIDDEN")) throw error;
    return new Response(error.message, { status: 403 });
  }
}

export const config = { matcher: "/((?!_next/|favicon.ico).*)" };

"use server";

import { GatelatchError } from "gatelatch/server";
import { cookies } from "next/headers";
import { redirect } from "next/navigation";
import { act } from "@/lib/auth";
import { APP_URL } from "@/lib/sessions";

// The challenge has a token in it, so it too is kept from the page's scripts.
const CHALLENGE_COOKIE = {
  name: "mfa_challenge",
  path: "/sign-in",
  maxAge: 300,
  httpOnly: true,
  sameSite: "strict",
  secure: APP_URL.startsWith("https:"),
} as const;

export async function continueAsGuest() {
  return act(async (auth) => {
    await auth.signInAnonymously();
    redirect("/");
  });
}

/** Goes to the notes, or gives the second factor to ask for. */
export async function signIn({ email, password }: Record<string, string>) {
  return act(async (auth) => {
    try {
      await auth.signInWithEmail(email, password);
    } catch (error) {
      if (!(error instanceof GatelatchError && error.code === "MFA_REQUIRED")) throw error;
      const { mfa_token, factors = [] } = error.details;
      if (!mfa_token || !factors.length) {
        throw new GatelatchError(error.code, "You need a second factor. Sign in another way to add one.");
      }
      const challenge = await auth.beginMfa(mfa_token, factors.includes("totp") ? "totp" : factors[0]);
      (await cookies()).set({ ...CHALLENGE_COOKIE, value: JSON.stringify(challenge) });
      return challenge.factor;
    }
    redirect("/");
  });
}

export async function passSecondFactor({ code }: Record<string, string>) {
  const jar = await cookies();
  const challenge = jar.get(CHALLENGE_COOKIE.name)?.value;
  if (!challenge) return { error: "That took too long. Start again." };
  return act(async (auth) => {
    await auth.finishMfa(JSON.parse(challenge), code);
    jar.set({ ...CHALLENGE_COOKIE, value: "", maxAge: 0 });
    redirect("/");
  });
}

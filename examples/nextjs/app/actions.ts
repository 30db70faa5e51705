"use server";

import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { act } from "@/lib/auth";
import { saveNote } from "@/lib/notes";

export async function addNote({ text }: Record<string, string>) {
  if (typeof text !== "string" || !text || text.length > 500) return { error: "A note has 1 to 500 characters." };
  return act(async (auth) => {
    // Anyone can call an action, so the page's check does not cover it.
    const claims = await auth.getClaims();
    if (!claims) redirect("/sign-in");
    saveNote(claims.userId, text);
    refresh();
  });
}

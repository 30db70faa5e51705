"use server";

// What an action returns goes to the browser, so none of these returns a session.
import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { act } from "@/lib/auth";

export async function changePassword({ current, next }: Record<string, string>) {
  return act((auth) => auth.changePassword(current, next));
}

export async function requestEmailChange({ email }: Record<string, string>) {
  return act(async (auth) => {
    await auth.requestEmailChange(email);
    return email;
  });
}

export async function confirmEmailChange({ email, code }: Record<string, string>) {
  return act(async (auth) => {
    await auth.confirmEmailChange(email, code);
    await auth.refresh(); // The token names the earlier address, and the page that renders next cannot set cookies.
  });
}

export async function beginTotp() {
  return act((auth) => auth.enrollTotp());
}

export async function confirmTotp({ code }: Record<string, string>) {
  return act(async (auth) => {
    await auth.confirmEnrollment("totp", code);
    refresh();
  });
}

export async function signOut() {
  return act(async (auth) => {
    await auth.logout();
    redirect("/sign-in");
  });
}

export async function deleteAccount() {
  return act(async (auth) => {
    await auth.deleteAccount();
    redirect("/sign-in");
  });
}

"use client";

import { type ComponentProps, type ReactNode, useActionState } from "react";
import type { Outcome } from "@/lib/auth";

interface FormProps<T> {
  action: (fields: Record<string, string>) => Promise<Outcome<T>>;
  onDone?: (value: T) => void;
  button: string;
  look?: "quiet" | "danger";
  /** Shown once the action has worked. */
  done?: string;
  children?: ReactNode;
}

/** Runs a server action with the form's fields, and shows its refusal. */
export function Form<T>({ action, onDone, button, look, done, children }: FormProps<T>) {
  const [shown, submit, isPending] = useActionState<{ error?: string; done?: string }, FormData>(async (_, data) => {
    const outcome = await action(Object.fromEntries(data) as Record<string, string>);
    if ("error" in outcome) return outcome;
    onDone?.(outcome.value);
    return { done };
  }, {});
  return (
    <form action={submit}>
      {children}
      {shown.error && <p role="alert">{shown.error}</p>}
      {shown.done && <p role="status">{shown.done}</p>}
      <button type="submit" className={look} disabled={isPending}>
        {button}
      </button>
    </form>
  );
}

export function Field({ label, ...input }: { label: string } & ComponentProps<"input">) {
  return (
    <label>
      {label}
      <input required {...input} />
    </label>
  );
}

export function CodeField({ label }: { label: string }) {
  return <Field label={label} name="code" inputMode="numeric" autoComplete="one-time-code" />;
}

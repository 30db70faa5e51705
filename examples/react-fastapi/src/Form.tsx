import { type ComponentProps, type ReactNode, useActionState } from "react";

interface FormProps {
  action: (fields: Record<string, string>) => Promise<unknown>;
  button: string;
  look?: "quiet" | "danger";
  /** Shown once the action has worked. */
  done?: string;
  children?: ReactNode;
}

/** Runs `action` with the form's fields, and shows what it throws. */
export function Form({ action, button, look, done, children }: FormProps) {
  const [outcome, submit, isPending] = useActionState<{ error?: string; done?: string }, FormData>(async (_, data) => {
    try {
      await action(Object.fromEntries(data) as Record<string, string>);
      return { done };
    } catch (error) {
      return { error: (error as Error).message };
    }
  }, {});
  return (
    <form action={submit}>
      {children}
      <Problem text={outcome.error} />
      {outcome.done && <p role="status">{outcome.done}</p>}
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

export function Problem({ text }: { text?: string }) {
  return text ? <p role="alert">{text}</p> : null;
}

import { GatelatchError, type MfaChallenge } from "gatelatch";
import { useAuth, useSession } from "gatelatch/react";
import { useState } from "react";
import { CodeField, Field, Form, Problem } from "./Form";

export function SignIn() {
  const auth = useAuth();
  const { user, hasEnded } = useSession();
  return (
    <>
      <h1>Sign in</h1>
      {hasEnded && <Problem text="Your session has ended. Sign in again." />}
      <section>
        <PasswordForm />
      </section>
      <section>
        <Form action={() => auth.signInWithRedirect({ redirectTo: "/" })} button="Sign in another way" look="quiet" />
        <SignUpButton />
        {!user && <Form action={() => auth.signInAnonymously()} button="Continue as a guest" look="quiet" />}
      </section>
    </>
  );
}

/** The hosted page upgrades the guest who goes there, so they keep their id. */
export function SignUpButton() {
  const auth = useAuth();
  const signUp = () => auth.signInWithRedirect({ page: "sign_up", redirectTo: "/" });
  return <Form action={signUp} button="Create an account" look="quiet" />;
}

function PasswordForm() {
  const auth = useAuth();
  // React empties a form after its action. This field should outlast a wrong password.
  const [email, setEmail] = useState("");
  const [challenge, setChallenge] = useState<MfaChallenge>();

  async function signIn({ email, password }: Record<string, string>) {
    try {
      await auth.signInWithEmail(email, password);
    } catch (error) {
      if (!(error instanceof GatelatchError && error.code === "MFA_REQUIRED")) throw error;
      const { mfa_token, factors = [] } = error.details;
      if (!mfa_token || !factors.length) throw new Error("You need a second factor. Sign in another way to add one.");
      setChallenge(await auth.beginMfa(mfa_token, factors.includes("totp") ? "totp" : factors[0]));
    }
  }

  return challenge ? (
    <Form key="code" action={({ code }) => auth.finishMfa(challenge, code)} button="Verify">
      <CodeField label={challenge.factor === "totp" ? "Code from your authenticator app" : "Code that we sent you"} />
      <a href="/sign-in">Start again</a>
    </Form>
  ) : (
    <Form key="password" action={signIn} button="Sign in">
      <Field
        label="Email"
        name="email"
        type="email"
        autoComplete="username"
        value={email}
        onChange={(event) => setEmail(event.target.value)}
      />
      <Field label="Password" name="password" type="password" autoComplete="current-password" />
    </Form>
  );
}

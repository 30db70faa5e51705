import type { TotpSetup, User } from "gatelatch";
import { useAuth } from "gatelatch/react";
import { useEffect, useState } from "react";
import { CodeField, Field, Form, Problem } from "./Form";
import { SignUpButton } from "./SignIn";

export function Account({ user }: { user: User }) {
  const auth = useAuth();
  return (
    <>
      <h1>Account</h1>
      <section>
        <p>Signed in as {user.is_anonymous ? "a guest" : (user.email ?? user.display_name)}.</p>
        <p>
          User id: <code>{user.id}</code>
        </p>
        {/* A guest who signed out would have no way back in. */}
        {user.is_anonymous ? <SignUpButton /> : <Form action={() => auth.logout()} button="Sign out" look="quiet" />}
      </section>
      {!user.is_anonymous && (
        <>
          <Password />
          <Address />
          <Authenticator />
        </>
      )}
      <section>
        <h2>Delete the account</h2>
        <Form action={() => auth.deleteAccount()} button="Delete my account" look="danger">
          <Field label="I know that this cannot be undone" type="checkbox" />
        </Form>
      </section>
    </>
  );
}

function Password() {
  const auth = useAuth();
  return (
    <section>
      <h2>Password</h2>
      <Form
        action={({ current, next }) => auth.changePassword(current, next)}
        button="Change password"
        done="Your password is changed."
      >
        <Field label="Current password" name="current" type="password" autoComplete="current-password" />
        <Field label="New password" name="next" type="password" autoComplete="new-password" />
      </Form>
    </section>
  );
}

function Address() {
  const auth = useAuth();
  const [pending, setPending] = useState("");

  async function request({ email }: Record<string, string>) {
    await auth.requestEmailChange(email);
    setPending(email);
  }

  async function confirm({ code }: Record<string, string>) {
    await auth.confirmEmailChange(pending, code);
    setPending("");
  }

  return (
    <section>
      <h2>Email address</h2>
      {pending ? (
        <Form key="code" action={confirm} button="Change address">
          <CodeField label={`Code sent to ${pending}`} />
          <a href="/account">Cancel</a>
        </Form>
      ) : (
        <Form key="email" action={request} button="Send a code">
          <Field label="New address" name="email" type="email" autoComplete="email" />
        </Form>
      )}
    </section>
  );
}

function Authenticator() {
  const auth = useAuth();
  const [isOn, setIsOn] = useState<boolean>();
  const [setup, setSetup] = useState<TotpSetup>();
  const [problem, setProblem] = useState<string>();

  useEffect(() => {
    auth.listFactors().then(
      ({ factors }) => setIsOn(factors.some(({ method }) => method === "totp")),
      (error) => setProblem(error.message),
    );
  }, [auth]);

  async function confirm({ code }: Record<string, string>) {
    await auth.confirmEnrollment("totp", code);
    setIsOn(true);
  }

  return (
    <section>
      <h2>Authenticator app</h2>
      <Problem text={problem} />
      {isOn && <p>Signing in asks for a code from your app.</p>}
      {isOn === false && !setup && <Form action={() => auth.enrollTotp().then(setSetup)} button="Set up" />}
      {isOn === false && setup && (
        <Form action={confirm} button="Turn on">
          {setup.qr_code && <img src={setup.qr_code} alt="QR code of the key below" width={200} height={200} />}
          <p>
            Key: <code>{setup.secret}</code>
          </p>
          <CodeField label="Code from your authenticator app" />
        </Form>
      )}
    </section>
  );
}

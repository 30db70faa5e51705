import { GatelatchError } from "gatelatch";
import { useState } from "react";
import { auth, redirectTo } from "./auth";
import { Button, Card, Field } from "./ui";

function hasCode(error: unknown, code: string): boolean {
  return error instanceof GatelatchError && error.code === code;
}

async function signInByCode(email: string, code: string) {
  if (!(await auth.getSession())?.user.is_anonymous) return auth.verifyEmailOtp(email, code);
  try {
    return await auth.linkEmailOtp(email, code); // The guest keeps their id.
  } catch (error) {
    if (!hasCode(error, "EMAIL_ALREADY_LINKED")) throw error;
    return auth.verifyEmailOtp(email, code); // The address has an account, and the code is still unspent.
  }
}

export function SignIn() {
  const [email, setEmail] = useState("");
  const [code, setCode] = useState("");
  const [isSent, setIsSent] = useState(false);

  async function send() {
    await auth.requestEmailOtp(email);
    setCode("");
    setIsSent(true);
  }

  async function verify() {
    try {
      await signInByCode(email, code);
    } catch (error) {
      throw hasCode(error, "MFA_REQUIRED") ? new Error("You need a second factor. Sign in with the browser.") : error;
    }
  }

  return (
    <Card title="Sign in">
      <Field label="Email" value={email} onChangeText={setEmail} inputMode="email" autoCapitalize="none" />
      <Button title={isSent ? "Send a new code" : "Send a code"} action={send} />
      {isSent && (
        <>
          <Field label="Code" value={code} onChangeText={setCode} inputMode="numeric" autoComplete="one-time-code" />
          <Button title="Verify" action={verify} />
        </>
      )}
      <Button title="Sign in with the browser" action={() => auth.signInWithRedirect({ redirectTo })} />
    </Card>
  );
}

"use client";

import type { Factor } from "gatelatch";
import { useState } from "react";
import { CodeField, Field, Form } from "@/components/Form";
import { passSecondFactor, signIn } from "./actions";

export function PasswordForm() {
  // React empties a form after its action. This field should outlast a wrong password.
  const [email, setEmail] = useState("");
  const [factor, setFactor] = useState<Factor>();

  return factor ? (
    <Form key="code" action={passSecondFactor} button="Verify">
      <CodeField label={factor === "totp" ? "Code from your authenticator app" : "Code that we sent you"} />
      <a href="/sign-in">Start again</a>
    </Form>
  ) : (
    <Form key="password" action={signIn} onDone={setFactor} button="Sign in">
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

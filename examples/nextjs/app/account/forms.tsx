"use client";

// The forms with two steps.
import type { TotpSetup } from "gatelatch";
import Image from "next/image";
import { useState } from "react";
import { CodeField, Field, Form } from "@/components/Form";
import { beginTotp, confirmEmailChange, confirmTotp, requestEmailChange } from "./actions";

export function AddressForm() {
  const [pending, setPending] = useState("");
  return pending ? (
    <Form key="code" action={confirmEmailChange} onDone={() => setPending("")} button="Change address">
      <input type="hidden" name="email" value={pending} />
      <CodeField label={`Code sent to ${pending}`} />
      <a href="/account">Cancel</a>
    </Form>
  ) : (
    <Form key="email" action={requestEmailChange} onDone={setPending} button="Send a code">
      <Field label="New address" name="email" type="email" autoComplete="email" />
    </Form>
  );
}

export function TotpForm() {
  const [setup, setSetup] = useState<TotpSetup>();
  return setup ? (
    <Form key="code" action={confirmTotp} button="Turn on">
      {setup.qr_code && <Image src={setup.qr_code} alt="QR code of the key below" width={200} height={200} />}
      <p>
        Key: <code>{setup.secret}</code>
      </p>
      <CodeField label="Code from your authenticator app" />
    </Form>
  ) : (
    <Form key="begin" action={beginTotp} onDone={setSetup} button="Set up" />
  );
}

import { Form } from "@/components/Form";
import { HostedPageButton } from "@/components/HostedPageButton";
import { currentAuth } from "@/lib/auth";
import { continueAsGuest } from "./actions";
import { PasswordForm } from "./PasswordForm";

export default async function SignInPage({ searchParams }: { searchParams: Promise<{ failed?: string }> }) {
  const { failed } = await searchParams;
  const auth = await currentAuth();
  const claims = await auth.getClaims();
  const hasEnded = await auth.hasSessionEnded();
  return (
    <>
      <h1>Sign in</h1>
      {hasEnded && <p role="alert">Your session has ended. Sign in again.</p>}
      {failed && <p role="alert">That sign-in could not be finished. Try again.</p>}
      <section>
        <PasswordForm />
      </section>
      <section>
        <HostedPageButton page="sign_in" />
        <HostedPageButton page="sign_up" />
        {!claims && <Form action={continueAsGuest} button="Continue as a guest" look="quiet" />}
      </section>
    </>
  );
}

import { redirect } from "next/navigation";
import { Field, Form } from "@/components/Form";
import { HostedPageButton } from "@/components/HostedPageButton";
import { currentAuth } from "@/lib/auth";
import { changePassword, deleteAccount, signOut } from "./actions";
import { AddressForm, TotpForm } from "./forms";

export default async function AccountPage() {
  const auth = await currentAuth();
  const user = (await auth.getSession())?.user;
  if (!user) redirect("/sign-in");
  const hasTotp = !user.is_anonymous && (await auth.listFactors()).factors.some(({ method }) => method === "totp");

  return (
    <>
      <h1>Account</h1>
      <section>
        <p>Signed in as {user.is_anonymous ? "a guest" : (user.email ?? user.display_name)}.</p>
        <p>
          User id: <code>{user.id}</code>
        </p>
        {/* A guest who signed out would have no way back in. */}
        {user.is_anonymous ? (
          <HostedPageButton page="sign_up" />
        ) : (
          <Form action={signOut} button="Sign out" look="quiet" />
        )}
      </section>
      {!user.is_anonymous && (
        <>
          <section>
            <h2>Password</h2>
            <Form action={changePassword} button="Change password" done="Your password is changed.">
              <Field label="Current password" name="current" type="password" autoComplete="current-password" />
              <Field label="New password" name="next" type="password" autoComplete="new-password" />
            </Form>
          </section>
          <section>
            <h2>Email address</h2>
            <AddressForm />
          </section>
          <section>
            <h2>Authenticator app</h2>
            {hasTotp ? <p>Signing in asks for a code from your app.</p> : <TotpForm />}
          </section>
        </>
      )}
      <section>
        <h2>Delete the account</h2>
        <Form action={deleteAccount} button="Delete my account" look="danger">
          <Field label="I know that this cannot be undone" type="checkbox" />
        </Form>
      </section>
    </>
  );
}

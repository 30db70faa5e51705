import Link from "next/link";
import { redirect } from "next/navigation";
import { Field, Form } from "@/components/Form";
import { HostedPageButton } from "@/components/HostedPageButton";
import { currentAuth } from "@/lib/auth";
import { notesOf } from "@/lib/notes";
import { addNote } from "./actions";

export default async function NotesPage() {
  const auth = await currentAuth();
  const claims = await auth.getClaims();
  if (!claims) redirect("/sign-in");

  return (
    <>
      <h1>Your notes</h1>
      <p>Signed in as {claims.isAnonymous ? "a guest" : claims.email || "a member"}.</p>
      <section>
        <ul>
          {notesOf(claims.userId).map((note) => (
            <li key={note.id}>{note.text}</li>
          ))}
        </ul>
        <Form action={addNote} button="Add">
          <Field label="New note" name="text" maxLength={500} autoComplete="off" />
        </Form>
      </section>
      {claims.isAnonymous && (
        <section>
          <p>
            With an account, these notes follow you to any device. Have one already?{" "}
            <Link href="/sign-in">Sign in</Link>
          </p>
          <HostedPageButton page="sign_up" />
        </section>
      )}
    </>
  );
}

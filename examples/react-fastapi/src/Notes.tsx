import type { User } from "gatelatch";
import { useEffect, useState } from "react";
import { addNote, listNotes, type Note } from "./api";
import { Field, Form, Problem } from "./Form";
import { SignUpButton } from "./SignIn";

export function Notes({ user }: { user: User }) {
  const [notes, setNotes] = useState<Note[]>([]);
  const [problem, setProblem] = useState<string>();

  useEffect(() => {
    listNotes().then(setNotes, (error) => setProblem(error.message));
  }, []);

  async function add({ text }: Record<string, string>) {
    await addNote(text);
    setNotes(await listNotes());
    setProblem(undefined);
  }

  return (
    <>
      <h1>Your notes</h1>
      <p>Signed in as {user.is_anonymous ? "a guest" : (user.email ?? user.display_name)}.</p>
      <section>
        <Problem text={problem} />
        <ul>
          {notes.map((note) => (
            <li key={note.id}>{note.text}</li>
          ))}
        </ul>
        <Form action={add} button="Add">
          <Field label="New note" name="text" maxLength={500} autoComplete="off" />
        </Form>
      </section>
      {user.is_anonymous && (
        <section>
          <p>
            With an account, these notes follow you to any device. Have one already? <a href="/sign-in">Sign in</a>
          </p>
          <SignUpButton />
        </section>
      )}
    </>
  );
}

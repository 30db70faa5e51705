import { useCallback, useEffect, useState } from "react";
import { addNote, listNotes, type Note } from "./api";
import { Button, Card, Field, Line, Problem } from "./ui";

export function Notes() {
  const [notes, setNotes] = useState<Note[]>([]);
  const [text, setText] = useState("");
  const [problem, setProblem] = useState<string>();

  const load = useCallback(async () => {
    setProblem(undefined);
    await listNotes().then(setNotes, (error) => setProblem(error.message));
  }, []);
  useEffect(() => void load(), [load]);

  async function add() {
    if (!text.trim()) return;
    await addNote(text);
    setText("");
    await load();
  }

  return (
    <Card title="Your notes">
      <Problem text={problem} />
      {problem && <Button title="Try again" action={load} />}
      {notes.map((note) => (
        <Line key={note.id} text={note.text} />
      ))}
      <Field label="New note" value={text} onChangeText={setText} maxLength={500} />
      <Button title="Add" action={add} />
    </Card>
  );
}

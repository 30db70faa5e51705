export interface Note {
  id: string;
  text: string;
}

// A real app has a database here. This is global because Next.js can load a module once for each route.
const store = globalThis as { notes?: Map<string, Note[]> };
store.notes ??= new Map();
const { notes } = store;

/** By user id, which a guest keeps when they sign up. */
export function notesOf(userId: string): Note[] {
  return notes.get(userId) ?? [];
}

export function saveNote(userId: string, text: string): void {
  notes.set(userId, [...notesOf(userId), { id: crypto.randomUUID(), text }]);
}

import { auth } from "./auth";

export interface Note {
  id: string;
  text: string;
}

async function callNotes<T>(method: string, body?: object): Promise<T> {
  const token = await auth.getAccessToken(); // At the first launch, this makes the guest.
  const response = await fetch(`${process.env.EXPO_PUBLIC_API_URL}/api/notes`, {
    method,
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`The back end answered ${response.status}.`);
  return response.json();
}

export const listNotes = () => callNotes<Note[]>("GET");
export const addNote = (text: string) => callNotes<Note>("POST", { text });

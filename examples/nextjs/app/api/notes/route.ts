import { notesOf } from "@/lib/notes";
import { sessions } from "@/lib/sessions";

export async function GET(request: Request) {
  const auth = sessions.from(request);
  const claims = await auth.getClaims();
  if (!claims) return auth.commit(Response.json({ error: "Sign in first." }, { status: 401 }));
  return auth.commit(Response.json(notesOf(claims.userId), { headers: { "Cache-Control": "private, no-store" } }));
}

import { travel } from "@/lib/auth";
import { CALLBACK_URL } from "@/lib/sessions";

export function GET(request: Request) {
  return travel(request, (auth) => auth.finishSignIn({ redirectTo: CALLBACK_URL, next: "/" }));
}

import { travel } from "@/lib/auth";
import { CALLBACK_URL } from "@/lib/sessions";

export function POST(request: Request) {
  const page = new URL(request.url).searchParams.get("page") === "sign_up" ? "sign_up" : "sign_in";
  return travel(request, (auth) => auth.redirectToSignIn({ page, redirectTo: CALLBACK_URL }));
}

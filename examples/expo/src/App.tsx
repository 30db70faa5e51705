import { useLinkingURL } from "expo-linking";
import { useSession } from "gatelatch/react";
import { useEffect, useState } from "react";
import { Account } from "./Account";
import { auth } from "./auth";
import { Notes } from "./Notes";
import { SignIn } from "./SignIn";
import { Button, Problem, Screen } from "./ui";

export function App() {
  const { isLoading, user, hasEnded, error } = useSession();
  const link = useLinkingURL();
  const [linkProblem, setLinkProblem] = useState<string>();

  // A sign-in can come back as a deep link: from a mail, or after the system has closed the app.
  useEffect(() => {
    if (link) auth.signInFromRedirect(link).catch((error) => setLinkProblem(error.message));
  }, [link]);
  useEffect(() => auth.onUserChange(() => setLinkProblem(undefined)), []);

  if (isLoading) return null;
  return (
    <Screen title="Notes">
      <Problem text={linkProblem ?? error?.message} />
      {hasEnded ? <Problem text="Your session has ended. Sign in again." /> : <Notes key={user?.id} />}
      {(!user || user.is_anonymous) && <SignIn />}
      {hasEnded && <Button title="Start again as a guest" action={() => auth.signInAnonymously()} />}
      {user && <Account user={user} />}
    </Screen>
  );
}

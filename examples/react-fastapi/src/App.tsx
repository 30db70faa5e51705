import { useSession } from "gatelatch/react";
import { Account } from "./Account";
import { Problem } from "./Form";
import { Notes } from "./Notes";
import { SignIn } from "./SignIn";

export function App() {
  const { isLoading, error } = useSession();
  return (
    <>
      <nav>
        <a href="/">Notes</a>
        <a href="/account">Account</a>
      </nav>
      <main>
        <Problem text={error?.message} />
        {!isLoading && <Page />}
      </main>
    </>
  );
}

function Page() {
  const { user } = useSession();
  if (!user || (user.is_anonymous && location.pathname === "/sign-in")) return <SignIn />;
  // Another tab can sign in as someone else. The key then drops what was loaded for the earlier user.
  return location.pathname === "/account" ? <Account key={user.id} user={user} /> : <Notes key={user.id} user={user} />;
}

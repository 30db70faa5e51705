import type { User } from "gatelatch";
import { Alert } from "react-native";
import { auth, redirectTo } from "./auth";
import { Button, Card, Line } from "./ui";

async function manage() {
  await auth.openAccountPage({ redirectTo });
  await auth.me(); // The user may have changed or deleted the account there.
}

async function deleteIfConfirmed() {
  const isConfirmed = await new Promise<boolean>((resolve) =>
    Alert.alert("Delete your account?", "This cannot be undone.", [
      { text: "Cancel", style: "cancel", onPress: () => resolve(false) },
      { text: "Delete", style: "destructive", onPress: () => resolve(true) },
    ]),
  );
  if (isConfirmed) await auth.deleteAccount();
}

export function Account({ user }: { user: User }) {
  return (
    <Card title="Account">
      <Line text={`Signed in as ${user.is_anonymous ? "a guest" : (user.email ?? user.display_name)}.`} />
      <Line text={`User id: ${user.id}`} />
      {/* A guest who signed out would have no way back in. */}
      {!user.is_anonymous && (
        <>
          <Button title="Manage your account" action={manage} />
          <Button title="Sign out" action={() => auth.logout()} />
        </>
      )}
      <Button title="Delete my account" action={deleteIfConfirmed} isDangerous />
    </Card>
  );
}

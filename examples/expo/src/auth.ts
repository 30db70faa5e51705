import * as Linking from "expo-linking";
import * as SecureStore from "expo-secure-store";
import * as WebBrowser from "expo-web-browser";
import { configure } from "gatelatch";

export const auth = configure({
  url: process.env.EXPO_PUBLIC_GATELATCH_URL ?? "",
  clientKey: process.env.EXPO_PUBLIC_GATELATCH_CLIENT_KEY ?? "",
  storage: SecureStore,
  openUrl: (url, redirectTo) => WebBrowser.openAuthSessionAsync(url, redirectTo),
});

/** With the scheme of app.json in a built app, and `exp://` in Expo Go. */
export const redirectTo = Linking.createURL("auth");

import { registerRootComponent } from "expo";
import { AuthProvider } from "gatelatch/react";
import { App } from "./App";
import { auth } from "./auth";

registerRootComponent(() => (
  <AuthProvider auth={auth}>
    <App />
  </AuthProvider>
));

import { configure } from "gatelatch";

export const auth = configure({
  url: import.meta.env.VITE_GATELATCH_URL,
  clientKey: import.meta.env.VITE_GATELATCH_CLIENT_KEY,
  // A visitor becomes a guest by pressing a button, and not by opening the page.
  autoAnonymousSession: false,
});

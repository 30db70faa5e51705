"""The browser client, and the demo page that `dev` builds on it."""

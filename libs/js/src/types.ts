export type { Auth } from "./client.js";
export type * from "./models.js";
export type { Options, PasskeyPrompts, SecureStore, TokenStorage } from "./options.js";

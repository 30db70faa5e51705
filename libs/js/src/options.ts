export interface Options {
  /** The project's client key, which is safe to ship. */
  clientKey: string;
  /** The server's address. Only the module that the server itself serves can do without it. */
  url?: string | URL;
  /** Where the session is kept. By default `localStorage`, and where there is none, memory. */
  storage?: TokenStorage | SecureStore;
  /** Whether the first call that needs a user makes a guest. By default it does. */
  autoAnonymousSession?: boolean;
  /**
   * Shows a URL in a browser, for an app that is not in one. It may give the URL that the browser came back with,
   * which begins with `redirectTo`. By default this page goes there.
   */
  openUrl?: (url: string, redirectTo: string | undefined) => unknown;
  /** The device's passkey prompts, for an app that has no `navigator.credentials`. */
  passkeys?: PasskeyPrompts;
}

export interface TokenStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

/** The module `expo-secure-store`, as it is. */
export interface SecureStore {
  getItemAsync(key: string): Promise<string | null>;
  setItemAsync(key: string, value: string): Promise<unknown>;
  deleteItemAsync(key: string): Promise<unknown>;
}

/** Each takes WebAuthn's options as JSON, and gives the credential as JSON. */
export interface PasskeyPrompts {
  create(options: object): Promise<object | null>;
  get(options: object): Promise<object | null>;
}

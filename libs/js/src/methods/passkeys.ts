import { segment } from "../checks.js";
import { GatelatchError } from "../errors.js";
import type { Passkey, Session } from "../models.js";
import type { PasskeyPrompts } from "../options.js";
import type { SessionManager } from "../session-manager.js";
import { post } from "../transport.js";

interface PromptOptions {
  /** Offers passkeys in the suggestions of a field with `autocomplete="username webauthn"`. Browsers only. */
  autofill?: boolean;
  signal?: AbortSignal;
}

export interface PasskeyMethods {
  /** Has the device make a passkey. A guest becomes a member under the same id. */
  registerPasskey(options?: { name?: string }): Promise<Passkey>;
  signInWithPasskey(options?: PromptOptions): Promise<Session>;
  listPasskeys(): Promise<Passkey[]>;
  renamePasskey(id: string, name: string): Promise<Passkey>;
  removePasskey(id: string): Promise<void>;
}

function browserPrompts({ autofill, signal }: PromptOptions = {}): PasskeyPrompts {
  if (typeof globalThis.PublicKeyCredential?.parseCreationOptionsFromJSON !== "function") {
    throw new GatelatchError(
      "PASSKEY_UNSUPPORTED",
      "This browser has no passkeys. A native app needs the `passkeys` option.",
    );
  }
  const asJson = (credential: Credential | null) => (credential as PublicKeyCredential | null)?.toJSON() ?? null;
  return {
    create(options) {
      const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON(
        options as PublicKeyCredentialCreationOptionsJSON,
      );
      return navigator.credentials.create({ publicKey }).then(asJson);
    },
    get(options) {
      const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(
        options as PublicKeyCredentialRequestOptionsJSON,
      );
      return navigator.credentials
        .get({ publicKey, signal, mediation: autofill ? "conditional" : undefined })
        .then(asJson);
    },
  };
}

async function answerTo(prompt: () => Promise<object | null>): Promise<object> {
  try {
    const credential = await prompt();
    if (!credential) throw new Error("The prompt was closed.");
    return credential;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new GatelatchError("PASSKEY_CANCELLED", `The device gave no passkey: ${reason}`, { cause });
  }
}

export function passkeyMethods(manager: SessionManager, ownPrompts?: PasskeyPrompts): PasskeyMethods {
  const { store, transport } = manager;
  const pathOf = (id: string) => `/auth/passkeys/${segment(id)}`;
  return {
    async registerPasskey(options) {
      const prompts = ownPrompts ?? browserPrompts();
      const asked = await manager.call<object>(post("/passkeys/register/options"));
      const credential = await answerTo(() => prompts.create(asked));
      await store.change(() => store.noteUpgradeBegun());
      const passkey = await manager.callIfSignedIn<Passkey>(
        post("/passkeys/register", { credential, name: options?.name }),
      );
      // The passkey is there whether or not this works, and the next refresh shows the member too.
      if (store.session?.user.is_anonymous) await manager.renew(store.session).catch(() => {});
      return passkey;
    },
    async signInWithPasskey(options) {
      const prompts = ownPrompts ?? browserPrompts(options);
      const asked = await transport.send<object>(post("/passkeys/login/options"));
      const credential = await answerTo(() => prompts.get(asked));
      return manager.signIn(() => transport.session(post("/passkeys/login", { credential })));
    },
    listPasskeys: async () =>
      (await manager.callIfSignedIn<{ passkeys: Passkey[] }>({ method: "GET", path: "/auth/passkeys" })).passkeys,
    renamePasskey: async (id, name) => manager.callIfSignedIn({ method: "PATCH", path: pathOf(id), body: { name } }),
    removePasskey: async (id) => void (await manager.callIfSignedIn({ method: "DELETE", path: pathOf(id) })),
  };
}

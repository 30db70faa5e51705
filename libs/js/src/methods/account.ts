import { e164, segment } from "../checks.js";
import type { Consent, DeviceSession, Identifier, Session, User, WayIn } from "../models.js";
import { linkTarget } from "../redirects/return-url.js";
import type { SessionManager } from "../session-manager.js";
import { type Call, post } from "../transport.js";

interface ResetOptions {
  /** Other ways in to drop, such as `passkey` or `social:google`. */
  remove?: string[];
}

export interface AccountMethods {
  me(): Promise<User>;
  /** What is left out stays, and null clears. `properties` are merged into the user's. */
  updateProfile(changes: Partial<Pick<User, "display_name" | "avatar_url" | "timezone" | "properties">>): Promise<User>;
  identifiers(): Promise<Identifier[]>;
  /** `provider` is one that `identifiers` lists. */
  unlink(provider: string): Promise<User>;

  /** This session stays, and the user's others end. */
  changePassword(currentPassword: string, newPassword: string): Promise<void>;
  /** The link leads to a hosted page, or with `redirectTo` to that page of yours with `?token=`. */
  requestPasswordReset(email: string, options?: { redirectTo?: string }): Promise<void>;
  /** It signs no one in, and no one out of this app. Gives what still opens the account. */
  resetPassword(token: string, newPassword: string, options?: ResetOptions): Promise<WayIn[]>;
  requestPasswordResetOtp(email: string): Promise<void>;
  /** Sets the password, and signs in. */
  resetPasswordWithOtp(email: string, code: string, newPassword: string, options?: ResetOptions): Promise<Session>;

  /** Mails a code to the new address. */
  requestEmailChange(email: string): Promise<void>;
  confirmEmailChange(email: string, code: string): Promise<User>;
  /** Texts a code to the new number. */
  requestPhoneChange(phone: string): Promise<void>;
  confirmPhoneChange(phone: string, code: string): Promise<User>;
  resendVerification(): Promise<void>;

  listSessions(): Promise<DeviceSession[]>;
  revokeSession(id: string): Promise<void>;
  revokeOtherSessions(): Promise<void>;
  listConsents(): Promise<Consent[]>;
  revokeConsent(clientId: string): Promise<void>;
  /** Deletes the user for good, and signs out. */
  deleteAccount(): Promise<void>;
}

export function accountMethods(manager: SessionManager): AccountMethods {
  const { store, transport } = manager;
  const ask = async (call: Call) => void (await transport.send(call));
  const act = async (call: Call) => void (await manager.callIfSignedIn(call));
  const list = <T>(path: string) => manager.callIfSignedIn<T>({ method: "GET", path: `/auth${path}` });
  const remove = (path: string) => act({ method: "DELETE", path: `/auth${path}` });
  const changeUser = async (call: Call) => manager.noteUser((await manager.callIfSignedIn<{ user: User }>(call)).user);

  return {
    me: () => manager.fetchUser(),
    updateProfile: async (body) => manager.noteUser(await manager.call({ method: "PATCH", path: "/users/me", body })),
    identifiers: async () =>
      (await manager.call<{ identifiers: Identifier[] }>({ method: "GET", path: "/auth/identifiers" })).identifiers,
    unlink: (provider) => changeUser(post("/unlink", { provider })),

    changePassword: (current, next) => act(post("/password/change", { current_password: current, new_password: next })),
    requestPasswordReset: async (email, options) =>
      ask(post("/password/reset/request", { email, redirect_to: linkTarget(options?.redirectTo) })),
    resetPassword(token, password, options) {
      const call = post("/password/reset/confirm", { token, new_password: password, remove: options?.remove });
      return manager.withSession(
        async (bearer) => (await transport.send<{ ways_in: WayIn[] }>({ ...call, bearer })).ways_in,
      );
    },
    requestPasswordResetOtp: (email) => ask(post("/email-otp/request", { email, intent: "reset_password" })),
    resetPasswordWithOtp: (email, code, password, options) =>
      manager.upgrade(() =>
        post("/password/reset/verify", { email, code, new_password: password, remove: options?.remove }),
      ),

    requestEmailChange: (email) => act(post("/email/change/request", { email })),
    confirmEmailChange: (email, code) => changeUser(post("/email/change/confirm", { email, code })),
    requestPhoneChange: async (phone) => act(post("/phone/change/request", { phone: e164(phone) })),
    confirmPhoneChange: async (phone, code) => changeUser(post("/phone/change/confirm", { phone: e164(phone), code })),
    resendVerification: () => act(post("/email/verification/resend")),

    listSessions: async () => (await list<{ sessions: DeviceSession[] }>("/sessions")).sessions,
    revokeSession: async (id) => remove(`/sessions/${segment(id)}`),
    revokeOtherSessions: () => remove("/sessions"),
    listConsents: async () => (await list<{ consents: Consent[] }>("/consents")).consents,
    revokeConsent: async (clientId) => remove(`/consents/${segment(clientId)}`),
    async deleteAccount() {
      const { user } = await manager.existing();
      await manager.call({ method: "DELETE", path: "/users/me" });
      await store.change((session) => (!session || session.user.id === user.id ? store.forget() : undefined));
    },
  };
}

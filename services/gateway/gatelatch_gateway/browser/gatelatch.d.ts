// Generated from libs/js by `make js`. Do not edit.
export type AuthEvent = "signed_in" | "refreshed" | "signed_out";
export type Factor = "totp" | "email" | "sms" | "backup";
export interface Session {
	readonly sessionToken: string;
	readonly refreshToken: string;
	/** Comparable with this device's `Date.now()`. */
	readonly expiresAt: number;
	readonly user: User;
}
/** As the client API sends it. */
export interface User {
	readonly id: string;
	readonly anonymous_id: string;
	readonly is_anonymous: boolean;
	readonly display_name: string;
	readonly email: string | null;
	readonly email_verified: boolean;
	readonly phone: string | null;
	readonly phone_verified: boolean;
	readonly avatar_url: string | null;
	readonly timezone: string | null;
	readonly properties: Record<string, unknown>;
	readonly first_seen_at: string;
	readonly last_seen_at: string;
}
export interface Identifier {
	readonly provider: string;
	readonly verified: boolean;
	readonly identifier_masked?: string | null;
}
/** Something that still opens the account after a password reset. */
export interface WayIn {
	readonly id: string;
	readonly description: string;
	readonly since: string;
}
/** A place where the user is signed in. */
export interface DeviceSession {
	readonly id: string;
	readonly user_agent: string;
	readonly ip_address: string;
	readonly created_at: string;
	readonly last_active_at: string;
	readonly current: boolean;
}
/** Another app that the user has let in by OAuth. */
export interface Consent {
	readonly client_id: string;
	readonly client_name: string;
	readonly scopes: string[];
	readonly created_at: string;
}
export interface MfaChallenge {
	readonly mfaToken: string;
	readonly factor: Factor;
	readonly id: string | null;
}
export interface TotpSetup {
	readonly factor_id: string;
	readonly secret: string;
	/** An `otpauth:` URI, which opens an authenticator app on the same phone. */
	readonly uri: string;
	/** A PNG in a data URL. Null if the names in it are too long for one. */
	readonly qr_code: string | null;
}
export interface EnrolledFactor {
	readonly id: string;
	readonly method: Exclude<Factor, "backup">;
	readonly label: string;
	/** Masked. */
	readonly phone?: string;
	/** Masked. */
	readonly email?: string;
}
export interface Passkey {
	readonly id: string;
	readonly name: string;
	readonly backed_up: boolean;
	readonly created_at: string;
	readonly last_used_at: string | null;
}
interface ErrorDetails {
	readonly field?: string;
	readonly conflicting_user_id?: string;
	readonly mfa_token?: string;
	readonly factors?: Factor[];
	readonly mfa_enrollment_required?: boolean;
	readonly [name: string]: unknown;
}
interface ErrorParts {
	status?: number | null;
	details?: ErrorDetails;
	retryAfter?: number | null;
	cause?: unknown;
}
/** Any call's failure. Branch on `code`. */
export declare class GatelatchError extends Error {
	readonly code: string;
	/** Null when no reply caused it. */
	readonly status: number | null;
	readonly details: ErrorDetails;
	/** In seconds. */
	readonly retryAfter: number | null;
	constructor(code: string, message: string, parts?: ErrorParts);
}
interface ResetOptions {
	/** Other ways in to drop, such as `passkey` or `social:google`. */
	remove?: string[];
}
interface AccountMethods {
	me(): Promise<User>;
	/** What is left out stays, and null clears. `properties` are merged into the user's. */
	updateProfile(changes: Partial<Pick<User, "display_name" | "avatar_url" | "timezone" | "properties">>): Promise<User>;
	identifiers(): Promise<Identifier[]>;
	/** `provider` is one that `identifiers` lists. */
	unlink(provider: string): Promise<User>;
	/** This session stays, and the user's others end. */
	changePassword(currentPassword: string, newPassword: string): Promise<void>;
	/** The link leads to a hosted page, or with `redirectTo` to that page of yours with `?token=`. */
	requestPasswordReset(email: string, options?: {
		redirectTo?: string;
	}): Promise<void>;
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
interface EnrolOptions {
	/** Of an `MFA_REQUIRED` with `mfa_enrollment_required`, whose user has no session yet. */
	mfaToken?: string;
}
type StepUpProof = {
	password: string;
} | {
	code: string;
	email?: string;
	phone?: string;
};
interface MfaMethods {
	/** Goes on from `MFA_REQUIRED`, whose `details` have `mfa_token` and `factors`. Email and SMS send a code. */
	beginMfa(mfaToken: string, factor: Factor): Promise<MfaChallenge>;
	/** After a wrong code, the same challenge can be tried again. */
	finishMfa(challenge: MfaChallenge, code: string): Promise<Session>;
	/** Answers `RECENT_SIGN_IN_REQUIRED` or `INSUFFICIENT_AAL`. For a user with a factor it throws `MFA_REQUIRED`. */
	stepUp(proof?: StepUpProof): Promise<Session>;
	enrollTotp(options?: EnrolOptions): Promise<TotpSetup>;
	/** Mails a code to the user's address. */
	enrollEmail(options?: EnrolOptions): Promise<void>;
	enrollSms(phone: string, options?: EnrolOptions): Promise<void>;
	/** Turns the factor on. The session has then passed it, unless it dates from the user's time as a guest. */
	confirmEnrollment(factor: Exclude<Factor, "backup">, code: string, options?: EnrolOptions): Promise<Session>;
	listFactors(): Promise<{
		factors: EnrolledFactor[];
		backup_codes_remaining: number;
	}>;
	removeFactor(id: string): Promise<void>;
	/** Ten new ones, in place of any earlier ones. */
	generateBackupCodes(): Promise<string[]>;
}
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
interface PromptOptions {
	/** Offers passkeys in the suggestions of a field with `autocomplete="username webauthn"`. Browsers only. */
	autofill?: boolean;
	signal?: AbortSignal;
}
interface PasskeyMethods {
	/** Has the device make a passkey. A guest becomes a member under the same id. */
	registerPasskey(options?: {
		name?: string;
	}): Promise<Passkey>;
	signInWithPasskey(options?: PromptOptions): Promise<Session>;
	listPasskeys(): Promise<Passkey[]>;
	renamePasskey(id: string, name: string): Promise<Passkey>;
	removePasskey(id: string): Promise<void>;
}
interface RedirectOptions {
	/** A social provider to go straight to, in place of the hosted page. */
	provider?: string;
	/** Where the user comes back to, within the project's `allowed_origins`. By default this page. */
	redirectTo?: string;
	/** Which hosted page opens first. */
	page?: "sign_in" | "sign_up";
	/** `link` adds the provider's account to the user who is signed in. */
	intent?: "sign_in" | "link";
}
interface RedirectMethods {
	/** Leaves for the hosted sign-in page or for `provider`, with the guest. With `openUrl` it also finishes the trip. */
	signInWithRedirect(options?: RedirectOptions): Promise<void>;
	/** The same trip's URL, for you to open within two minutes. */
	getSignInUrl(options?: RedirectOptions): Promise<string>;
	/** Finishes a trip that has come back to `url`, by default this page. Null if there is none. */
	signInFromRedirect(url?: string): Promise<Session | null>;
	/** Opens the hosted account page for this user. It links back to `redirectTo`, by default this page. */
	openAccountPage(options?: {
		redirectTo?: string;
	}): Promise<void>;
	/** The same page's URL, for you to open within two minutes. */
	getAccountUrl(options?: {
		redirectTo?: string;
	}): Promise<string>;
}
interface SessionMethods {
	/** The stored session, without a request. Its token may have expired. */
	getSession(): Promise<Session | null>;
	/** A token that has not expired, to send to your own back end. */
	getAccessToken(): Promise<string>;
	/** Takes over tokens that your own code got, from any of the APIs. Never pass it tokens from a URL. */
	setSession(tokens: {
		refreshToken: string;
		sessionToken?: string;
	}): Promise<Session>;
	/** Rotates the tokens now. Other calls do so by themselves when it is due. */
	refresh(): Promise<Session>;
	/** Forgets the session in any case. False means that the server could not be told to end it. */
	logout(): Promise<boolean>;
	/** Whether a member's session has ended without their signing out. No guest is then made until you ask for one. */
	hasSessionEnded(): Promise<boolean>;
	/** Hears of this tab and of others, but not of linking. Returns a function that unsubscribes. */
	onAuthStateChange(callback: (event: AuthEvent, session: Session | null) => void): () => void;
	/** Hears when someone else is signed in, or no one, and when the user is upgraded or edited. */
	onUserChange(callback: (user: User | null, previous: User | null) => void): () => void;
}
interface NativeOptions {
	/** From `getNonce`. */
	nonce?: string;
	/** Apple's. With it, the user's tokens there are revoked when the account is deleted. */
	authorizationCode?: string;
}
interface SignInMethods {
	/** The current guest if there is one, else a new one. */
	signInAnonymously(): Promise<Session>;
	/** A guest keeps their id. */
	signUpWithEmail(email: string, password: string, options?: {
		displayName?: string;
	}): Promise<Session>;
	signInWithEmail(email: string, password: string): Promise<Session>;
	/** With `redirectTo`, the link leads to that page of yours with `?token=`. */
	requestMagicLink(email: string, options?: {
		redirectTo?: string;
	}): Promise<void>;
	/** `password` keeps the password of an account whose address was never confirmed. */
	verifyMagicLink(token: string, options?: {
		password?: string;
	}): Promise<Session>;
	/** `intent` only chooses the wording of the mail. */
	requestEmailOtp(email: string, options?: {
		intent?: "sign_in" | "link";
	}): Promise<void>;
	/** Signs in as the address's user. To keep a guest, use `linkEmailOtp`. */
	verifyEmailOtp(email: string, code: string, options?: {
		password?: string;
	}): Promise<Session>;
	/** `phone` is in E.164, like +14155550123. */
	requestSmsOtp(phone: string): Promise<void>;
	/** Signs in as the number's user. To keep a guest, use `linkSmsOtp`. */
	verifySmsOtp(phone: string, code: string): Promise<Session>;
	/** A value to hand to Apple's or Google's button, which makes its token good for one sign-in. */
	getNonce(): Promise<string>;
	signInWithApple(identityToken: string, options?: NativeOptions): Promise<Session>;
	signInWithGoogle(idToken: string, options?: {
		nonce?: string;
	}): Promise<Session>;
	linkAccount(provider: "apple" | "google", token: string, options?: NativeOptions): Promise<Session>;
	linkEmailOtp(email: string, code: string): Promise<Session>;
	linkSmsOtp(phone: string, code: string): Promise<Session>;
	linkEmailPassword(email: string, password: string): Promise<Session>;
}
/** One user's connection to one project. Every call rejects with a `GatelatchError`. */
export interface Auth extends SessionMethods, SignInMethods, AccountMethods, MfaMethods, PasskeyMethods, RedirectMethods {
}
/** Makes a client and sends nothing. Call it once for each page. `url` is by default where this module came from. */
export declare function configure(options: Options): Auth;

export {};

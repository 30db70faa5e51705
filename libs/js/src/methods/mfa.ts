import { e164, segment } from "../checks.js";
import { isToken } from "../encoding.js";
import { hasCode, invalid } from "../errors.js";
import type { EnrolledFactor, Factor, MfaChallenge, Session, TotpSetup } from "../models.js";
import type { SessionManager } from "../session-manager.js";
import { type Call, post, type SessionReply, sessionOf } from "../transport.js";

const FACTORS = ["totp", "email", "sms", "backup"];

interface EnrolOptions {
  /** Of an `MFA_REQUIRED` with `mfa_enrollment_required`, whose user has no session yet. */
  mfaToken?: string;
}

/** With nothing, the step-up is by the second factor alone. */
type StepUpProof = { password: string } | { code: string; email?: string; phone?: string };

export interface MfaMethods {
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
  listFactors(): Promise<{ factors: EnrolledFactor[]; backup_codes_remaining: number }>;
  removeFactor(id: string): Promise<void>;
  /** Ten new ones, in place of any earlier ones. */
  generateBackupCodes(): Promise<string[]>;
}

function checkedToken(mfaToken: unknown): string {
  if (isToken(mfaToken)) return mfaToken;
  throw invalid("mfaToken", "must be the `mfa_token` of MFA_REQUIRED.");
}

function step(factor: Factor, name: string, body?: object): Call {
  if (!FACTORS.includes(factor)) throw invalid("factor", `must be one of ${FACTORS.join(", ")}.`);
  return post(`/mfa/${factor}/${name}`, body);
}

/** Release 0.1.0 gave a wrong code here the REST API's status, and a program may branch on that. */
function withReleasedStatus(error: unknown): never {
  throw hasCode(error, "INVALID_CODE") ? Object.assign(error as object, { status: 401 }) : error;
}

export function mfaMethods(manager: SessionManager): MfaMethods {
  const { transport } = manager;
  const enrol = <T>(call: Call, options?: EnrolOptions) =>
    options?.mfaToken
      ? transport.send<T>({ ...call, bearer: checkedToken(options.mfaToken) })
      : manager.callIfSignedIn<T>(call);

  return {
    async beginMfa(mfaToken, factor) {
      const call = { bearer: checkedToken(mfaToken), ...step(factor, "challenge") };
      const id = factor === "backup" ? null : (await transport.send<{ challenge_id: string }>(call)).challenge_id;
      return { mfaToken, factor, id };
    },
    async finishMfa(challenge, code) {
      const bearer = checkedToken(challenge?.mfaToken);
      const call = step(challenge.factor, "verify", { challenge_id: challenge.id ?? undefined, code });
      return manager.signIn(() => transport.session({ ...call, bearer })).catch(withReleasedStatus);
    },
    async stepUp(proof) {
      await manager.existing();
      return manager.replace((bearer) => transport.session({ ...post("/step-up", proof), bearer }), "refreshed");
    },

    enrollTotp: async (options) => enrol<TotpSetup>(step("totp", "enroll"), options),
    enrollEmail: async (options) => void (await enrol(step("email", "enroll"), options)),
    enrollSms: async (phone, options) => void (await enrol(step("sms", "enroll", { phone: e164(phone) }), options)),
    async confirmEnrollment(factor, code, options) {
      const confirm = (bearer: string) =>
        transport.send<{ session: SessionReply | null }>({ ...step(factor, "enroll/confirm", { code }), bearer });
      if (options?.mfaToken) {
        const bearer = checkedToken(options.mfaToken);
        return manager.signIn(async () => sessionOf((await confirm(bearer)).session as SessionReply));
      }
      await manager.existing();
      return manager.replace(
        (bearer) => confirm(bearer).then(({ session }) => session && sessionOf(session)),
        "refreshed",
      );
    },
    listFactors: () => manager.callIfSignedIn({ method: "GET", path: "/auth/mfa/factors" }),
    removeFactor: async (id) =>
      void (await manager.callIfSignedIn({ method: "DELETE", path: `/auth/mfa/factors/${segment(id)}` })),
    generateBackupCodes: async () =>
      (await manager.callIfSignedIn<{ codes: string[] }>(post("/mfa/backup/generate"))).codes,
  };
}

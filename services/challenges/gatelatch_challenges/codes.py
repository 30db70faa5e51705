"""Short codes that prove an address once."""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from gatelatch_challenges.context import Context, OutgoingMessage
from gatelatch_challenges.pumping.breaker import Breaker
from gatelatch_challenges.pumping.guard import check_sms_allowed
from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import CodeExpired, InvalidCode
from gatelatch_contracts.limits import Allowance, Limit
from gatelatch_contracts.messages.challenges import Purpose, RedeemCode, SendCode, SendSignInCode
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import SendEmail, SendSms, Template
from gatelatch_contracts.sign_in_methods import require_for_code
from gatelatch_contracts.values import Email, Phone, is_phone
from gatelatch_runtime.database.queries import Transaction
from gatelatch_runtime.observability.logs import log
from gatelatch_tokens.opaque import new_code

_EMAIL_CODE_LENGTH = 6
_MAILS: dict[Purpose, tuple[Template, dict[str, str]]] = {
    Purpose.SIGN_IN: (Template.EMAIL_CODE, {}),
    Purpose.INVITE: (Template.INVITE_CODE, {}),
    Purpose.MFA: (Template.MFA_CODE, {}),
    Purpose.MFA_ENROLMENT: (Template.MFA_CODE, {}),
    Purpose.CHANGE_EMAIL: (Template.CHANGE_CODE, {"what": "email address"}),
    Purpose.CHANGE_PASSWORD: (Template.CHANGE_CODE, {"what": "password"}),
    Purpose.CHANGE_USERNAME: (Template.CHANGE_CODE, {"what": "username"}),
}


class _Subject(NamedTuple):
    """What a code is good for."""

    purpose: Purpose
    address: str
    # Set for a second factor, since two users may give the same number.
    user_id: UUID | None = None


class Codes:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx

    async def mail_code(
        self, project: ProjectView, purpose: Purpose, email: Email, language: str, *, is_for_link: bool = False
    ) -> Allowance:
        require_for_code(project.settings, purpose, email)
        return await self._mail(project, _Subject(purpose, email), language, is_for_link=is_for_link)

    async def text_code(self, project: ProjectView, api: Api, phone: Phone, language: str) -> Allowance | None:
        require_for_code(project.settings, Purpose.SIGN_IN, phone)
        return await self._text(project, api, _Subject(Purpose.SIGN_IN, phone), language)

    async def send_for_pages(self, call: SendSignInCode) -> None:
        project = await self._ctx.projects.get(call.project_id)
        if is_phone(call.address):
            await self.text_code(project, Api.PAGES, Phone(call.address), call.language)
        else:
            email = Email(call.address)
            await self.mail_code(project, Purpose.SIGN_IN, email, call.language, is_for_link=call.is_for_link)

    async def send_to_user(self, call: SendCode) -> int:
        project = await self._ctx.projects.get(call.project_id)
        subject = _Subject(call.purpose, call.address, call.user_id)
        if is_phone(call.address):
            await self._text(project, call.api, subject, call.language)
            return project.settings.sms_code_seconds(call.api)
        await self._mail(project, subject, call.language)
        return project.settings.email_code_expiry

    async def redeem(self, call: RedeemCode) -> datetime | None:
        project = await self._ctx.projects.get(call.project_id)
        subject = _Subject(call.purpose, call.address, call.user_id)
        address_key = self._ctx.digest("code", project.id, *subject)
        digest = self._ctx.digest(address_key.hex(), call.code)
        wrong_guesses = self._ctx.counter(project, Limit.WRONG_CODES, call.address, call.user_id)
        async with self._ctx.db.transaction() as tx:
            await wrong_guesses.check(tx)
            # One statement judges the guess and counts it, so racing guesses cannot share a try.
            judged = await tx.row(
                """UPDATE codes SET spent_by = CASE WHEN digest = $2 THEN $3::uuid END,
                                    missed_by = CASE WHEN digest = $2 THEN missed_by ELSE missed_by || $3 END
                   WHERE address_key = $1 AND expires_at > now() AND coalesce(spent_by, $3) = $3
                         AND cardinality(missed_by) < max_attempts AND $3 <> ALL (missed_by)
                   RETURNING digest = $2, issued_at""",
                address_key,
                digest,
                call.attempt_id,
            )
            is_right, issued_at = judged or (None, None)
            if is_right is False:
                await wrong_guesses.add(tx)
        # Raised after the commit, so that the guess stays counted.
        if not is_right:
            raise CodeExpired if is_right is None and await self._has_expired(address_key, digest) else InvalidCode
        log.info("code redeemed", project=project.id, purpose=call.purpose)
        if is_phone(call.address):
            # After the commit too: a request for a new code locks the same rows in the other order.
            await Breaker(self._ctx).count_verified(project.id, call.address)
        return issued_at if call.wants_issue_time else None

    async def _has_expired(self, address_key: bytes, digest: bytes) -> bool:
        sql = """SELECT true FROM codes WHERE address_key = $1 AND digest = $2 AND expires_at <= now()
                 AND spent_by IS NULL AND cardinality(missed_by) < max_attempts"""
        return bool(await self._ctx.db.value(sql, address_key, digest))

    async def _mail(
        self, project: ProjectView, subject: _Subject, language: str, *, is_for_link: bool = False
    ) -> Allowance:
        settings = project.settings
        template, values = (Template.LINK_CODE, {}) if is_for_link else _MAILS[subject.purpose]
        message = OutgoingMessage(
            SendEmail, project.id, subject.address, template, language, settings.email_code_expiry, values
        )
        async with self._ctx.db.transaction() as tx:
            if subject.purpose is Purpose.MFA:
                allowance = await self._ctx.counter(project, Limit.MFA_MAILS, subject.user_id).take(tx)
            else:
                allowance = await self._ctx.count_mail(tx, project, subject.purpose, subject.address)
            await self._issue(tx, message, subject, _EMAIL_CODE_LENGTH, settings.email_code_max_attempts)
        return allowance

    async def _text(self, project: ProjectView, api: Api, subject: _Subject, language: str) -> Allowance | None:
        settings, phone = project.settings, Phone(subject.address)
        message = OutgoingMessage(
            SendSms, project.id, phone, Template.SMS_CODE, language, settings.sms_code_seconds(api)
        )
        async with self._ctx.db.transaction() as tx:
            allowance = await self._ctx.count_text(tx, project, subject.purpose, phone)
            await check_sms_allowed(self._ctx, tx, project, phone, is_second_factor=subject.purpose is Purpose.MFA)
            await self._issue(tx, message, subject, settings.sms_code_length, settings.sms_code_tries(api))
        return allowance

    async def _issue(
        self, tx: Transaction, message: OutgoingMessage, subject: _Subject, length: int, max_attempts: int
    ) -> None:
        code = new_code(length)
        address_key = self._ctx.digest("code", message.project_id, *subject)
        await tx.execute(
            """INSERT INTO codes (address_key, project_id, digest, max_attempts, expires_at, recipient_key, user_id)
               VALUES ($1, $2, $3, $4, now() + make_interval(secs => $5), $6, $7)
               ON CONFLICT (address_key) DO UPDATE SET
                   digest = $3, max_attempts = $4, expires_at = excluded.expires_at,
                   missed_by = '{}', spent_by = NULL, issued_at = now()""",
            address_key,
            message.project_id,
            self._ctx.digest(address_key.hex(), code),
            max_attempts,
            message.seconds,
            self._ctx.recipient_key(message.project_id, message.to),
            subject.user_id,
        )
        await self._ctx.enqueue(tx, message, code=code)
        tx.after_commit.append(lambda: log.info("code issued", project=message.project_id, purpose=subject.purpose))

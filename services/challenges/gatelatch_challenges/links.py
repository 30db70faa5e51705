"""Links that prove an address once."""

from contextlib import suppress
from typing import NamedTuple
from uuid import UUID

import asyncpg
import msgspec

from gatelatch_challenges.context import Context, OutgoingMessage
from gatelatch_challenges.pumping.guard import check_sms_allowed
from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import InvalidLink, PhoneNotAllowed, RateLimited
from gatelatch_contracts.limits import DAY, HOUR, Allowance
from gatelatch_contracts.messages.challenges import (
    UNDO_SECONDS,
    InspectLink,
    MailLink,
    ProvenLink,
    Purpose,
    RedeemLink,
    SendSignInLink,
)
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import SendEmail, SendSms, Template
from gatelatch_contracts.origins import is_allowed_origin, link_to, link_under
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import Email, Phone, is_phone
from gatelatch_runtime.database.queries import Transaction
from gatelatch_runtime.observability.logs import log
from gatelatch_tokens.opaque import new_token, token_digest

_PAGES = {
    Purpose.SIGN_IN: "auth/verify",
    Purpose.VERIFY_EMAIL: "verify-email",
    Purpose.RESET_PASSWORD: "reset-password",
    Purpose.UNDO_EMAIL_CHANGE: "undo-email-change",
    Purpose.UNDO_PHONE_CHANGE: "undo-phone-change",
}
_UNDO = (Purpose.UNDO_EMAIL_CHANGE, Purpose.UNDO_PHONE_CHANGE)
_SECONDS = {Purpose.VERIFY_EMAIL: DAY, Purpose.RESET_PASSWORD: HOUR, **dict.fromkeys(_UNDO, UNDO_SECONDS)}
_LIVE = "digest = $1 AND project_id = $2 AND purpose = $3 AND expires_at > now()"


class _Landing(NamedTuple):
    base: str
    redirect_to: str | None = None

    def link(self, purpose: Purpose, token: str) -> str:
        if self.redirect_to:
            return link_to(self.redirect_to, _PAGES[purpose], token)
        return link_under(self.base, _PAGES[purpose], token)


class Links:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx

    async def mail_magic_link(
        self, project: ProjectView, api: Api, email: Email, origin: str | None, redirect_to: str | None, language: str
    ) -> Allowance:
        """`redirect_to` has been checked against the project's origins."""
        landing = _Landing(self._magic_link_base(project, origin), redirect_to)
        return await self._mail_sign_in(project, api, email, landing, language)

    async def send_for_pages(self, call: SendSignInLink) -> None:
        project = await self._ctx.projects.get(call.project_id)
        await self._mail_sign_in(project, Api.PAGES, call.email, _Landing(call.pages_url), call.language)

    async def _mail_sign_in(
        self, project: ProjectView, api: Api, email: Email, landing: _Landing, language: str
    ) -> Allowance:
        require_enabled(project.settings, SignInMethod.MAGIC_LINK)
        seconds = project.settings.magic_link_seconds(api)
        message = OutgoingMessage(SendEmail, project.id, email, Template.MAGIC_LINK, language, seconds)
        async with self._ctx.db.transaction() as tx:
            allowance = await self._ctx.count_mail(tx, project, message.template, email)
            await self._issue(tx, message, Purpose.SIGN_IN, landing, ProvenLink(email, None))
        return allowance

    async def mail_link(self, job: MailLink) -> None:
        project = await self._ctx.projects.find(job.project_id) if job.user_id else None
        if project is None:
            return
        seconds = 7 * DAY if job.template is Template.INVITE_LINK else _SECONDS[job.purpose]
        kind = SendSms if is_phone(job.email) else SendEmail
        message = OutgoingMessage(kind, project.id, job.email, job.template, job.language, seconds)
        landing = _Landing(self._ctx.process.config.project_url(project.id), job.redirect_to)
        with suppress(RateLimited, PhoneNotAllowed):
            async with self._ctx.db.transaction() as tx:
                if not await tx.value("SELECT true FROM links WHERE job_id = $1", job.id):
                    await self._count(tx, project, job)
                    await self._issue(tx, message, job.purpose, landing, ProvenLink(job.email, job.user_id), job.id)
            return
        log.info("link held back by a limit", template=job.template)

    async def _count(self, tx: Transaction, project: ProjectView, job: MailLink) -> None:
        if is_phone(job.email):
            # From the budget that strangers' sign-in codes do not spend.
            await check_sms_allowed(self._ctx, tx, project, Phone(job.email), is_second_factor=True)
        elif not (job.purpose in _UNDO and job.is_proven):  # Identity limits the changes that cause an undo link.
            await self._ctx.count_mail(tx, project, job.template, job.email, is_proven=job.is_proven)

    async def inspect(self, call: InspectLink) -> ProvenLink:
        sql = f"SELECT sealed_claim, issued_at FROM links WHERE {_LIVE} AND spent_by IS NULL"
        return self._claim(await self._ctx.db.row(sql, token_digest(call.token), call.project_id, call.purpose))

    async def redeem(self, call: RedeemLink) -> ProvenLink:
        async with self._ctx.db.transaction() as tx:
            link = (token_digest(call.token), call.project_id, call.purpose)
            address_key = await tx.value(f"SELECT address_key FROM links WHERE {_LIVE}", *link)
            if address_key is None:
                raise InvalidLink
            await tx.lock(address_key.hex())
            # The check is part of the write, so of two racing attempts one gets the row.
            sql = f"""UPDATE links SET spent_by = $4 WHERE {_LIVE} AND coalesce(spent_by, $4) = $4
                      RETURNING sealed_claim, issued_at"""
            claim = self._claim(await tx.row(sql, *link, call.attempt_id))
            if call.purpose is not Purpose.SIGN_IN:
                # An older mail for the same thing must not work after this one.
                sql = "UPDATE links SET spent_by = $2 WHERE address_key = $1 AND spent_by IS NULL"
                await tx.execute(sql, address_key, call.attempt_id)
        return claim

    def _magic_link_base(self, project: ProjectView, origin: str | None) -> str:
        config, settings = self._ctx.process.config, project.settings
        if origin and is_allowed_origin(origin, [config.public_url]):
            origin = None  # This server's own, which the demo page has, serves no such path.
        allowed_origin = origin if origin and is_allowed_origin(origin, settings.allowed_origins) else None
        return (
            settings.magic_link_redirect_base_url
            or config.magic_link_base_url
            or allowed_origin
            or config.project_url(project.id)
        )

    async def _issue(
        self,
        tx: Transaction,
        message: OutgoingMessage,
        purpose: Purpose,
        landing: _Landing,
        claim: ProvenLink,
        job_id: UUID | None = None,
    ) -> None:
        token = new_token()
        await tx.execute(
            """INSERT INTO links (digest, job_id, project_id, purpose, address_key, sealed_claim, expires_at,
                                  recipient_key, user_id)
               VALUES ($1, $2, $3, $4, $5, $6, now() + make_interval(secs => $7), $8, $9)""",
            token_digest(token),
            job_id,
            message.project_id,
            purpose,
            self._ctx.digest("link", message.project_id, purpose, message.to),
            self._ctx.process.keyring.seal(msgspec.json.encode(claim), "link"),
            message.seconds,
            self._ctx.recipient_key(message.project_id, message.to),
            claim.user_id,
        )
        await self._ctx.enqueue(tx, message, link=landing.link(purpose, token))

    def _claim(self, row: asyncpg.Record | None) -> ProvenLink:
        if row is None:
            raise InvalidLink
        claim = msgspec.json.decode(self._ctx.process.keyring.unseal(row["sealed_claim"], "link"), type=ProvenLink)
        return msgspec.structs.replace(claim, issued_at=row["issued_at"])

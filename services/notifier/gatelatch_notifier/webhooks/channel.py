from datetime import UTC, datetime

from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.messages.control import GetProject, ProjectView
from gatelatch_contracts.messages.deliveries import Outcome
from gatelatch_contracts.messages.notifier import Channel
from gatelatch_contracts.messages.webhooks import Endpoint, SendWebhook
from gatelatch_notifier.deliveries.store import Deliveries, Delivery, Entry, Result
from gatelatch_notifier.providers.http import Reply, post
from gatelatch_notifier.providers.protocol import SendError, TemporaryError
from gatelatch_notifier.webhooks.schedule import RETRY_WINDOW, next_pause
from gatelatch_notifier.webhooks.signing import signed_headers
from gatelatch_runtime.http.ssrf_guard import SsrfGuard, http_session
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.process import Process

_GONE = 410


class WebhookChannel:
    name: Channel = "webhook"

    def __init__(self, process: Process, deliveries: Deliveries, projects: ProjectCache) -> None:
        self._bus = process.bus
        self._deliveries = deliveries
        self._projects = projects
        self._seconds = process.config.send_timeout
        self._session = http_session(SsrfGuard(process.config.allowed_private_networks), self._seconds)
        process.resources.push_async_callback(self._session.close)

    def entry(self, job: SendWebhook) -> Entry:
        # The log names the webhook by its id, because any part of a URL can be a secret, even the host.
        to = str(job.webhook_id)
        return Entry(job, job.webhook_id, job.event, to, to, datetime.now(UTC) + RETRY_WINDOW, job.user_id)

    async def attempt(self, delivery: Delivery) -> Result:
        job = self._deliveries.open(delivery, SendWebhook)
        try:
            endpoint = await self._find_endpoint(job)
        except Refusal:
            return _retry(delivery, "the control service is unavailable")
        if endpoint is None:
            return Result(Outcome.FAILED, reason="the webhook was deleted", keeps_job=False)
        try:
            headers = signed_headers(endpoint.secret, job.id, job.body)
            return _meaning_of(await post(self._session, endpoint.url, headers, data=job.body.encode()), delivery)
        except TimeoutError:
            return _retry(delivery, f"timed out after {self._seconds} s")
        except TemporaryError as error:
            return _retry(delivery, error.reason)
        except SendError as error:
            return Result(Outcome.FAILED, reason=error.reason)

    async def _find_endpoint(self, job: SendWebhook) -> Endpoint | None:
        """The cache may be older than the webhook, so only control itself can say that there is none."""
        cached = _endpoint_in(await self._projects.find(job.project_id), job)
        return cached or _endpoint_in(await self._bus.call(GetProject(job.project_id, "notifier")), job)


def _endpoint_in(project: ProjectView | None, job: SendWebhook) -> Endpoint | None:
    return next((one for one in project.endpoints if one.id == job.webhook_id), None) if project else None


def _meaning_of(reply: Reply, delivery: Delivery) -> Result:
    if reply.ok:
        return Result(Outcome.SENT)
    reason = f"the receiver answered HTTP {reply.status}"
    if reply.status == _GONE:
        return Result(Outcome.FAILED, reason=reason)
    return _retry(delivery, reason, reply.retry_after)


def _retry(delivery: Delivery, reason: str, retry_after: str | None = None) -> Result:
    pause = next_pause(datetime.now(UTC), delivery.expires_at, retry_after)
    return Result(Outcome.FAILED, reason=reason) if pause is None else Result(Outcome.PENDING, None, reason, pause)

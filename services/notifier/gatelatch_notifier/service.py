from collections.abc import Callable

from litestar.types import ASGIApp

from gatelatch_contracts.messages.deliveries import ListDeliveries, ReplayDelivery
from gatelatch_contracts.messages.erasure import EraseInNotifier
from gatelatch_contracts.messages.notifier import ReadInbox
from gatelatch_contracts.messages.overview import CountDeliveries
from gatelatch_contracts.messages.webhooks import SendWebhook
from gatelatch_notifier.deliveries.backlog import watch_backlog
from gatelatch_notifier.deliveries.dispatcher import Dispatcher
from gatelatch_notifier.deliveries.figures import count_deliveries
from gatelatch_notifier.deliveries.history import History
from gatelatch_notifier.deliveries.store import Deliveries, Entry, JobT
from gatelatch_notifier.deliveries.to_users import UserChannel
from gatelatch_notifier.erasure import Erasures
from gatelatch_notifier.inbox.store import Inbox
from gatelatch_notifier.mail.channel import EmailChannel
from gatelatch_notifier.sms.channel import SmsChannel
from gatelatch_notifier.webhooks.channel import WebhookChannel
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.http.app import build_app
from gatelatch_runtime.http.service_app import ServiceApp
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.process import CLEAN_UP_SECONDS, Process


async def start(process: Process) -> ASGIApp:
    database = await process.open_own_database("notifier")
    digest_key = await stored_secret(database, process.keyring, "recipients")
    deliveries = Deliveries(database, process.keyring, digest_key)
    process.tasks.repeat(CLEAN_UP_SECONDS, deliveries.clean_up)
    watch_backlog(process.tasks, database)

    history = History(database, digest_key)
    process.bus.answer(ListDeliveries, history.page)
    process.bus.answer(ReplayDelivery, history.replay)
    process.bus.answer(CountDeliveries, lambda call: count_deliveries(database, call.project_id))

    inbox = Inbox(database, process.keyring, digest_key, process.config.inbox)
    process.bus.answer(ReadInbox, inbox.read)
    process.tasks.repeat(CLEAN_UP_SECONDS, inbox.clean_up)

    projects = ProjectCache(process.bus, "notifier")
    for sender in (EmailChannel(process, inbox), SmsChannel(process, inbox)):
        channel = UserChannel(sender, deliveries, projects)
        _deliver(process, Dispatcher(channel, deliveries), sender.job_type, channel.entry)
    webhooks = WebhookChannel(process, deliveries, projects)
    _deliver(process, Dispatcher(webhooks, deliveries), SendWebhook, webhooks.entry)

    erasures = Erasures(database, digest_key)
    process.bus.consume(EraseInNotifier, erasures.accept)
    erasures.start(process.tasks)

    return ServiceApp(process, build_app(process, []))


def _deliver(process: Process, dispatcher: Dispatcher, job_type: type[JobT], entry: Callable[[JobT], Entry]) -> None:
    process.bus.consume(job_type, lambda job: dispatcher.accept(entry(job)))
    dispatcher.start(process.tasks)
    process.resources.push_async_callback(dispatcher.stop)

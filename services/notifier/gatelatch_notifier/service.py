from litestar.types import ASGIApp

from gatelatch_contracts.messages.deliveries import ListDeliveries, ReplayDelivery
from gatelatch_contracts.messages.notifier import ReadInbox
from gatelatch_notifier.deliveries.channel import DeliveryChannel
from gatelatch_notifier.deliveries.courier import Courier
from gatelatch_notifier.deliveries.dispatcher import Dispatcher
from gatelatch_notifier.deliveries.history import History
from gatelatch_notifier.deliveries.store import Deliveries
from gatelatch_notifier.inbox.store import Inbox
from gatelatch_notifier.mail.channel import EmailChannel
from gatelatch_notifier.sms.channel import SmsChannel
from gatelatch_runtime.process import CLEAN_UP_SECONDS, Process
from gatelatch_runtime.project_cache import ProjectCache
from gatelatch_runtime.stored_secrets import stored_secret
from gatelatch_runtime.web import behind_gateway, build_app


async def start(process: Process) -> ASGIApp:
    database = await process.open_own_database("notifier")
    digest_key = await stored_secret(database, process.keyring, "recipients")
    deliveries = Deliveries(database, process.keyring, digest_key)
    process.tasks.repeat(CLEAN_UP_SECONDS, deliveries.clean_up)

    history = History(database, digest_key)
    process.bus.answer(ListDeliveries, history.page)
    process.bus.answer(ReplayDelivery, history.replay)

    inbox = Inbox(database, process.keyring, digest_key, process.config.inbox)
    process.bus.answer(ReadInbox, inbox.read)
    process.tasks.repeat(CLEAN_UP_SECONDS, inbox.clean_up)

    projects = ProjectCache(process.bus, "notifier")
    channels: list[DeliveryChannel] = [EmailChannel(process, inbox), SmsChannel(process, inbox)]
    for channel in channels:
        dispatcher = Dispatcher(channel, deliveries, Courier(channel, deliveries, projects))
        process.bus.consume(channel.job_type, dispatcher.accept)
        dispatcher.start(process.tasks)
        process.resources.push_async_callback(dispatcher.stop)

    return behind_gateway(process, build_app(process, []))

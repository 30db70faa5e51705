import asyncio
from collections import Counter

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.messages import Call
from gatelatch_contracts.messages.overview import OVERVIEW_DAYS, CountDeliveries, CountUsers, UserFigures
from gatelatch_control.console.charts import Chart, Series
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.site import words
from gatelatch_control.console.visit import T, Visit
from gatelatch_runtime.http.pages.site import Page

pages = Pages(IN_PROJECT)

_COLOURS = 8
_METHODS = {"anonymous": "Guest", "email_otp": "Email code", "otp": "SMS code", "oauth": "Social"}
_OUTCOMES = {
    "sent": Series("Sent", "hue-1"),
    "pending": Series("Pending", "hue-7"),
    "expired": Series("Expired", "hue-2"),
    "failed": Series("Failed", "hue-4"),
}


@pages.get("")
async def overview(visit: Visit) -> Page:
    users, deliveries = await asyncio.gather(
        _if_available(visit, CountUsers(visit.project.id)), _if_available(visit, CountDeliveries(visit.project.id))
    )
    return visit.show(
        "overview",
        days=OVERVIEW_DAYS,
        users=users,
        sign_ins=users and _by_method(users),
        active=users and Chart({one.day: {"": one.users} for one in users.days}, {"": Series("Users", "hue-0")}),
        deliveries=deliveries and Chart(deliveries, _OUTCOMES),
    )


async def _if_available(visit: Visit, call: Call[T]) -> T | None:
    """One service that is down must not hide the other's figures."""
    try:
        return await visit.ask(call)
    except Unavailable:
        return None


def _by_method(users: UserFigures) -> Chart:
    totals = sum((Counter(one.by_method) for one in users.days), Counter[str]())
    series = {
        method: Series(_METHODS.get(method, words(method)), f"hue-{place % _COLOURS}")
        for place, (method, _) in enumerate(totals.most_common())
    }
    return Chart({one.day: one.by_method for one in users.days}, series)

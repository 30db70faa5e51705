"""Decides whether a project may text a number."""

from typing import Literal, get_args

from gatelatch_challenges.context import Context
from gatelatch_challenges.pumping.breaker import Breaker
from gatelatch_challenges.pumping.destination import locate
from gatelatch_contracts.errors import PhoneNotAllowed, RateLimited, Refusal
from gatelatch_contracts.limits import DAY, Window
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.values import Phone
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.database.queries import Transaction
from gatelatch_runtime.observability.metrics import counter_from_zero

_FACTOR_RESERVE = (Window(3, DAY),)

_Cause = Literal["special_rate", "country", "breaker", "budget"]
_REFUSALS = counter_from_zero(
    "gatelatch_sms_refusals_total", "Texts refused by the defence against SMS pumping.", cause=get_args(_Cause)
)


async def check_sms_allowed(
    ctx: Context, tx: Transaction, project: ProjectView, phone: Phone, *, is_second_factor: bool
) -> None:
    """Count one text, or refuse it. The refusal rolls every count back with the transaction."""
    settings, destination = project.settings, locate(phone)
    if destination.is_special_rate:
        message = "This app sends no codes to premium-rate, satellite or other special-rate numbers."
        raise _counted("special_rate", PhoneNotAllowed(message))
    if settings.sms_allowed_countries and destination.country not in settings.sms_allowed_countries:
        message = "This app sends no codes to this country."
        raise _counted("country", PhoneNotAllowed(message, country=destination.country))
    # Anyone can pause a prefix. A factor's number was proven when it was enrolled, so its codes pass uncounted.
    uses_breaker = settings.sms_breaker_enabled and not is_second_factor
    if uses_breaker and (pause := await Breaker(ctx).take(tx, project.id, phone, destination)):
        message = "Codes to this range of numbers are paused, because too few of them were verified."
        raise _counted("breaker", RateLimited(message, limit=pause.allowance, retry_after=pause.seconds))
    # Two budgets, so that strangers who spend the one cannot lock users out of their second factor.
    key = ctx.digest("counter", project.id, "sms budget", is_second_factor)
    budget = Counter(key, (Window(settings.sms_daily_budget, DAY),))
    try:
        await budget.take(tx)
    except RateLimited as spent:
        if is_second_factor and settings.sms_daily_budget > 0 and await _take_reserve(ctx, tx, project, phone):
            return
        raise _counted("budget", RateLimited("This app has used up its daily SMS budget.", **spent.details)) from None


async def _take_reserve(ctx: Context, tx: Transaction, project: ProjectView, phone: Phone) -> bool:
    """Strangers can spend the factors' budget with factors of their own, but not another number's reserve."""
    try:
        await Counter(ctx.digest("counter", project.id, "sms reserve", phone), _FACTOR_RESERVE).take(tx)
    except RateLimited:
        return False
    return True


def _counted(cause: _Cause, refusal: Refusal) -> Refusal:
    _REFUSALS.labels(cause).inc()
    return refusal

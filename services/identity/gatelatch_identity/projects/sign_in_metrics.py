"""What the operator sees of sign-ins, over all projects."""

from uuid import UUID

from prometheus_client import Counter

from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.observability.metrics import counter_from_zero

_METHODS = ("anonymous", "password", "link", "code", "oauth", "passkey", "second_factor")
# Mailed and texted codes fail alike, so their successes are counted alike too.
_METHOD_OF_AMR = {"magic_link": "link", "email_otp": "code", "unverified_email_otp": "code", "otp": "code"}

_SIGN_INS = counter_from_zero(
    "gatelatch_sign_ins_total",
    "Sessions opened, and credentials refused.",
    method=_METHODS,
    outcome=("succeeded", "failed"),
)


def _series(outcome: str) -> dict[str, Counter]:
    by_method = {method: _SIGN_INS.labels(method, outcome) for method in _METHODS}
    return by_method | {amr: by_method[method] for amr, method in _METHOD_OF_AMR.items()}


_SUCCEEDED, _FAILED = _series("succeeded"), _series("failed")


def report_sign_in(project_id: UUID, amr: list[str]) -> None:
    _SUCCEEDED[amr[0]].inc()
    if len(amr) > 1:
        _SUCCEEDED["second_factor"].inc()
    # Guests are many, and the gateway's line says all there is to say of one.
    if amr[0] != "anonymous":
        log.info("signed in", project=project_id, amr=amr)


def report_failed_sign_in(method: str) -> None:
    _FAILED[method].inc()

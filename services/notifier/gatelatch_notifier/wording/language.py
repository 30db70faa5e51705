"""Which of a project's wordings suits an Accept-Language header."""

import re
from collections.abc import Iterator, Mapping

from gatelatch_contracts.template_settings import Wording

_BUILT_IN_LANGUAGE = "en"
_RANGE = re.compile(r"\s*([a-z0-9-]+)\s*(?:;\s*q\s*=\s*([01](?:\.[0-9]*)?)\s*)?")


def choose_wording(wordings: Mapping[str, Wording], accept_language: str) -> Wording | None:
    """None stands for the built-in one."""
    by_tag = {tag.lower(): wording for tag, wording in wordings.items()}
    for tag in _wanted_tags(accept_language):
        if tag in by_tag:
            return by_tag[tag]
        if tag == _BUILT_IN_LANGUAGE and "default" not in by_tag:
            return None
    return by_tag.get("default")


def _wanted_tags(accept_language: str) -> Iterator[str]:
    """The best first, each followed by its shorter forms."""
    ranges = (_RANGE.fullmatch(item) for item in accept_language.lower().replace("_", "-").split(","))
    weights = {match[1]: float(match[2] or 1) for match in ranges if match}
    for tag in sorted(weights, key=lambda tag: -weights[tag]):
        while tag and weights.get(tag) != 0:
            yield tag
            tag = tag.rpartition("-")[0]

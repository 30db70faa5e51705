"""The words of the reference come from docstrings. A struct describes its fields under `Attributes:`."""

import inspect
import re

_HEADING = "Attributes:\n"


def _parts(thing: object) -> tuple[str, str]:
    text, _, attributes = inspect.cleandoc(thing.__doc__ or "").partition(_HEADING)
    return text.strip(), attributes


def text_of(thing: object) -> str:
    """Its docstring without the attributes, with each paragraph on one line."""
    return re.sub(r"(?<!\n)\n(?!\n)", " ", _parts(thing)[0])


def field_texts(kind: type) -> dict[str, str]:
    """By the field's name in Python. Those of its bases count too."""
    return {
        name: " ".join(text.split())
        for base in reversed(kind.__mro__)
        for name, text in re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", _parts(base)[1], re.MULTILINE)
    }

"""Keywords ignore case, outer spaces, and the difference between space, hyphen and underscore."""

import difflib
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from xl_bsfd.errors import InputError

_SHOWN_LENGTH = 40


def normalise(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").replace("_", " ").split())


@lru_cache(maxsize=65_536)
def name_key(underlying: str) -> str:
    """Names of underlyings match whatever their case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", underlying).casefold().split())


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.10g}"
    text = " ".join(str(value).split())
    text = text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + "..."
    return f"'{text}'" if isinstance(value, str) else text


def choose(name: str, value: object, choices: Collection[str]) -> str:
    """The one of `choices` that `value` spells."""
    word = normalise(value) if isinstance(value, str) else ""
    if word in choices:
        return word
    close = difflib.get_close_matches(word, choices, n=1, cutoff=0.75)
    advice = f"did you mean {close[0]}?" if close else f"use one of: {', '.join(choices)}"
    raise InputError(f"{name} is {shown(value)}, which is not known here; {advice}")

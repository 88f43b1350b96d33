"""A table under its header row, and the field that each of its columns holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any, Self

from xl_bsfd.core.keywords import choose, shown
from xl_bsfd.errors import InputError
from xl_bsfd.tables.grid import Grid, Row
from xl_bsfd.tables.layout.names import (
    MARKET,
    POSITIONS,
    UNITS,
    UNSUPPORTED_WORDS,
    Vocabulary,
    squeezed,
    words_of,
)
from xl_bsfd.tables.style import Style

IGNORE = "ignore"
CHOSEN = -1
"""The rank of a column that the user has named."""
_LONGEST_HEADER = 80
_BRACKETS = re.compile(r"[(\[\uff08]([^)\]\uff09]*)[)\]\uff09]")
_RENAMED = {"asset": "asset_kind", "premium": "premium_unit"}
"""Where the user names a field, these two have the sense that they have in a market."""


@dataclass(frozen=True)
class Heading:
    text: str
    place: int
    field: str = ""
    """Empty for a column that is not known."""
    unit: str | None = ""
    """None where the header has one that is not known."""
    rank: int = 0

    @property
    def words(self) -> list[str]:
        return words_of(_BRACKETS.sub(" ", self.text))

    def shown(self) -> str:
        return shown(self.text) if self.text else f"number {self.place + 1}"


@dataclass(frozen=True)
class Table:
    grid: Grid
    style: Style
    vocabulary: Vocabulary
    top: int
    """The header's place in the grid."""
    headings: list[Heading]
    places: list[int]
    """Those of the rows below it."""
    caption: str = ""
    doubts: list[str] = field(default_factory=list)
    """Why it cannot be read as it stands, each with what mends that."""
    side: str = ""
    """For one half of a chain, "call" or "put"."""

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def rows(self) -> list[Row]:
        return [self.grid.rows[place] for place in self.places]

    @cached_property
    def fields(self) -> set[str]:
        return {heading.field for heading in self.headings} - {"", IGNORE}

    @cached_property
    def complete(self) -> bool:
        """Whether it has the market of its own options, unlike a broker's export."""
        return {"spot", "rate"} <= self.fields and not self.fields.isdisjoint(("strike", "average"))

    def every(self, *names: str) -> list[Heading]:
        """The columns of those fields, in that order and then by rank."""
        own = (heading for heading in self.headings if heading.field in names)
        return sorted(own, key=lambda heading: (names.index(heading.field), heading.rank))

    def heading(self, name: str) -> Heading | None:
        return next(iter(self.every(name)), None)

    def cells(self, heading: Heading) -> list[Any]:
        return list(map(itemgetter(heading.place), self.rows))

    def without(self, places: Iterable[int]) -> Self:
        if not (left_out := set(places)):
            return self
        return replace(self, places=[place for place in self.places if place not in left_out])

    def renamed(self, fields: dict[Heading, str]) -> Self:
        headings = [replace(h, field=fields[h]) if h in fields else h for h in self.headings]
        return replace(self, headings=headings) if fields else self

    def read_as(self, heading: Heading, name: str) -> str:
        unique = sum(other.text == heading.text for other in self.headings) == 1
        return self.style.advice.read_as(heading.text * unique, heading.place, name)

    def ignore(self, heading: Heading) -> str:
        return self.read_as(heading, IGNORE)


def read_headings(row: Row, vocabulary: Vocabulary, style: Style) -> list[Heading]:
    """By name alone, or as the user has said."""
    headings = [replace(_heading(_text(cell), vocabulary), place=i) for i, cell in enumerate(row)]
    for key, name in style.columns.items():
        if (meant := _meant(name, vocabulary)) is None:
            continue
        for place in _places(key, headings, vocabulary):
            style.matched.add(key)
            unit = meant.unit
            if not _remark(name) and headings[place].field in ("", meant.field):
                unit = UNITS.get(meant.field, {}).get(_remark(headings[place].text), "")
            headings[place] = Heading(headings[place].text, place, meant.field, unit, CHOSEN)
    return headings


def fields_named(row: Row, vocabulary: Vocabulary, style: Style) -> set[str]:
    texts = [cell for cell in row if isinstance(cell, str) and len(cell) <= _LONGEST_HEADER]
    fields = {_heading(text, vocabulary).field for text in texts}
    for key, name in style.columns.items():
        if squeezed(key) in map(squeezed, texts) and (meant := _meant(name, vocabulary)):
            fields.add(meant.field)
    return fields - {"", IGNORE}


def check_columns(style: Style) -> None:
    """That the user's own names for columns are fields."""
    for name in style.columns.values():
        if not (_meant(name, POSITIONS) or _meant(name, MARKET)):
            names = [*POSITIONS.synonyms.keys() - {"unsupported", *_RENAMED.values()}, *_RENAMED]
            choose("a column's field", name, sorted([*names, IGNORE]))
            raise InputError(f"a column's field is {shown(name)}, whose unit is not known")


def check_matched(style: Style) -> None:
    for key in style.columns.keys() - style.matched:
        raise InputError(f"there is no column {shown(key)} to read as {style.columns[key]}")


def _meant(name: str, vocabulary: Vocabulary) -> Heading | None:
    if squeezed(name) == IGNORE:
        return Heading(name, 0, IGNORE)
    meant = _heading(_RENAMED.get(squeezed(name), name), vocabulary)
    return meant if meant.field and meant.unit is not None else None


def _places(key: str, headings: Sequence[Heading], vocabulary: Vocabulary) -> list[int]:
    exact = [h.place for h in headings if h.text and h.text.casefold() == _text(key).casefold()]
    if not exact and key.strip().isdecimal():
        return [h.place for h in headings if h.place == int(key) - 1 and vocabulary is POSITIONS]
    return exact or [h.place for h in headings if h.text and squeezed(h.text) == squeezed(key)]


def _text(cell: object) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) and len(cell) <= _LONGEST_HEADER else ""


def _remark(text: str) -> str:
    return "%" * ("%" in text) + squeezed(" ".join(_BRACKETS.findall(text))).removesuffix("input")


@lru_cache(maxsize=4096)
def _heading(text: str, vocabulary: Vocabulary) -> Heading:
    heading, remark, unknown = Heading(text, 0), _remark(text), ("", 0)
    words = heading.words
    if words[:1] == [IGNORE]:
        return replace(heading, field=IGNORE)
    name, rank = vocabulary.fields.get("".join(words), unknown)
    if name:
        unit = UNITS[name].get(remark) if remark and name in UNITS else ""
        if vocabulary.fields.get(remark, unknown)[0] == name:
            unit = UNITS.get(name, {}).get(remark, "")  # as in "Strike (K)"
        return replace(heading, field=name, unit=unit, rank=rank)
    # The unit may also follow without brackets, as in "Vol pct" and "Term in days".
    stem = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
    name, rank = vocabulary.fields.get("".join(stem), unknown)
    if not remark and name in UNITS and words[-1] in UNITS[name]:
        return replace(heading, field=name, unit=UNITS[name][words[-1]], rank=rank)
    name, rank = vocabulary.fields.get("".join(words[:-1]), unknown)
    if name in UNITS and words[-1] == "in":
        return replace(heading, field=name, unit=UNITS[name].get(remark), rank=rank)
    if "unsupported" in vocabulary.synonyms and UNSUPPORTED_WORDS.search(" ".join(words)):
        return replace(heading, field="unsupported")
    return heading

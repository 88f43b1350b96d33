"""A book's positions in groups, and the sums of each."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Ints
from xl_bsfd.core.keywords import choose, name_key, normalise, shown
from xl_bsfd.core.rows import Result, finished
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.position_values import DEFAULT_OUTPUTS, IN_SHARES, SCALED
from xl_bsfd.desk.positions import STOCK
from xl_bsfd.errors import InputError
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.book.results import ASSUMING, as_read
from xl_bsfd.tables.cells import is_blank
from xl_bsfd.tables.layout.names import ECHOES, squeezed

TOTAL = "Total"
TOTAL_DEFAULTS = DEFAULT_OUTPUTS[1:]
_UNDERSTOOD = ("underlying", "expiry", "currency")
"""Under any header, these are grouped by as they were read, and not as they are spelt."""

Label = str | float | datetime.date


class Group(NamedTuple):
    labels: tuple[Label, ...]
    members: Ints


def summed_outputs(names: Sequence[str]) -> list[str]:
    """In a total, a bare Greek can only be that of the positions."""
    known = (*SCALED, "positions", "status")
    own = (f"position_{name}" if f"position_{name}" in SCALED else name for name in names)
    return [name and choose("an output", name, known) for name in own]


def group_names(*texts: str) -> list[str]:
    return [word.strip() for text in texts for word in text.split(",") if word.strip()]


def groups_of(book: ReadBook, by: Sequence[str]) -> list[Group]:
    """Sorted, with blanks last. Texts match whatever their case and spacing."""
    if not by:
        raise InputError("by is blank; give underlying, expiry, currency or a header of positions")
    members: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    labels = list(zip(*(_labels(book, name) for name in by), strict=True))
    for place, own in enumerate(labels):
        members[tuple(map(_key, own))].append(place)
    return [Group(labels[members[key][0]], np.array(members[key])) for key in sorted(members)]


def _key(label: Label) -> tuple[int, Label]:
    if isinstance(label, str):
        return (2, name_key(label)) if label else (3, "")
    return (0 if isinstance(label, float) else 1), label


def _labels(book: ReadBook, name: str) -> list[Label]:
    headings = [
        (table, heading)
        for table in book.tables
        for heading in [h for h in table.headings if h.text and squeezed(h.text) == squeezed(name)][
            :1
        ]
    ]
    fields = (
        {heading.field for _, heading in headings}
        if normalise(name) not in _UNDERSTOOD
        else {normalise(name)}
    )
    if fields == {"expiry"}:
        return _expiries(book)
    # A column of symbols names the underlying too, but whoever asks for it wants the symbols.
    if fields == {"currency"} or normalise(name) == "underlying":
        return list(as_read(book, fields.pop()))
    if not headings:
        if normalise(name) not in ECHOES:
            known = dict.fromkeys(h.text for table in book.tables for h in table.headings if h.text)
            raise InputError(
                f"by has {shown(name)}, which is no header of positions; use underlying, expiry, "
                f"currency, or one of: {', '.join(known)}"
            )
        return list(map(_label, as_read(book, normalise(name)).tolist()))
    cells = {
        place: cell
        for table, heading in headings
        for place, cell in zip(table.places, table.cells(heading), strict=True)
    }
    return [_label(cells.get(number - 1)) for number in book.numbers.tolist()]


def _label(cell: object) -> Label:
    if isinstance(cell, datetime.date):
        return cell.date() if isinstance(cell, datetime.datetime) else cell
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return float(cell) if abs(cell) < 1e300 else ""
    return "" if is_blank(cell) else str(cell).strip()


def _expiries(book: ReadBook) -> list[Label]:
    """Dates, or terms in years where no option has a date. Stock has neither."""
    days, positions = book.expiry, book.positions
    terms = np.where(
        (positions.option_type < STOCK) & (abs(positions.term) <= 100), positions.term, np.nan
    )
    if book.valued is None or np.isnan(days).all():
        return list(map(_label, terms.tolist()))
    days = np.where(np.isnan(days), book.valued.date.toordinal() + np.round(365 * terms), days)
    return [datetime.date.fromordinal(int(day)) if day > 0 else "" for day in days.tolist()]


def adds_up(book: ReadBook, members: Ints, name: str) -> bool:
    """Deltas and gammas in shares do so over one underlying only."""
    return (
        name not in IN_SHARES
        or not members.size
        or book.positions.take(members).on_one_underlying()
    )


class Totals(NamedTuple):
    groups: list[Group]
    """The last is the whole book."""
    result: Result
    blank: dict[str, list[int]]
    """For each output, the groups over which it does not add up."""


def totals_of(book: ReadBook, priced: Result, by: Sequence[str], names: Sequence[str]) -> Totals:
    """A group fails with its first failed position, and repeats its first caveat."""
    whole = Group((TOTAL, *[""] * (len(by) - 1)), np.arange(len(book.rows)))
    groups = [*groups_of(book, by), whole]
    found, blank = Valuation(len(groups)), {name: list[int]() for name in names}
    failed, doubtful = np.zeros((2, len(book.rows)), bool)
    failed[list(priced.errors)], doubtful[list(priced.notes)] = True, True
    for place, (_, members) in enumerate(groups):
        for name in SCALED.keys() & names:
            if adds_up(book, members, name):
                found[name][place] = priced[name][members].sum()
            else:
                found[name][place] = 0.0
                blank[name].append(place)
        found["positions"][place] = len(members)
        currencies = sorted({name.upper() for name in set(book.currency[members].tolist())} - {""})
        if (rows := members[failed[members]]).size:
            found.errors[place] = priced.errors[rows[0]].at(_first_of(book, rows))
        elif len(currencies) > 1:
            reason = f"its positions are in {' and '.join(currencies)}, which do not add up"
            found.errors[place] = InputError(f"{reason}; group them by currency")
        elif (rows := members[doubtful[members]]).size:
            caveats = [row for row in rows.tolist() if not priced.notes[row].startswith(ASSUMING)]
            found.notes[place] = (
                f"{_first_of(book, np.array(caveats))}: {priced.notes[caveats[0]]}"
                if caveats
                else f"{priced.notes[rows[0]]}, for {_first_of(book, rows)}"
            )
    return Totals(groups, finished(found, list(filter(None, names)), (len(groups),), False), blank)


def _first_of(book: ReadBook, rows: Ints) -> str:
    return book.describe(int(rows[0])) + f" and {len(rows) - 1:,} more" * (len(rows) > 1)

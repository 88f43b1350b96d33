"""A read book's results, with what reading found in their `status`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_bsfd.core.arrays import Bools
from xl_bsfd.core.outputs import parse_outputs, quantities
from xl_bsfd.core.rows import Result, finished
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.position_values import BOOK_OUTPUTS, Progress, value_book
from xl_bsfd.desk.positions import STOCK, WORDS
from xl_bsfd.desk.schedules import BookDividends
from xl_bsfd.errors import InputError
from xl_bsfd.tables.book.checks import check_results, needed_for_checks
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.layout.names import ECHOES

TABLE_OUTPUTS = (*BOOK_OUTPUTS, *ECHOES)
LABELS = ("underlying", "currency")
"""Of the `ECHOES`, those that a row keeps when it cannot be read."""
ASSUMING = "ok, assuming "


def price_table(
    book: ReadBook,
    names: Sequence[str],
    dividends: BookDividends,
    settings: Settings,
    progress: Progress | None = None,
    strict: bool = False,
) -> Result:
    """For each position: `status`, and those of `names` that are not `ECHOES`."""
    asked = parse_outputs(filter(None, names), TABLE_OUTPUTS)
    outputs = [*(name for name in asked if name not in ECHOES), "status"]
    valuation = Valuation(len(book.positions))
    if set(asked) - set(ECHOES):
        needed = quantities(outputs) | needed_for_checks(book)
        valuation = value_book(book.positions, needed, dividends, settings, progress)
        with np.errstate(all="ignore"):
            check_results(book, valuation)
    add_remarks(valuation, book.remarks, book.shown)
    return finished(
        valuation, outputs, (valuation.size,), strict, book.rows.tolist() if strict else ()
    )


def add_remarks(valuation: Valuation, remarks: Valuation, assumed: dict[str, Bools]) -> None:
    """What reading found comes before what pricing did, and the assumptions last."""
    valuation.errors |= remarks.errors
    for row, note in remarks.notes.items():
        valuation.notes[row] = "; ".join(filter(None, (note, valuation.notes.get(row))))
    for row, words in _listed(assumed).items():
        note = valuation.notes.get(row, "")
        valuation.notes[row] = f"{note}; assuming {words}" if note else ASSUMING + words
    for row in valuation.errors:
        valuation.notes.pop(row, None)


def as_read(book: ReadBook, name: str) -> NDArray[Any]:
    """One of the `ECHOES`, for each position. What a row does not have is NaN or ""."""
    positions = book.positions
    if name == "currency":
        return book.currency
    if name == "assumptions":
        texts, listed = np.full(len(positions), "", object), _listed(book.assumed)
        texts[list(listed)] = list(listed.values())
        return texts
    values: NDArray[Any] = getattr(positions, name)
    if name not in WORDS:
        return values
    words = np.array(WORDS[name], object)[values]
    if name == "option_type":
        touches = np.array(WORDS["touch_type"], object)[positions.touch_type]
        return np.where(touches == "", words, touches)
    return np.where(positions.option_type < STOCK, words, "")


def _listed(assumptions: dict[str, Any]) -> dict[int, str]:
    listed: dict[int, str] = {}
    for words, rows in assumptions.items():
        for row in np.flatnonzero(rows).tolist():
            listed[row] = f"{listed[row]} and {words}" if row in listed else words
    return listed


def check_summable(book: ReadBook) -> None:
    """For a result that is one sum, and has no `status` to say what is wrong with it."""
    for row, error in sorted(book.remarks.errors.items()):
        raise error.at(book.describe(row))
    if not len(book.rows):
        raise InputError("positions has no rows below its header")
    for row in np.flatnonzero(book.flags["two_spots"]).tolist():
        raise InputError(f"{book.describe(row)}: {book.remarks.notes[row]}; correct one")
    currencies = sorted({name.upper() for name in set(book.currency.tolist())} - {""})
    if len(currencies) > 1:
        raise InputError(
            f"the positions are in {' and '.join(currencies)}, which do not add up; give those of "
            "one currency"
        )

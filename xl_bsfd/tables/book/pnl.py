"""A table of positions read in two markets, and its profit and loss between them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.outputs import parse_outputs
from xl_bsfd.core.rows import Result, finished
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.explain import PARTS, PNL_OUTPUTS, explain
from xl_bsfd.desk.position_values import value_positions
from xl_bsfd.desk.schedules import BookDividends, Schedules
from xl_bsfd.errors import InputError, PricingError
from xl_bsfd.tables.book.positions import ReadBook, read_book
from xl_bsfd.tables.book.results import add_remarks
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.inputs import MarketData
from xl_bsfd.tables.layout.names import ECHOES
from xl_bsfd.tables.values.dates import Moment

PNL_DEFAULTS = ("pnl", *PARTS, "status")
PNL_TABLE_OUTPUTS = (*PNL_OUTPUTS, "status", *ECHOES)


def explain_table(
    grid: Grid,
    before: MarketData,
    after: MarketData,
    names: Sequence[str],
    settings: Settings,
    strict: bool = False,
) -> tuple[ReadBook, Result]:
    """The book as it is read on the first date, and those of `names` that are not `ECHOES`."""
    asked = parse_outputs(filter(None, names), PNL_TABLE_OUTPUTS)
    years = _years_between(before.valued, after.valued)
    first, dividends = _read(before, grid, 0.0, "market_before")
    second, _ = _read(replace(after, dividends=()), grid, years, "market_after")
    remarks, shown = first.remarks, dict(first.shown)
    remarks.errors = second.remarks.errors | remarks.errors
    for row, note in second.remarks.notes.items():
        remarks.add_note(row, note)
    remarks.remark(
        first.flags["own_spot"] & second.flags["own_spot"],
        "neither market gives its spot, so that does not move",
    )
    shown["that its own volatility does not change"] = (
        first.flags["own_sigma"] & second.flags["own_sigma"]
    )
    books = [book.positions for book in (first, second)]
    quoted = [~np.isnan(book.price) & (book.term > 0) for book in books]
    if (rows := np.logical_or(*quoted)).any():
        own = _own_volatilities(grid, before, after, settings)
        remarks.fail(rows & ~own.good(), own.errors.__getitem__)
        books = [
            book.changed(sigma=np.where(wanted, own["vol"], book.sigma))
            for book, wanted in zip(books, quoted, strict=True)
        ]
    books = [book.changed(sigma=_or_zero_at_expiry(book.sigma, book.term)) for book in books]
    with np.errstate(all="ignore"):
        valuation, assumed = explain(
            books[0], books[1], years, Schedules.of(dividends, books[0]), settings
        )
    add_remarks(valuation, remarks, shown | assumed)
    outputs = [*(name for name in asked if name not in ECHOES), "status"]
    return first, finished(valuation, outputs, (valuation.size,), strict, first.rows.tolist())


def _years_between(before: Moment | None, after: Moment | None) -> float:
    if before is None or after is None:
        raise InputError(f"date_{'after' if before else 'before'} is blank; it is required")
    hours = after.clock.time - before.clock.time
    days = (after.date - before.date).days + (0.0 if math.isnan(hours) else hours)
    if days < 0:
        raise InputError(f"date_after is {after}, which is before date_before, {before}")
    return days / 365


def _read(data: MarketData, grid: Grid, aged: float, name: str) -> tuple[ReadBook, BookDividends]:
    try:
        return data.read(partial(read_book, aged=aged), grid)
    except PricingError as error:
        raise error.at(f"with {name}") from None


def _own_volatilities(
    grid: Grid, before: MarketData, after: MarketData, settings: Settings
) -> Valuation:
    """Implied from the table's quotes: on the later date if it says that it is of that day."""
    try:
        dated = replace(before, valued=None, dividends=()).read(read_book, grid)[0].valued
    except PricingError:
        dated = None
    assert after.valued is not None
    book, dividends = before.read(read_book, grid)
    schedules = Schedules.of(dividends, book.positions)
    if dated and dated.date == after.valued.date:
        book = replace(after, dividends=()).read(read_book, grid)[0]
        schedules = schedules.after(_years_between(before.valued, after.valued))
    with np.errstate(all="ignore"):
        own = value_positions(book.positions, schedules, settings, {"vol"})
    own.errors |= book.remarks.errors
    return own


def _or_zero_at_expiry(sigma: Floats, term: Floats) -> Floats:
    return np.where(np.isnan(sigma) & (term == 0), 0.0, sigma)

"""A grid of cells as a `Chain`, with a reason for each quote that cannot be read."""

from dataclasses import dataclass

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats, Ints
from xl_bsfd.core.contracts import Exercise, OptionType
from xl_bsfd.core.keywords import name_key
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.chain.quotes import Chain
from xl_bsfd.errors import InputError, NoSolutionError
from xl_bsfd.market.curves import Curves
from xl_bsfd.tables.book.conventions import fill_carry, fill_exercise, in_coin
from xl_bsfd.tables.book.curves import fill_from_curves
from xl_bsfd.tables.book.draft import Draft
from xl_bsfd.tables.book.entries import Entries
from xl_bsfd.tables.book.missing import DATE, refuse_gaps
from xl_bsfd.tables.book.multipliers import settle_listings
from xl_bsfd.tables.book.positions import positions_of
from xl_bsfd.tables.book.quotes import choose_quotes
from xl_bsfd.tables.book.spots import fill_spots
from xl_bsfd.tables.book.statement import read_statement
from xl_bsfd.tables.book.years import fill_years, own_date
from xl_bsfd.tables.chain.surroundings import (
    add_surroundings,
    fill_expiries,
    last_day,
    name_underlyings,
)
from xl_bsfd.tables.curves.reading import read_curves
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.layout.headers import Table, check_columns
from xl_bsfd.tables.layout.sections import find_quotes
from xl_bsfd.tables.layout.titles import title_spot
from xl_bsfd.tables.market import MarketTable
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.dates import Moment
from xl_bsfd.tables.values.listings import Listing
from xl_bsfd.tables.values.numbers import Numbers

_NEEDED = (
    *("exercise", "asset", "premium", "term", "strike", "price", "spot", "rate"),
    *("dividend_yield", "borrow"),
)


@dataclass(frozen=True)
class ReadChain:
    """All is numbered by option, sound or not."""

    chain: Chain
    numbers: Ints
    """Of each option's row, counting from 1 at the top of the grid."""
    expiry: Floats
    """As a day number, where there is a date."""
    given_yield: Floats
    """Without the borrow."""
    remarks: Valuation
    assumed: dict[str, Bools]
    shown: dict[str, Bools]
    """Of those assumptions, the ones for `status`."""
    day_gone: dict[str, float]
    valued: Moment | None
    dated_by: str


def read_chain(
    grid: Grid, style: Style, valued: Moment | None, market: MarketTable, curves: Grid | Curves
) -> ReadChain:
    check_columns(style)
    with np.errstate(all="ignore"):
        (tables, _, prose), parts = read_statement(find_quotes(grid, style), style)
        for table, part in zip(tables, parts, strict=True):
            add_surroundings(table, part, prose)
        entries = Entries.joined(parts)
        name_underlyings(entries, grid, prose)
        draft = Draft(entries, market)
        settle_listings(draft)
        fill_expiries(draft, tables[0])
        dated_by = no_date = ""
        if valued is None:
            valued, dated_by, no_date = own_date(draft, grid, prose, style)
        if valued is None and (day := last_day(draft.columns["last_trade"].values)):
            valued, dated_by = Moment(day), "the latest trade"
            draft.assume(f"a valuation date of {day}, that of the latest trade", draft.option, True)
        marks = choose_quotes(entries, np.ones(draft.size))[0]
        fill_spots(draft, marks, title_spot(grid, prose), {})
        _fill_exercise(draft)
        gone = fill_years(draft, tables, valued)
        fill_from_curves(draft, read_curves(curves, style, valued).curves, ~draft.option)
        fill_carry(draft)
        _fill_quotes(draft, marks, tables, valued)
        _check_cells(draft, tables, no_date)
        return _options_of(draft, gone, valued, dated_by)


def _fill_exercise(draft: Draft) -> None:
    if "titled_index" in draft.flags:
        told = draft.fill("exercise", draft.option).filled
        draft.assume("European exercise, as on an index", draft.flags["titled_index"] & ~told)
    fill_exercise(draft)


def _fill_quotes(draft: Draft, marks: Numbers, tables: list[Table], valued: Moment | None) -> None:
    """Sets `price` to the middle, or else a mark. Last prices count only where there is neither."""
    columns, option = draft.columns, draft.option
    if all(table.fields.isdisjoint(("ask", "price", "last")) for table in tables):
        doubts = [doubt for table in tables for doubt in table.doubts]
        reason = "chain has no columns bid and ask, or price; volatilities alone are curves already"
        raise InputError("; ".join([*dict.fromkeys(doubts), reason]))
    bid, ask = columns["bid"], columns["ask"]
    offered = (ask.values > 0) & any("bid" in table.fields for table in tables)
    middle = 0.5 * (np.nan_to_num(bid.values) + ask.values)
    price = Numbers(np.where(offered, middle, np.nan), bid.errors | ask.errors)
    price = price.over(columns["price"].only(columns["price"].values != 0))
    if (traded := option & ~draft.beside(option & (price.values > 0))).any():
        price = price.over(columns["last"].only(traded & (columns["last"].values != 0)))
        draft.assume("last prices, for want of bids and asks", traded & price.filled, True)
        stale = columns["last_trade"].values < (valued.date.toordinal() if valued else np.nan)
        draft.remarks.refuse(traded & stale, NoSolutionError("stale: it has not traded today"))
    coin = in_coin(draft, marks)
    scale = np.where(coin, columns["spot"].values, 1.0)
    draft.remarks.refuse(
        coin & np.isnan(scale), InputError("its quote is in units of the underlying; give its spot")
    )
    columns["price"] = Numbers(price.values * scale, price.errors)
    columns["half_spread"] = Numbers(0.5 * scale * (ask.values - np.nan_to_num(bid.values))).only(
        offered
    )
    columns["bid"], columns["ask"] = Numbers(bid.values * scale), Numbers(ask.values * scale)
    # Coin exchanges do not discount, and list too few pairs to show it.
    undiscounted = (draft.listing >= Listing.COIN) & draft.on_futures & ~columns["rate"].filled
    columns["rate"].values[undiscounted] = 0.0
    draft.assume("a rate of 0, as coin exchanges do", undiscounted, True)


def _check_cells(draft: Draft, tables: list[Table], no_date: str) -> None:
    columns, option = draft.columns, draft.option
    for name in _NEEDED:
        draft.rely_on(name, option)
    draft.remarks.refuse(
        option & ~(draft.plain & (draft.kind <= OptionType.PUT)),
        InputError("a chain takes plain calls and puts only"),
    )
    draft.remarks.refuse(
        option & (columns["exercise"].values == Exercise.BERMUDAN),
        InputError("exercise is bermudan; in a chain it must be european or american"),
    )
    timed = columns["term"].filled | columns["expiry"].filled
    needs = {
        "strike": (option, columns["strike"].filled),
        "term": (option, timed),
        DATE: (option & timed, columns["term"].filled),
    }
    refuse_gaps(draft.entries, tables, needs, option, no_date, "chain")
    if not option.any():
        raise InputError("chain has no options below its header")


def _options_of(draft: Draft, gone: Floats, valued: Moment | None, dated_by: str) -> ReadChain:
    columns, option = draft.columns, draft.option
    options = positions_of(draft, None).changed(spot=columns["spot"].values)
    quotes = columns["bid"].values, columns["ask"].values
    chain = Chain(options, *quotes, draft.roots, draft.flags["alias"])
    return ReadChain(
        chain.take(option),
        draft.entries.places[option] + 1,
        columns["expiry"].values[option],
        columns["dividend_yield"].values[option],
        draft.remarks.take(option),
        {words: rows[option] for words, rows in draft.entries.assumed.items()},
        {words: rows[option] for words, rows in draft.shown.items()},
        day_gone={name_key(draft.names[row]): gone[row] for row in np.flatnonzero(gone).tolist()},
        valued=valued,
        dated_by=dated_by,
    )

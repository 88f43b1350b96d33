"""The functions of tables from Python: a book of positions, a chain, and curves."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.keywords import normalise
from xl_bsfd.core.outputs import Outputs, parse_outputs, quantities
from xl_bsfd.core.rows import Result, finished, remark_on_rates
from xl_bsfd.core.settings import AUTOMATIC, Settings
from xl_bsfd.desk.ladder import ladder_of
from xl_bsfd.desk.position_values import BOOK_OUTPUTS, DEFAULT_OUTPUTS, SCALED, Progress, value_book
from xl_bsfd.desk.positions import Positions
from xl_bsfd.desk.schedules import BookDividends
from xl_bsfd.errors import InputError
from xl_bsfd.market.curves import Curves
from xl_bsfd.tables.book.pnl import PNL_DEFAULTS, PNL_TABLE_OUTPUTS, explain_table
from xl_bsfd.tables.book.positions import ReadBook, read_book
from xl_bsfd.tables.book.results import LABELS, TABLE_OUTPUTS, as_read, check_summable, price_table
from xl_bsfd.tables.book.totals import TOTAL_DEFAULTS, group_names, summed_outputs, totals_of
from xl_bsfd.tables.chain.reading import read_chain
from xl_bsfd.tables.chain.results import (
    CHAIN_DEFAULTS,
    CHAIN_OUTPUTS,
    chain_result,
    marks_of,
    surface_of,
)
from xl_bsfd.tables.curves import reading
from xl_bsfd.tables.frames import grid_of, is_frame
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.inputs import MarketData
from xl_bsfd.tables.layout.names import ECHOES
from xl_bsfd.tables.market import read_market
from xl_bsfd.tables.style import PythonAdvice, Style
from xl_bsfd.tables.values.dates import read_moment

Table = Any
"""`Positions`, a pandas `DataFrame`, a mapping of headers to columns, rows under a header, or the
`Path` of a .csv or .xlsx file."""


def price_positions(
    positions: Table,
    *,
    outputs: Outputs = DEFAULT_OUTPUTS,
    dividends: BookDividends | Table = (),
    settings: Settings = AUTOMATIC,
    strict: bool = True,
    progress: Progress | None = None,
    valuation_date: object = None,
    market: Table | None = None,
    curves: Curves | Table | None = None,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """The `outputs` of each position. A row that fails raises, or holds NaN if not `strict`.

    `price` and the Greeks are for one unit, while `value`, `position_delta` and so on are for
    quantity × multiplier. `vol` is the volatility used, given or implied, and 0 for stock.

    A table is read as `PriceBook` reads it, with NaN as a blank, and the result has a row for each
    of its rows. `columns` maps a header to a field, or to "ignore".
    """
    names = parse_outputs(outputs, TABLE_OUTPUTS)
    if _is_ready(positions, dividends, market, curves) and set(names) <= set(BOOK_OUTPUTS):
        valuation = value_book(positions, quantities(names), dividends, settings, progress)
        remark_on_rates(
            valuation, {name: getattr(positions, name) for name in ("rate", "dividend_yield")}
        )
        return finished(valuation, names, (len(positions),), strict)
    data = _market_data(dividends, valuation_date, market, curves, columns)
    book, payments = data.read(read_book, grid_of("positions", positions))
    return _by_line(
        positions, book, price_table(book, names, payments, settings, progress, strict), names
    )


def risk_ladder(
    positions: Table,
    spot_shifts: ArrayLike,
    vol_shifts: ArrayLike = 0.0,
    *,
    output: str = "pnl",
    days_ahead: float = 0.0,
    dividends: BookDividends | Table = (),
    settings: Settings = AUTOMATIC,
    describe: Callable[[int], str] = "at index {}".format,
    valuation_date: object = None,
    market: Table | None = None,
    curves: Curves | Table | None = None,
    columns: Mapping[str, str] | None = None,
) -> Floats:
    """The book's `output`, with relative spot shifts down and absolute volatility shifts across.

    `output` is `pnl` against today's value, `value`, or a Greek of the whole book. The market
    moves at once and then stands still for `days_ahead`, except that a share drops by each
    dividend that goes ex, which its holder keeps. A position that fails raises its error, under
    the name that `describe` gives its index. Tables are read as in `price_positions`.
    """
    lines = None
    if not _is_ready(positions, dividends, market, curves):
        data = _market_data(dividends, valuation_date, market, curves, columns)
        book, dividends = data.read(read_book, grid_of("positions", positions))
        check_summable(book)
        positions, lines = book.positions, book.rows.tolist()
    shifts = spot_shifts, vol_shifts, output, days_ahead
    return ladder_of(
        positions, *shifts, dividends, settings, lambda i: describe(lines[i] if lines else i)
    )


def book_totals(
    positions: Table,
    by: str | Sequence[str],
    *,
    outputs: Outputs = TOTAL_DEFAULTS,
    dividends: BookDividends | Table = (),
    settings: Settings = AUTOMATIC,
    strict: bool = True,
    valuation_date: object = None,
    market: Table | None = None,
    curves: Curves | Table | None = None,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """A row for each group and last a total, with the names in `by` before the `outputs`.

    A group that fails raises, or holds NaN if not `strict`. A delta or gamma in shares is NaN
    over several underlyings.
    """
    keys = group_names(by) if isinstance(by, str) else list(by)
    words = outputs.split(",") if isinstance(outputs, str) else outputs
    names = summed_outputs([normalise(word) for word in words])
    data = _market_data(dividends, valuation_date, market, curves, columns)
    book, payments = data.read(read_book, grid_of("positions", positions))
    priced = price_table(book, ["value", *SCALED.keys() & names], payments, settings, None, strict)
    groups, result, blank = totals_of(book, priced, keys, names)
    for error in result.errors.values() if strict else ():
        raise error
    for name, places in blank.items():
        result[name][places] = np.nan
    labels = np.array([group.labels for group in groups], object).T
    return result.spread(dict(zip(keys, labels, strict=True)) | dict(result), range(len(groups)))


def explain_pnl(
    positions: Table,
    date_before: object,
    date_after: object,
    market_before: Table | None,
    market_after: Table | None,
    *,
    outputs: Outputs = PNL_DEFAULTS,
    dividends: BookDividends | Table = (),
    settings: Settings = AUTOMATIC,
    curves_before: Curves | Table | None = None,
    curves_after: Curves | Table | None = None,
    columns: Mapping[str, str] | None = None,
    strict: bool = True,
) -> Result:
    """Each position's `pnl` between the two markets, and its parts, which add up to it.

    The markets' spots and volatilities come before the positions' own. Terms and the times of
    dividends count from `date_before`.
    """
    names = parse_outputs(outputs, PNL_TABLE_OUTPUTS)
    before = _market_data(dividends, date_before, market_before, curves_before, columns)
    after = _market_data(dividends, date_after, market_after, curves_after, columns)
    grid = grid_of("positions", positions)
    return _by_line(positions, *explain_table(grid, before, after, names, settings, strict), names)


def implied_chain(
    chain: Table,
    *,
    outputs: Outputs = CHAIN_DEFAULTS,
    valuation_date: object = None,
    dividends: BookDividends | Table = (),
    settings: Settings = AUTOMATIC,
    market: Table | None = None,
    curves: Curves | Table | None = None,
    columns: Mapping[str, str] | None = None,
    strict: bool = False,
) -> Result:
    """Each quote's forward, its volatilities, and its price on the fitted surface.

    Any real chain has quotes that give none, so by default they hold NaN, and `status` says why.
    """
    names = parse_outputs(outputs, CHAIN_OUTPUTS)
    data = _market_data(dividends, valuation_date, market, curves, columns)
    read, payments = data.read(read_chain, grid_of("chain", chain))
    return chain_result(read, names, payments, settings, data.style.advice, strict)


def fit_surface(
    chain: Table,
    *,
    valuation_date: object = None,
    dividends: BookDividends | Table = (),
    settings: Settings = AUTOMATIC,
    market: Table | None = None,
    curves: Curves | Table | None = None,
    columns: Mapping[str, str] | None = None,
) -> Curves:
    """The volatilities, rates and yields that a chain implies, free of arbitrage."""
    data = _market_data(dividends, valuation_date, market, curves, columns)
    read, payments = data.read(read_chain, grid_of("chain", chain))
    return surface_of(read, marks_of(read, set(), payments, settings, data.style.advice))


def _is_ready(positions: object, dividends: object, *tables: object) -> bool:
    plain = all(table is None for table in tables) and not _is_table(dividends)
    return isinstance(positions, Positions) and plain


def _is_table(dividends: object) -> bool:
    return is_frame(dividends) or isinstance(dividends, PathLike)


def _market_data(
    dividends: Any, date: object, market: Table, curves: Table, columns: Mapping[str, str] | None
) -> MarketData:
    style = Style(PythonAdvice(), columns=columns or {})
    return MarketData(
        style,
        None if date is None else read_moment("valuation_date", date, style),
        read_market(grid_of("market", market), style),
        _curves(curves),
        grid_of("dividends", dividends) if _is_table(dividends) else dividends,
    )


def _curves(table: Table) -> Curves | Grid:
    return table if isinstance(table, Curves) else grid_of("curves", table)


def read_curves(table: Table, *, valuation_date: object = None) -> Curves:
    """Any table that `PriceBook` takes as `curves`, for the functions that take only `Curves`."""
    style = Style(PythonAdvice())
    valued = (
        None if valuation_date is None else read_moment("valuation_date", valuation_date, style)
    )
    if (curves := reading.read_curves(_curves(table), style, valued).curves) is None:
        raise InputError("curves is blank")
    return curves


def _by_line(positions: Table, book: ReadBook, result: Result, names: list[str]) -> Result:
    """A line that is no position holds NaN, and its `status` says why."""
    arrays, failed = {}, list(book.remarks.errors)
    for name in names:
        own = as_read(book, name) if name in ECHOES else result[name]
        gap = "" if own.dtype == object else np.nan
        arrays[name] = np.full(len(book.lines), gap, own.dtype)
        arrays[name][book.rows] = own
        if name in ECHOES and name not in LABELS:
            arrays[name][book.rows[failed]] = gap
    for place, why in book.skipped.items() if "status" in names else ():
        if why and place > book.top:
            arrays["status"][place - book.top - 1] = f"skipped: {why}"
    result = result.spread(arrays, book.rows.tolist())
    if is_frame(positions):
        result.index = positions.index[len(positions) - len(book.lines) :]
    return result

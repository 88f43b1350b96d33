"""A table of dividends with a header row, which may name underlyings and ex-dates."""

import numpy as np

from xl_bsfd.core.keywords import name_key, normalise, shown
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.schedules import BookDividends
from xl_bsfd.errors import InputError, PricingError
from xl_bsfd.market.dividends import Dividend, drop_of
from xl_bsfd.tables.book.contracts import read_labels
from xl_bsfd.tables.cells import Percentage, is_blank, read_text
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.layout.columns import doubt_columns
from xl_bsfd.tables.layout.faults import check_stored, split_wrongly
from xl_bsfd.tables.layout.headers import Table
from xl_bsfd.tables.layout.names import DIVIDENDS
from xl_bsfd.tables.layout.other_rows import other_rows
from xl_bsfd.tables.layout.sections import only_table
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.dates import Moment
from xl_bsfd.tables.values.decimals import convert_numbers
from xl_bsfd.tables.values.expiries import time_headings, years_to_ex_dates
from xl_bsfd.tables.values.numbers import read_numbers


def read_book_dividends(
    grid: Grid, style: Style, valued: Moment | None, day_gone: dict[str, float]
) -> BookDividends:
    """One bad row fails the call, as it may be any position's dividend.

    Where terms count the hours, a share goes ex at the start of its day: `day_gone` sooner.
    """
    if grid.blank:
        return ()
    table = _table(grid, style)
    years, dated = years_to_ex_dates(table, valued and valued.date)
    [heading, *_], faults = table.every("amount"), Valuation(len(table))
    cells, names = (
        table.cells(heading),
        read_labels(table, table.heading("underlying"), "underlying", faults),
    )
    amounts = read_numbers("amount", cells)
    if table.doubts:
        raise InputError(f"in dividends, {'; '.join(table.doubts)}")
    kinds = table.cells(kind) if (kind := table.heading("kind")) else [None] * len(cells)
    errors = faults.errors | amounts.errors | years.errors | split_wrongly(table)
    blank = np.isnan(years.values + amounts.values) | ((names == "") & (names != "").any())
    schedules: dict[str, list[Dividend]] = {}
    columns = zip(names.tolist(), years.values.tolist(), amounts.values.tolist(), strict=True)
    for row, (name, time, amount) in enumerate(columns):
        try:
            if row in errors:
                raise errors[row]
            if blank[row]:
                raise InputError("a cell is blank; give the underlying, the date and the amount")
            if day_gone and dated[row]:
                time -= (day_gone.get(name_key(name), 0) if name else max(day_gone.values())) / 365
            dividend = Dividend(time, amount, dividend_kind(cells[row], kinds[row]))
            drop_of(dividend)
        except PricingError as error:
            raise error.at(f"row {table.places[row] + 1} of dividends") from None
        schedules.setdefault(name, []).append(dividend)
    return schedules.get("", schedules)


def _table(grid: Grid, style: Style) -> Table:
    table = only_table(grid, DIVIDENDS, style)
    doubt_columns(table)
    for name, found in (
        ("amount", table.every("amount")),
        ("ex_date (or time)", time_headings(table)),
    ):
        if not found:
            raise InputError("; ".join([*table.doubts, f"dividends has no {name} column"]))
    convert_numbers(table, table.every("amount", "time", "days"))
    table = table.without(other_rows(table, ("amount",)))
    check_stored(table)
    return table


def dividend_kind(amount: object, kind: object) -> str:
    word = "cash" if is_blank(kind) else read_text("a dividend's kind", kind)
    if type(amount) is Percentage:
        amount = f"{100 * amount:g}%"
    if isinstance(amount, str) and "%" in amount and normalise(word) == "cash":
        raise InputError(f"a cash dividend is {shown(amount)}; write percent beside it")
    return word

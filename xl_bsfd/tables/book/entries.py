"""What a table of positions itself says, before the market and the conventions fill its gaps."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from xl_bsfd.core.arrays import Bools, Ints
from xl_bsfd.core.contracts import Asset
from xl_bsfd.core.keywords import choose, normalise
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.positions import STOCK
from xl_bsfd.errors import InputError
from xl_bsfd.tables.book.contracts import (
    merge_symbols,
    read_labels,
    read_symbols,
    read_underlyings,
    settle_kinds,
)
from xl_bsfd.tables.book.term_sheet import read_term_sheet
from xl_bsfd.tables.cells import is_blank, read_text
from xl_bsfd.tables.layout.columns import doubt_columns
from xl_bsfd.tables.layout.faults import check_stored, split_wrongly
from xl_bsfd.tables.layout.headers import IGNORE, Heading, Table
from xl_bsfd.tables.layout.names import FORWARD_NAMES, squeezed
from xl_bsfd.tables.values.expiries import dates_of, read_expiries
from xl_bsfd.tables.values.listings import Listing
from xl_bsfd.tables.values.numbers import Numbers, read_numbers
from xl_bsfd.tables.values.rates import read_rates
from xl_bsfd.tables.values.terms import is_typed, read_terms, word_columns

_PREMIUMS = ("cash", "underlying")
IN_UNDERLYING = _PREMIUMS.index("underlying")
_AMOUNTS = (
    *("spot", "quantity", "multiplier", "strike", "bid", "ask", "last", "market_value", "delta"),
    *("barrier", "lower_barrier", "upper_barrier", "rebate", "elapsed", "average_so_far", "payout"),
)
_QUOTES = {"bid", "ask", "last", "market_value"}
_ASSETS = {"stock": Asset.STOCK, "future": Asset.FUTURE}
_OTHER_ASSETS = {
    "futures": "future",
    **dict.fromkeys(("equity", "index", "etf", "option"), "stock"),
}
_FORWARDS = set(map(squeezed, FORWARD_NAMES.split(",")))


@dataclass(frozen=True)
class Entries:
    places: Ints
    """Of each row in the grid."""
    columns: dict[str, Numbers]
    """Blank where the table is silent, and for any field that it lacks."""
    flags: dict[str, Bools]
    labels: dict[str, NDArray[Any]]
    remarks: Valuation
    assumed: dict[str, Bools]
    """The rows that each assumption applies to."""
    ignored: list[str]
    """The headers of the columns that play no part."""
    suspected: set[str]
    """The fields that a column in doubt may hold."""

    def __len__(self) -> int:
        return len(self.places)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """In the order of the grid."""
        if len(parts) == 1:
            return parts[0]
        places = np.concatenate([part.places for part in parts])
        order, size = places.argsort(kind="stable"), len(places)
        columns = blank_columns(size)
        for name in {name for part in parts for name in part.columns}:
            columns[name] = Numbers.joined([part.columns[name] for part in parts]).take(order)

        def stacked(field: str) -> dict[str, NDArray[Any]]:
            tables = [(getattr(part, field), np.zeros(len(part), bool)) for part in parts]
            return {
                name: np.concatenate([own.get(name, none) for own, none in tables])[order]
                for name in dict.fromkeys(name for own, _ in tables for name in own)
            }

        remarks, starts = Valuation(size), np.cumsum([len(part) for part in parts])[:-1]
        for part, rows in zip(parts, np.split(order.argsort(), starts), strict=True):
            remarks.put(rows, part.remarks)
        ignored = list(dict.fromkeys(text for part in parts for text in part.ignored))
        suspected = {name for part in parts for name in part.suspected}
        flags, labels, assumed = map(stacked, ("flags", "labels", "assumed"))
        return cls(places[order], columns, flags, labels, remarks, assumed, ignored, suspected)


def blank_columns(size: int) -> dict[str, Numbers]:
    return defaultdict(partial(Numbers.blank, size))


def read_entries(table: Table) -> Entries:
    """Of a table whose rows are all positions. Adds to its `doubts`."""
    check_stored(table)
    size, symbols = len(table), read_symbols(table)
    quoted = symbols.any() or not _QUOTES.isdisjoint(table.fields)
    export = symbols.any() or ("market_value" in table.fields and not table.complete)
    suspected, words = (
        doubt_columns(table, export or (quoted and not table.complete)),
        word_columns(table, symbols.any()),
    )
    columns, remarks = blank_columns(size), Valuation(size)
    columns |= read_terms(words, size) | read_expiries(table, quoted)
    remarks.errors |= columns["kind"].errors | split_wrongly(table)
    rates, units = read_rates(table, quoted)
    columns |= rates
    for name in _AMOUNTS:
        if heading := table.heading(name):
            columns[name] = read_numbers(name, table.cells(heading), heading.unit, quoted)
    for name, heading in zip(("price", "second_price"), table.every("price"), strict=False):
        columns[name] = read_numbers("price", table.cells(heading), heading.unit, quoted)
    if heading := table.heading("as_of"):
        columns["as_of"] = Numbers(dates_of(table, heading, table.cells(heading)).days.values)
    for name, column in read_conventions(table).items():
        columns[name] = column.over(columns[name])
    labels = {
        "underlying": read_underlyings(table, symbols, remarks),
        "root": np.where(symbols["loose"] == 1, "", symbols["root"]),
        "currency": read_labels(table, table.heading("currency"), "currency", remarks),
    }
    merge_symbols(table, symbols, columns, remarks)
    calls, stock = settle_kinds(table, symbols, is_typed(words), columns, remarks)
    option = columns["kind"].values < STOCK
    columns["kind"].values[option] += 2 * columns["family"].values[option]
    columns["listing"] = Numbers(symbols["listing"] * ~(table.complete & (symbols["loose"] == 1)))
    _read_forwards(table, columns)
    _sign_quantities(table, columns, remarks)
    read_term_sheet(table, columns, option, remarks)
    flags = {name: symbols[name] == 1 for name in ("morning", "european")}
    flags |= {"export": np.full(size, export), "quoted": np.full(size, quoted)}
    flags |= {"sized": np.full(size, "quantity" in table.fields), "call": calls, "stock": stock}
    used = {*words, *symbols.columns, *table.every("price", "unsupported")}
    used |= {heading for name in table.fields - {"product"} if (heading := table.heading(name))}
    ignored = [h.text for h in table.headings if h.text and h not in used and h.field != IGNORE]
    assumed = dict.fromkeys(units, option)
    return Entries(
        np.array(table.places, np.intp),
        columns,
        flags,
        labels,
        remarks,
        assumed,
        ignored,
        suspected,
    )


def read_conventions(table: Table) -> dict[str, Numbers]:
    """The columns `asset` and `premium`, which positions and the market share."""

    readers = {"asset": ("asset_kind", _asset), "premium": ("premium_unit", _premium)}
    return {
        name: Numbers.of(table.cells(heading), read)
        for name, (field, read) in readers.items()
        if (heading := table.heading(field))
    }


def _asset(cell: object) -> float:
    if is_blank(cell):
        return np.nan
    word = normalise(read_text("asset", cell))
    return _ASSETS[choose("asset", _OTHER_ASSETS.get(word, cell), _ASSETS)]


def _premium(cell: object) -> float:
    if is_blank(cell):
        return np.nan
    word = "underlying" if normalise(read_text("premium", cell)) == "coin" else cell
    return _PREMIUMS.index(choose("premium", word, _PREMIUMS))


def holds_forwards(heading: Heading) -> bool:
    return "".join(heading.words) in _FORWARDS


def _read_forwards(table: Table, columns: dict[str, Numbers]) -> None:
    """A forward has no drift. On a coin exchange, the underlying is the expiry's future."""
    if heading := table.heading("spot"):
        coin = np.isin(columns["listing"].values, (Listing.COIN, Listing.CASH_COIN))
        forward = holds_forwards(heading) | (coin & ("underlying" in heading.words))
        futures = np.where(forward & columns["spot"].filled, Asset.FUTURE, np.nan)
        columns["asset"] = columns["asset"].over(Numbers(futures))


def _sign_quantities(table: Table, columns: dict[str, Numbers], remarks: Valuation) -> None:
    """A sale is short whether or not its quantity already has the sign."""
    if "quantity" not in table.fields:
        columns["quantity"] = Numbers(np.ones(len(table)))
    side, quantity = columns["side"].values, columns["quantity"].values
    headed = "side" in table.fields and not (
        table.fields.isdisjoint(("option_type", "type")) and (columns["option"].values == 1).any()
    )
    if headed or side.any():
        remarks.fail(
            (side > 0) & (quantity < 0),
            lambda row: InputError(f"the side is buy, but quantity is {quantity[row]:g}"),
        )
        remarks.refuse(
            (side == 0) & (quantity > 0), InputError("the side is blank; say buy or sell")
        )
        quantity[side < 0] = -abs(quantity[side < 0])

"""What a chain leaves to its titles, its file's name and the times of its last trades."""

import datetime
import re
from dataclasses import replace

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.tables.book.draft import Draft
from xl_bsfd.tables.book.entries import Entries
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.layout.headers import Table
from xl_bsfd.tables.values.dates import DATE_IN_TEXT, date_readings
from xl_bsfd.tables.values.expiries import dates_of
from xl_bsfd.tables.values.listings import EUROPEAN_ROOTS, Listing
from xl_bsfd.tables.values.numbers import Numbers, where

_LAST_TRADE = re.compile(r"last ?trade ?(?:date|time)")
_EXPIRY = re.compile(r"\b(?:exp|expir\w+|maturity)\b", re.I)
_INDEX = re.compile(r"[^,|]{1,40}\bINDEX\s*")
_TICKER_BEFORE = re.compile(r"\b([A-Z][A-Z0-9&]{1,11})[-_ ]$")
_LONGEST_TITLE = 200


def add_surroundings(table: Table, entries: Entries, prose: list[int]) -> None:
    """Adds the columns `last_trade` and `titled_expiry` to the entries of one table."""
    traded = (h for h in table.headings if _LAST_TRADE.match(" ".join(h.words)) and not h.field)
    if heading := next(traded, None):
        style = replace(table.style, date_order="")
        days = dates_of(replace(table, style=style), heading, table.cells(heading)).days
        entries.columns["last_trade"] = Numbers(days.values)
    lines = [text for text in _titles(table.grid, prose) if _EXPIRY.search(text)]
    # A caption that is only a date heads one expiry among several.
    own = _EXPIRY.search(table.caption) or DATE_IN_TEXT.match(table.caption)
    days_named = {_only_date(line, table) for line in ([table.caption] if own else lines)}
    if len(days_named) == 1:
        entries.columns["titled_expiry"] = Numbers(np.full(len(entries), days_named.pop()))


def name_underlyings(entries: Entries, grid: Grid, prose: list[int]) -> None:
    """The weekly root XYZW is on XYZ, where the chain has both."""
    names, roots = entries.labels["underlying"], entries.labels["root"]
    known, listed = set(names.tolist()), entries.columns["listing"].values == Listing.US
    weekly = where(names, lambda name: name[1:].endswith("W") and name[:-1] in known)
    # Among many underlyings, such a pair is as likely two companies.
    entries.flags["alias"] = alias = weekly & listed & (names == roots) & (len(known) == 2)
    names[alias] = [name[:-1] for name in names[alias].tolist()]
    date = DATE_IN_TEXT.search(grid.name)
    if known == {""} and date and (ticker := _TICKER_BEFORE.search(grid.name[: date.start()])):
        names[:] = ticker[1]
    if any(map(_INDEX.fullmatch, _titles(grid, prose))):
        on_index = ~where(names, {"OEX", *EUROPEAN_ROOTS}.__contains__)  # OEX is American
        entries.flags["european"] = entries.flags["european"] | on_index
        entries.flags["titled_index"] = on_index


def fill_expiries(draft: Draft, table: Table) -> None:
    """After the chain's own columns and the market."""
    columns = draft.columns
    undated = draft.option & ~columns["days"].over(columns["term"]).filled
    of_file = Numbers(np.full(draft.size, _only_date(table.grid.name, table)))
    for source, expiry in (("title", columns["titled_expiry"]), ("file's name", of_file)):
        taken = undated & ~draft.fill("expiry", undated).filled & expiry.filled
        columns["expiry"] = columns["expiry"].over(expiry.only(taken))
        draft.assume(f"the expiry in the {source}", taken)


def last_day(days: Floats) -> datetime.date | None:
    return None if np.isnan(days).all() else datetime.date.fromordinal(int(np.nanmax(days)))


def _titles(grid: Grid, prose: list[int]) -> list[str]:
    cells = (cell for place in prose for cell in grid.rows[place])
    return [cell for cell in cells if type(cell) is str and 0 < len(cell) <= _LONGEST_TITLE]


def _only_date(text: str, table: Table) -> float:
    """As a day number, or NaN."""
    found = [date_readings(match[0]) for match in DATE_IN_TEXT.finditer(text.replace("_", " "))]
    dates = {
        date
        for readings in found
        for order, date in readings.items()
        if table.style.date_order in ("", order) or not order
    }
    return float(dates.pop().toordinal()) if len(dates) == 1 else np.nan

"""The rows of a table that are no entries: blanks, totals, cash and lines of text."""

import re

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.errors import InputError
from xl_bsfd.tables.cells import error_text, is_blank
from xl_bsfd.tables.grid import SEPARATORS, Row, Unstored
from xl_bsfd.tables.layout.headers import IGNORE, Table, fields_named
from xl_bsfd.tables.layout.names import UNITS, squeezed
from xl_bsfd.tables.values.numbers import read_numbers
from xl_bsfd.tables.values.symbols import read_symbol
from xl_bsfd.tables.values.words import is_product_word

TOTAL, TEXT = "a total", "a line of text"
_SAME_SUM = 1e-4
"""Relative: a total is often of figures with more digits than are shown."""
_TOTAL = re.compile(r"\W*(?:(?:grand|sub)\W?)?(?:totals?|sum)\b|.*\s(?:sub)?totals?\W*$", re.I)
_BARE_TOTAL = re.compile(r"\W*(?:(?:grand|sub)\W?)?totals?\W*", re.I)
_CASH = re.compile(
    r"\s*(?:(?:\w+ )?cash\b.*|.*\b(?:money market|sweep)\b.*|pending activity|core position|"
    r"margin (?:balance|debit)|futures positions market value|\w+\*\*|us dollars?|usd|eur|gbp)\s*",
    re.I,
)
_CASH_CLASS = re.compile(r"\s*(?:cash|money market|forex|currency)\b(?!.or.nothing).*", re.I)
_TERMS = ("strike", "expiry", "maturity", "ex_date", "time")
PRICES = ("spot", "price", "last")
_NAMES = ("underlying", "contract", "product")
_CLASSES = ("type", "product", "asset_class")


def other_rows(table: Table, keys: tuple[str, ...]) -> dict[int, str]:
    """By place in the grid, the rows to pass over, each with the reason. "" is a blank row.

    A row with a figure for one of the `keys` is an entry, unless it may be a sum or cash.
    """
    rows, doubtful = _Rows(table), np.ones(len(table), bool)
    for values in (_values(table, key) for key in keys if key in table.fields):
        above = np.cumsum(np.nan_to_num(values)) - values
        doubtful &= np.isnan(values) | np.isclose(values, above, _SAME_SUM) | (values == 1)
    for heading in table.every(*_CLASSES):
        cells = table.cells(heading)
        if cash := {c for c in set(cells) if isinstance(c, str) and _CASH_CLASS.fullmatch(c)}:
            doubtful |= [cell in cash for cell in cells]
    found, broken = {}, False
    for index in np.flatnonzero(doubtful).tolist():
        broken = broken and table.places[index - 1] in found
        if (reason := rows.reason(index, broken)) is not None:
            found[table.places[index]] = reason
            rows.passed.append((index, reason == TOTAL))
            broken |= reason in ("", TOTAL)
    return found


class _Sums:
    """Of one column, over the rows that are entries."""

    def __init__(self, values: Floats, passed: list[tuple[int, bool]]) -> None:
        self.values, self.passed, self.seen = values, passed, 0
        self.above = np.cumsum(np.nan_to_num(values)) - np.nan_to_num(values)
        self.left_out = self.at_last_total = 0.0

    def holds_sum(self, index: int) -> bool:
        """Of all above, or of those since the last total."""
        for row, total in self.passed[self.seen :]:
            self.at_last_total = self.above[row] - self.left_out if total else self.at_last_total
            self.left_out += np.nan_to_num(self.values[row])
        self.seen, whole = len(self.passed), self.above[index] - self.left_out
        sums = [whole, whole - self.at_last_total]
        return index > self.seen and bool(np.isclose(self.values[index], sums, _SAME_SUM).any())


class _Rows:
    def __init__(self, table: Table) -> None:
        self.table = table

        def places(*names: str) -> list[int]:
            return [heading.place for heading in table.every(*names)]

        self.used = [h.place for h in table.headings if h.field not in ("", IGNORE)]
        self.numeric = [place for place in places(*UNITS) if place > 0]
        # A total of positions may average their days. A dividend's days are its date.
        self.terms = places(*_TERMS, *["days"] * ("amount" in table.fields))
        self.prices = places(*PRICES)
        self.names, self.classes = places(*_NAMES), places(*_CLASSES)
        self.quantity, self.totalled = (
            places("quantity"),
            places("quantity", "market_value", "delta"),
        )
        self.kinds, self.incidental = places("option_type"), places("currency", "as_of")
        self.marked = bool(places("price", "last", "market_value"))
        """Whether a position would have more than a name and a quantity."""
        self.passed: list[tuple[int, bool]] = []
        """The rows passed over so far, and whether each is a total."""
        self._sums: dict[str, _Sums] = {}

    def reason(self, index: int, after_a_break: bool) -> str | None:
        row = self.table.rows[index]
        names = [row[i] for i in self.names if isinstance(row[i], str)]
        filled = [i for i in self.used if not _is_empty(row[i])]
        if not filled:
            unstored = [i for i in self.used if type(row[i]) is Unstored and i not in self.totalled]
            return None if unstored or self._unsplit(row) else ""
        labels = [i for i, c in enumerate(row) if type(c) is str and _TOTAL.match(c[:80])]
        bare = [i for i in labels if i not in self.names and _BARE_TOTAL.fullmatch(row[i])]
        priced = any(i in filled and i not in labels for i in self.terms + self.prices)
        if any(read_symbol(name).strike > 0 for name in names):
            return TOTAL if bare and not priced else None
        if self._is_header(index):
            return "a repeated header"
        if self._is_total(index, filled, labels, bool(bare), priced):
            return TOTAL
        if self._is_cash(row, names):
            return "cash"
        if self.names and set(filled) <= set(self.incidental):
            return TEXT
        return TEXT if self._is_text(row, after_a_break) else None

    def _adds_up(self, index: int, *names: str) -> bool:
        for name in set(names) - self._sums.keys():
            self._sums[name] = _Sums(_values(self.table, name), self.passed)
        return any(self._sums[name].holds_sum(index) for name in names)

    def _is_total(
        self, index: int, filled: list[int], labels: list[int], bare: bool, priced: bool
    ) -> bool:
        """A position in a company called Total has a type, a price or a strike."""
        row = self.table.rows[index]
        typed = any(map(is_product_word, row)) or any(i in filled for i in self.kinds)
        named = any(i in filled and i not in labels for i in self.names)
        sized = any(i in filled for i in self.quantity)
        wordless = not any(isinstance(row[i], str) for i in filled)
        if priced:  # as when a sum is dragged across all the columns
            marked = bool(labels) or (wordless and bool(self.names or self.classes or self.kinds))
            several = index - len(self.passed) > 1
            return marked and several and not typed and self._adds_up(index, "spot", "strike")
        summed = not sized or self._adds_up(index, "quantity", "market_value")
        if labels:
            return bare or not (typed or named) or (summed and not (typed and sized))
        totalled = all(i in self.totalled for i in filled)
        return wordless and ((totalled and summed) or self._adds_up(index, "amount"))

    def _is_header(self, index: int) -> bool:
        """Of the market or the dividends. The headers of positions part them into sections."""
        table, row = self.table, self.table.rows[index]
        if all(squeezed(str(row[i])) == squeezed(table.headings[i].text) for i in self.used):
            return True
        texts = [cell for cell in row if isinstance(cell, str)]
        if len(texts) + row.count(None) < len(row):
            return False
        if len(fields_named(texts, table.vocabulary, table.style)) < 3:
            return False
        raise InputError(
            f"row {table.places[index] + 1} of {table.vocabulary.table} is a second header, with "
            "other columns; give one table at a time"
        )

    def _is_cash(self, row: Row, names: list[str]) -> bool:
        """CASH and USD are also tickers, but have a price."""
        if not all(_is_empty(row[i]) or row[i] == 0 for i in self.terms):
            return False
        if any(isinstance(row[i], str) and _CASH_CLASS.fullmatch(row[i]) for i in self.classes):
            return True
        at_par = [row[i] == 1 for i in self.prices if not _is_empty(row[i])]
        unsized = all(_is_empty(row[i]) for i in self.quantity)
        if "quantity" not in self.table.vocabulary.synonyms or not all(at_par):
            return False
        return any(
            _CASH.fullmatch(name[:80]) and (at_par or unsized or not name.strip().isalpha())
            for name in names
        )

    def _is_text(self, row: Row, after_a_break: bool) -> bool:
        """A line of prose. Below the table it may have a second cell, as a label has its figure."""
        text, *others = [cell for cell in row if not is_blank(cell)]
        # A plain table's lone "call" is a position begun. A statement's "Options" is a heading.
        begun = is_product_word(text) and (self.table.complete or not self.quantity)
        if not isinstance(text, str) or error_text(text) or begun:
            return False
        if others:
            prose = ":" in text or len(text.split()) > 1
            numbers = [i for i in self.numeric if type(row[i]) in (float, int)]
            labelled = text.rstrip().endswith(":") or (len(others) == 1 and self.marked)
            sized = any(i in self.quantity for i in numbers) and not labelled
            return after_a_break and prose and len(others) < 3 and not sized and len(numbers) < 2
        if not all(is_blank(row[i]) for i in self.numeric) or self._unsplit(row):
            return False
        figures = _figures(text)
        trade = figures and re.search(r"\b(?:call|put|buy|sell|long|short)s?\b", text, re.I)
        return _is_long(text) or (not trade and (any(map(str.isalpha, text)) or not figures))

    def _unsplit(self, row: Row) -> bool:
        """A whole position that was never split into cells."""
        texts = [cell for cell in row if not is_blank(cell)]
        if len(texts) != 1 or not isinstance(text := texts[0], str) or _is_long(text):
            return False
        return len(_figures(text)) > 3 or max(map(text.count, SEPARATORS)) > 2


def _figures(text: str) -> list[str]:
    return re.findall(r"(?<![\d/:.-])\d+(?:\.\d+)?(?![\d/:-])", text)


def _is_long(text: str) -> bool:
    """A disclaimer, with more words in a row than any position has."""
    return re.search(r"(?:[A-Za-z']{1,20} ){7}", text[:500]) is not None


def _is_empty(cell: object) -> bool:
    """Blank, or part of a ruled line."""
    if isinstance(cell, str):
        return cell.strip(" \t-=_–—").lower() in ("", "n/a")
    return is_blank(cell) or type(cell) is Unstored


def _values(table: Table, name: str) -> Floats:
    heading = table.heading(name)
    return (
        read_numbers(name, table.cells(heading)).values if heading else np.full(len(table), np.nan)
    )

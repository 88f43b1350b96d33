"""The tables in a grid. A statement has several, of which only the positions count."""

import csv
import re
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, NoReturn

import numpy as np

from xl_bsfd.errors import InputError
from xl_bsfd.tables.cells import CellError, error_text, is_blank
from xl_bsfd.tables.grid import CELL_CHARACTERS, SEPARATORS, Grid, Row, Unstored, check_size
from xl_bsfd.tables.layout.chains import is_two_sided, refuse_chain, sides_of
from xl_bsfd.tables.layout.columns import settled
from xl_bsfd.tables.layout.headers import IGNORE, Table, fields_named, read_headings
from xl_bsfd.tables.layout.names import CURVES, POSITIONS, Vocabulary, squeezed
from xl_bsfd.tables.layout.other_rows import TEXT
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.numbers import tenor_years
from xl_bsfd.tables.values.symbols import read_symbol

MAX_TITLE_ROWS = 100
REPEATED_HEADER = "a repeated header"
_MOST_NUMBERS = 2
"""In a header, such as the 0 of an index or a year."""
_NUMBER = re.compile(r"\s*[(+−-]?\W?[\d.,]*\d[\d.,:/ -]*[%)]?\s*")
_IDENTITY = ("spot", "strike", "underlying", "contract", "product")
_OF_TRADES = (
    "exec time, execution time, time placed, order type, order id, order status, pos effect, tif, "
    "transaction type, transaction date, trans code, activity date, run date, date/time, proceeds, "
    "fill price, filled, fees & comm, net amount, principal amount, t price, date sold, closed date"
)
_TRADE_COLUMNS = set(map(squeezed, _OF_TRADES.split(",")))
_OTHER_CAPTIONS = re.compile(
    r"\b(?:trades?|orders?|transactions?|history|transfers?|fills|executions|corporate actions?|"
    r"performance|profits?|dividends?|accruals|interest|fees|closed|realized|realised|watch ?list|"
    r"balances?|lent|borrowed|exercises|assignments)\b",
    re.I,
)
_HELD = re.compile(
    r"^(?!.*\b(?:orders?|closed|accruals|lent|borrowed)\b).*\b(?:open|positions|holdings)\b", re.I
)


class Statement(NamedTuple):
    tables: list[Table]
    """Of positions: one for each distinct header."""
    skipped: dict[int, str]
    """By place in the grid, the rows of other tables and the headers after the first."""
    prose: list[int]
    """The places of rows that are in no table."""


def find_positions(grid: Grid, style: Style) -> Statement:
    sections = _sections(grid, style)
    for section in sections:
        refuse_chain(settled(replace(section)))
    return _statement(grid, style, sections, _holding_positions(sections), "positions")


def find_quotes(grid: Grid, style: Style) -> Statement:
    """Each table keeps its caption, which in a chain may be all that gives the expiry."""
    sections = _sections(grid, style)
    held = [s for s in sections if "strike" in s.fields or _holds_contracts(s)] or sections[:1]
    statement = _statement(grid, style, sections, {section.top for section in held}, "chain")
    tables = [settled(replace(section)) for section in held]
    halves = (sides_of(table) if is_two_sided(table) else [table] for table in tables)
    return statement._replace(tables=[half for pair in halves for half in pair])


def _holds_contracts(table: Table) -> bool:
    cells = (cell for row in table.rows[:MAX_TITLE_ROWS] for cell in row if type(cell) is str)
    return any(read_symbol(cell).strike > 0 for cell in cells)


def _statement(
    grid: Grid, style: Style, sections: list[Table], held: set[int], name: str
) -> Statement:
    """`held` has the tops of the sections that count."""
    if not held:
        _refuse_headless(grid, replace(POSITIONS, table=name), style)
    skipped: dict[int, str] = {}
    tables: dict[tuple[object, ...], Table] = {}
    for section in sections:
        if section.top not in held:
            name = f" ({section.caption[:40]})" * bool(section.caption)
            skipped |= dict.fromkeys([section.top, *section.places], f"another table{name}")
            continue
        columns = tuple((h.place, squeezed(h.text)) for h in section.headings if h.field)
        skipped[section.top] = REPEATED_HEADER if columns in tables else "a header"
        tables.setdefault(columns, replace(section, places=[])).places.extend(section.places)
    outside = np.ones(len(grid.rows), bool)
    for section in (section for section in sections if section.top in held or section.fields):
        outside[section.top] = outside[section.places] = False
    prose = np.flatnonzero(outside).tolist()
    below = (place for place in prose if place > min(held) and not _is_blank(grid.rows[place]))
    skipped = dict.fromkeys(below, TEXT) | skipped
    return Statement([settled(table) for table in tables.values()], skipped, prose)


def only_table(grid: Grid, vocabulary: Vocabulary, style: Style, least: int = 2) -> Table:
    """For a grid with one table, whose header names at least `least` fields."""
    split_lines(grid, vocabulary, style)
    score, top = best_header(grid.rows, vocabulary, style)
    if score < least:
        _refuse_headless(grid, vocabulary, style)
    headings = read_headings(grid.rows[top], vocabulary, style)
    places = list(range(top + 1, len(grid.rows)))
    return settled(Table(grid, style, vocabulary, top, headings, places))


def best_header(rows: list[Row], vocabulary: Vocabulary, style: Style) -> tuple[int, int]:
    """The most fields that a row near the top names, and the first row that does."""
    filled = ((i, row) for i, row in enumerate(rows) if not _is_blank(row))
    scores = [
        (len(fields_named(row, vocabulary, style)) + _count_tenors(row, vocabulary), -place)
        for place, row in islice(filled, MAX_TITLE_ROWS + 1)
        if _count_numbers(row) <= _MOST_NUMBERS
    ]
    score, place = max(scores, default=(0, 0))
    return score, -place


def _count_tenors(row: Row, vocabulary: Vocabulary) -> int:
    """Those that head the columns of par yields or of a matrix."""
    count = sum(tenor_years(cell) is not None for cell in row) if vocabulary is CURVES else 0
    return count if count > 1 else 0


def split_lines(grid: Grid, vocabulary: Vocabulary, style: Style) -> None:
    """Pasted as text, each line of a file lands whole in one cell."""
    if grid.separator or not all(_is_blank(row[1:]) for row in grid.rows):
        return
    lines = [row[0] if row and type(row[0]) is str else "" for row in grid.rows]

    def split(separator: str, count: int | None = None) -> list[Row]:
        texts = (" ".join(line.splitlines())[:CELL_CHARACTERS] for line in lines[:count])
        return [
            next(csv.reader([text.lstrip("\ufeff")], delimiter=separator), []) for text in texts
        ]

    scores = {
        s: best_header(split(s, 3 * MAX_TITLE_ROWS), vocabulary, style)[0] for s in SEPARATORS
    }
    if max(scores.values()) > 1:
        grid.separator = max(scores, key=scores.__getitem__)
        grid.rows = split(grid.separator)
        check_size(0, len(grid.rows) * max(map(len, grid.rows)))
        grid.pad()


def _sections(grid: Grid, style: Style) -> list[Table]:
    split_lines(grid, POSITIONS, style)
    rows, tops = grid.rows, list[int]()
    for place, row in enumerate(rows):
        if (numbers := _count_numbers(row)) <= _MOST_NUMBERS and _is_header(
            grid, place, numbers, style, bool(tops)
        ):
            tops.append(place)
    sections = []
    for top, end in zip(tops, [*tops[1:], len(rows)], strict=False):
        headings, caption = read_headings(rows[top], POSITIONS, style), _caption(rows, top)
        if (column := _label_column(rows[top : min(top + 2, end)])) is not None:
            caption, headings[column] = rows[top][column], replace(headings[column], field=IGNORE)
            end = next((i for i in range(top, end) if rows[i][column] != caption), end)
        elif end < len(rows) and end > top + 1 and _is_caption(rows[end - 1]):
            end -= 1
        places = list(range(top + 1, end))
        sections.append(Table(grid, style, POSITIONS, top, headings, places, caption))
    return sections


def _label_column(rows: list[Row]) -> int | None:
    """Some statements have the name of its table at the start of each row, the header too."""
    pairs = zip(*(row[:2] for row in rows), strict=True) if len(rows) == 2 else ()
    return next((i for i, (a, b) in enumerate(pairs) if a == b and type(a) is str and a), None)


def _count_numbers(row: Row) -> int:
    """Only as far as it matters, since every row is looked at."""
    if (count := list(map(type, row)).count(float)) > _MOST_NUMBERS:
        return count
    count = 0
    for cell in row:
        if type(cell) is str:
            count += cell != "" and _NUMBER.fullmatch(cell[:40]) is not None
        else:
            count += cell is not None
        if count > _MOST_NUMBERS:
            break
    return count


def _is_header(grid: Grid, place: int, numbers: int, style: Style, later: bool) -> bool:
    rows = grid.rows
    row, fields = rows[place], fields_named(rows[place], POSITIONS, style)
    if len(fields) > max(2 * numbers, 2) or (not numbers and "header" in _first_words(row)):
        return True
    if numbers or _is_blank(row):
        return False
    captioned = place > 1 and _is_caption(rows[place - 1]) and _is_blank(rows[place - 2])
    if later and not (captioned or _is_blank(rows[place - 1])):
        return False
    below = rows[place + 1] if place + 1 < len(rows) else []
    if fields == {"strike"} and not later and _count_filled(row) > 2:
        return True
    if len(fields) == 1 and not later and not fields.isdisjoint(_IDENTITY):
        return any(isinstance(cell, str) and read_symbol(cell).strike > 0 for cell in below)
    words = all(not any(map(str.isdigit, str(cell or ""))) for cell in row)
    if len(fields) == 2 or not (later and captioned and words and _count_filled(row) > 2):
        return len(fields) == 2
    # Words that name no field are a remark, and no header, where the table above goes on below.
    above = next(rows[i] for i in reversed(range(place - 1)) if not _is_blank(rows[i]))
    return bool(fields) or not any(_pattern(above)) or _pattern(above) != _pattern(below)


def _pattern(row: Row) -> list[bool]:
    """Where it has contracts."""
    return [type(cell) is str and read_symbol(cell).strike > 0 for cell in row]


def _first_words(row: Row) -> list[str]:
    return [cell.lower() for cell in row[:2] if type(cell) is str]


def _is_blank(row: Row) -> bool:
    return all(map(is_blank, row))


def _count_filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def _caption(rows: list[Row], top: int) -> str:
    above = next((row for row in reversed(rows[max(top - 2, 0) : top]) if not _is_blank(row)), [])
    return (
        " ".join(" ".join(cell for cell in above if type(cell) is str).split())
        if _is_caption(above)
        else ""
    )


def _is_caption(row: Row) -> bool:
    texts = [cell for cell in row if not is_blank(cell)]
    return len(texts) == 1 and isinstance(texts[0], str) and not read_symbol(texts[0]).strike > 0


def _holding_positions(sections: list[Table]) -> set[int]:
    """The tops of those that do."""
    named = [table for table in sections if not table.fields.isdisjoint(_IDENTITY)]
    if first := next((table for table in named if table.complete), None):
        named = [table for table in named if table.top >= first.top]  # above it are summaries
    trades = {table.top: table for table in named if _lists_trades(table, first)}
    kept = [table for table in named if table.top not in trades]
    sized = [table for table in kept if "quantity" in table.fields or table.complete]
    if trades and not sized:
        _refuse_trades(next(iter(trades.values())))
    kept = sized or [table for table in kept if "strike" in table.fields]
    if not kept and sections:
        widest = max(named or sections, key=lambda table: len(table.fields))
        kept = [table for table in sections if table.fields == widest.fields]
    if len({frozenset(table.fields) for table in sections}) > 1:
        kept = [t for t in kept if t.complete or not _is_called_otherwise(t)] or kept
    return {table.top for table in kept if table.fields}


def _is_called_otherwise(table: Table) -> bool:
    """Such as "Trade history". "Open trades" are positions."""
    return bool(_OTHER_CAPTIONS.search(table.caption)) and not _HELD.search(table.caption)


def _lists_trades(table: Table, first_complete: Table | None) -> bool:
    """A blotter with its own market is a book. A list of a day's trades is not."""
    if first_complete is not None and table.fields == first_complete.fields:
        return False
    unknown = (squeezed(heading.text) for heading in table.headings if not heading.field)
    return "market_value" not in table.fields and not _TRADE_COLUMNS.isdisjoint(unknown)


def _refuse_trades(table: Table) -> NoReturn:
    signs = [h for h in table.headings if not h.field and squeezed(h.text) in _TRADE_COLUMNS]
    raise InputError(
        f"row {table.top + 1} heads a list of trades or orders, with {signs[0].shown()}, and "
        f"there is no table of positions; export the positions, or if these are all open, "
        + table.ignore(signs[0])
    )


def _refuse_headless(grid: Grid, vocabulary: Vocabulary, style: Style) -> NoReturn:
    cells = [cell for row in grid.rows[:MAX_TITLE_ROWS] for cell in row]
    for text in filter(None, map(error_text, cells[:1])):
        raise CellError(vocabulary.table, text)
    for cell in (cell for cell in cells if isinstance(cell, Unstored)):
        raise InputError(cell.reason())
    wanted = ", ".join(list(vocabulary.synonyms)[:5])
    raise InputError(
        f"{vocabulary.table} has no header row that names fields such as {wanted}; "
        + style.advice.name_columns()
    )

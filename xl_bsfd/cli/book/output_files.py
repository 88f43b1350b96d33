"""Results as .csv or .xlsx. A user's text stays text, and a failure leaves the old file whole."""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from xl_bsfd.addin import AddinError
from xl_bsfd.addin.files import write_whole
from xl_bsfd.cli.book.output_workbook import workbook_of
from xl_bsfd.core.keywords import normalise
from xl_bsfd.errors import InputError, WorkLimitError
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.cells import Percentage, Rows
from xl_bsfd.tables.grid import CELL_CHARACTERS, SHEET_COLUMNS

_FORMULA_START = re.compile(r"[\s\x00-\x1f]*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]?[0-9.,]*%?")


def check_target(
    path: Path,
    inputs: Iterable[Path],
    option: str = "--out",
    kinds: Sequence[str] = (".csv", ".xlsx"),
) -> None:
    """Before the work, so that a long run does not end in a refusal."""
    if path.suffix.lower() not in kinds:
        raise InputError(f"{option} is {path}; its name must end in {' or '.join(kinds)}")
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{option} is {path}, which is an input; choose another name")
    if not path.parent.is_dir():
        raise InputError(f"{option} is in {path.parent}, which is not a folder; create it")


def check_cells_fit(path: Path, book: ReadBook, outputs: int) -> None:
    """A workbook would cut what is too long for it."""
    if path.suffix.lower() != ".xlsx":
        return
    if len(book.header) + outputs > SHEET_COLUMNS:
        raise WorkLimitError("the results would not fit in a sheet's columns; write a .csv")
    for number, row in enumerate([book.header, *book.lines], book.top + 1):
        for cell in (cell for cell in row if type(cell) is str and len(cell) > CELL_CHARACTERS):
            raise WorkLimitError(
                f"row {number} has a text of {len(cell):,} characters, and a cell holds "
                f"{CELL_CHARACTERS:,}; shorten it, or write a .csv"
            )


def write_results(
    path: Path, book: ReadBook, names: Sequence[str], results: Rows, totals: Rows
) -> None:
    """Each row as it was read, and then its results. Only .xlsx has room for the totals."""
    write_table(path, _joined(book, names, results), totals)


def write_table(path: Path, rows: Iterable[list[Any]], totals: Rows | None = None) -> None:
    write_file(
        path, _csv(rows) if path.suffix.lower() == ".csv" else workbook_of(rows, totals or [])
    )


def write_file(path: Path, content: bytes) -> None:
    try:
        write_whole(path, content)
    except AddinError as error:
        raise InputError(str(error)) from error


def _joined(book: ReadBook, names: Sequence[str], results: Rows) -> Iterator[list[Any]]:
    header = [
        f"{cell} (input)"
        if isinstance(cell, str) and normalise(cell) in filter(None, names)
        else cell
        for cell in book.header
    ]
    yield [*header, *names]
    for row, cells in zip(book.lines, results, strict=True):
        yield [*row, *cells]


def _csv(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")  # without the mark, Excel assumes ANSI


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        risky = _FORMULA_START.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
        return "'" + cell if risky else cell
    if isinstance(cell, Percentage):
        return f"{100 * cell:.15g}%"
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date()
    return cell

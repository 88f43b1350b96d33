"""A read book's results as cells, in line with the rows of its table."""

import datetime
import math
from collections.abc import Sequence

import numpy as np

from xl_bsfd.core.rows import Result
from xl_bsfd.desk.positions import STOCK
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.book.results import LABELS, as_read
from xl_bsfd.tables.book.totals import Label
from xl_bsfd.tables.cells import Rows
from xl_bsfd.tables.grid import EPOCH_1900
from xl_bsfd.tables.layout.names import ECHOES
from xl_bsfd.udfs.spill import error_value, fit_text, result_rows


def table_rows(
    book: ReadBook, result: Result, names: Sequence[str], whole_text: bool = False
) -> Rows:
    """One row of cells for each row below the header. A file has room for the `whole_text`."""
    rows = result_rows(result, ["" if name in ECHOES else name for name in names])
    for column, name in enumerate(names):
        if name in ECHOES or (name == "status" and whole_text):
            cells = _echo(book, name, whole_text) if name in ECHOES else result[name].tolist()
            for row, cell in zip(rows, cells, strict=True):
                row[column] = cell
        elif name == "vol":
            outright = np.flatnonzero(book.positions.option_type >= STOCK).tolist()
            for place in set(outright) - result.errors.keys():
                rows[place][column] = ""
    places = range(book.top + 1, len(book.grid.rows))
    if len(rows) == len(places):
        return rows
    priced, reasons = dict(zip((book.numbers - 1).tolist(), rows, strict=True)), book.skipped

    def passed_over(place: int) -> list[float | str]:
        status = f"skipped: {reasons[place]}" if reasons.get(place) else ""
        return [status if name == "status" else "" for name in names]

    return [priced.get(place) or passed_over(place) for place in places]


def _echo(book: ReadBook, name: str, whole_text: bool) -> list[float | str]:
    cells: list[float | str] = [
        (cell if whole_text else fit_text(cell))
        if isinstance(cell, str)
        else cell
        if math.isfinite(cell)
        else ""
        for cell in as_read(book, name).tolist()
    ]
    for row, error in book.remarks.errors.items() if name not in LABELS else ():
        cells[row] = error_value(error)
    return cells


def label_cell(label: Label) -> float | str:
    if isinstance(label, datetime.date):
        return float((label - EPOCH_1900).days)
    return fit_text(label) if isinstance(label, str) else label

"""What the long sheets of results have in common."""

from collections.abc import Sequence
from typing import NamedTuple

from workbooks.source.book import Book
from workbooks.source.books.desk.formats import IN_MARKET, ROWS, SLOTS
from workbooks.source.books.desk.workings import Workings
from workbooks.source.model import Area, Column, Formula
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

_STATUS_PIXELS = 200
_SLIVER_PIXELS = 3


class Output(NamedTuple):
    key: str
    """As the function's `outputs` spells it."""
    title: str
    name: str
    number_format: str


def keys(outputs: Sequence[Output]) -> str:
    return ",".join(output.key for output in outputs)


def add_list(book: Book, name: str, title: str, note: str, widths: Sequence[int]) -> Sheet:
    """With a header of two lines, and a last column for the status."""
    sheet = book.sheet(name, title, note, widths=(*widths, _STATUS_PIXELS))
    sheet.long, sheet.frozen_rows = True, 6
    return sheet


def add_by_line(sheet: Sheet, cell: str, outputs: Sequence[Output], text: str) -> Area:
    """One formula with a row for each line of the export, under titles. Gives its whole area.

    The function's own header goes in a row too thin to read, as it repeats the titles.
    """
    whole = sheet.area(cell).offset(2, 0, ROWS + 1, len(outputs))
    sheet.formulas[whole] = Formula(text)
    sheet.frozen_rows, sheet.heights[whole.row] = whole.row + 1, _SLIVER_PIXELS
    for across, (key, title, name, number_format) in enumerate(outputs):
        first, _, second = title.partition("\n")
        sheet.put(whole.offset(-2, across), first, Style("header", number_format))
        sheet.put(whole.offset(-1, across), second or None, Style("subheader", number_format))
        sheet.put(whole.offset(0, across), None, Style("axis", ";;;"))
        sheet.put(whole.offset(1, across, ROWS), None, Style("result", number_format), name)
        if key == "status":
            sheet.remarks.append(whole.offset(1, across, ROWS))
    sheet.padded.append(whole)
    return whole


def add_column(
    sheet: Sheet, cell: str, title: str, name: str, number_format: str, text: str
) -> None:
    """A formula over the rows of `add_by_line`, in line with them."""
    whole = add_by_line(sheet, cell, [Output("", title, name, number_format)], text)
    sheet.formulas[whole.offset(1, 0, ROWS)] = sheet.formulas.pop(whole)


def add_totals(workings: Workings, by: str, prefix: str, outputs: Sequence[Output]) -> None:
    """`BookTotals`. Defines the prefix with Labels, with each output's name, and with Count.

    The count is above `SLOTS` if the groups do not fit.
    """
    text = f'BookTotals(Positions,"{by}","{keys(outputs)}",{IN_MARKET})'
    columns = [prefix + name for name in ("Labels", *(output.name for output in outputs))]
    # Below the last slot there is room for the total, and for a row that shows an overflow.
    whole = workings.call(f"{prefix}Totals", text, SLOTS, columns, spare=2)
    workings.name({f"{prefix}Rows": whole.offset(1, 0, SLOTS + 2)})
    count = f"IF(ISERROR(INDEX({prefix}Totals,1,1)),0,SUM(1-ISNA({prefix}Rows))-1)"
    workings.cells(**{f"{prefix}Count": Formula(count)})


def listed(prefix: str, output: Output, name: str = "") -> Column:
    """One of `add_totals`' columns, without the total and the padding."""
    text = f'IF(Slots<={prefix}Count,{prefix}{output.name},"")'
    return Column(output.title, name, Formula(text), output.number_format)

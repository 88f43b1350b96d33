"""The parts that a workbook is described with. Nothing here calculates or writes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs

from workbooks.source.rules import Rule

Value = float | str | bool | None
Position = tuple[int, int]


@dataclass(frozen=True)
class Area:
    """A rectangle of cells, counted from zero."""

    sheet: str
    row: int
    column: int
    height: int = 1
    width: int = 1

    @classmethod
    def at(cls, sheet: str, cell: str) -> "Area":
        return cls(sheet, *xl_cell_to_rowcol(cell))

    def offset(self, down: int, across: int, height: int = 1, width: int = 1) -> "Area":
        """Like Excel's OFFSET, from the top left cell."""
        return Area(self.sheet, self.row + down, self.column + across, height, width)

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.row, self.column, self.row + self.height - 1, self.column + self.width - 1

    @property
    def address(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(*self.corners)}"

    def positions(self) -> Iterator[Position]:
        for row in range(self.row, self.row + self.height):
            for column in range(self.column, self.column + self.width):
                yield row, column


@dataclass(frozen=True)
class Formula:
    """A formula over defined names, without the "=". A plain string is always written as text."""

    text: str
    stored: str | None = None
    """Shown in place of the result until the spreadsheet has recalculated."""


@dataclass(frozen=True)
class Field:
    """One labelled, named cell. With a rule it is an input."""

    label: str
    name: str
    content: Value | Formula
    unit: str | Formula = ""
    number_format: str = "General"
    rule: Rule | None = None
    check: "Check | None" = None
    """In place of the rule's own check, where the cell is judged together with others."""


@dataclass(frozen=True)
class Column:
    """One column of a table. With a rule it is for input.

    `content` is an item for each row, or one formula for the whole column. That formula also
    fills the columns after it that have no content. The number format "@" is for text.
    """

    title: str
    name: str = ""
    content: Sequence[Value | Formula] | Formula | None = None
    number_format: str = "General"
    rule: Rule | None = None
    free: bool = False
    """An input that no rule can judge, such as a name."""


@dataclass(frozen=True)
class Series:
    """Points from two named columns. A row holding #N/A is left out."""

    label: str
    x: str
    y: str
    look: Literal["line", "dashes", "markers", "line and markers"] = "line"
    colour: int | None = None
    """A place in the palette, to keep one meaning for a colour across charts."""


@dataclass(frozen=True)
class Axis:
    title: str
    number_format: str = "General"
    log_base: int | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    bars: bool = False
    """Labelled columns over texts. The series share their places: each is zero beside another."""


@dataclass(frozen=True)
class Check:
    """A condition that the banner on every sheet watches. The other two fields are formulas."""

    subject: str
    holds: str
    otherwise: str


def quoted(text: str) -> str:
    """Text as a formula's literal."""
    if len(text) > 255:
        raise ValueError(f"Excel allows 255 characters in a formula's literal: {text!r}")
    return '"' + text.replace('"', '""') + '"'

"""The sheet of intermediate results. Each part adds its own, and finds room for them here."""

from collections.abc import Mapping, Sequence

from workbooks.source.books.desk.formats import ROWS, SLOTS
from workbooks.source.model import Area, Column, Formula
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

_FIRST_ROW = 4
_COLUMN_PIXELS, _GAP_PIXELS = 120, 16


class Workings:
    """Single cells go down the left, and are printed. Tables go side by side to their right."""

    def __init__(self) -> None:
        self._widths = [150, 620]
        self.sheet = Sheet("Workings", self._widths, portrait=True, heights={0: 36})
        self._cells = 0
        self.sheet.line("B1", "Workings", "title")
        self.sheet.line("B2", "What the other sheets are built from. There is nothing to enter.")
        self.sheet.line("B3", Formula("Status"), "note")
        self.table(ROWS, [Column("Lines", "Lines", range(1, ROWS + 1))])
        self.table(SLOTS, [Column("Slots", "Slots", range(1, SLOTS + 1))])

    def cells(self, **contents: str | Formula) -> None:
        """By name. Plain text is a constant."""
        for name, content in contents.items():
            label = Area(self.sheet.name, _FIRST_ROW + self._cells, 1)
            self.sheet.put(label, name, Style("label"))
            self.sheet.put(label.offset(0, 1), content, Style("result", "@"), name)
            self._cells += 1
        self.sheet.printed = self.sheet.area("A1", _FIRST_ROW + self._cells, 3)

    def columns(self, rows: int, **contents: Formula | Sequence[str | Formula]) -> Area:
        """By name."""
        return self.table(rows, [Column(name, name, items) for name, items in contents.items()])

    def table(self, rows: int, columns: Sequence[Column], name: str = "") -> Area:
        """The `name` takes in the header, so that the table can be passed to the add-in."""
        whole = self._room(rows + 1, len(columns))
        if name:
            self.sheet.names.append((name, whole))
        return self.sheet.table(whole.address.partition("!")[2].partition(":")[0], rows, columns)

    def call(self, name: str, text: str, rows: int, columns: Sequence[str], spare: int = 0) -> Area:
        """A result with a header. Each column's name covers `rows`, and not the `spare` below."""
        whole = self._room(1 + rows + spare, len(columns))
        self.sheet.formulas[whole] = Formula(text)
        self.sheet.put(whole.offset(0, 0, 1, whole.width), None, Style("header"))
        self.sheet.put(whole.offset(1, 0, rows + spare, whole.width), None, Style("result"))
        self.sheet.names.append((name, whole))
        self.name({own: whole.offset(1, across, rows) for across, own in enumerate(columns) if own})
        self.sheet.padded.append(whole)
        return whole

    def name(self, areas: Mapping[str, Area]) -> None:
        self.sheet.names += areas.items()

    def _room(self, height: int, width: int) -> Area:
        self._widths += [_GAP_PIXELS, *[_COLUMN_PIXELS] * width]
        return Area(self.sheet.name, _FIRST_ROW, 1 + len(self._widths) - width, height, width)

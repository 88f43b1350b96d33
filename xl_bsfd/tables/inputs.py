"""The tables of one call, read in the order in which they depend on each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from xl_bsfd.desk.schedules import BookDividends
from xl_bsfd.market.curves import Curves
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.chain.reading import ReadChain
from xl_bsfd.tables.dividends import read_book_dividends
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.market import MarketTable
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.dates import Moment

Read = TypeVar("Read", ReadBook, ReadChain)
Reader = Callable[[Grid, Style, Moment | None, MarketTable, Grid | Curves], Read]


@dataclass(frozen=True)
class MarketData:
    """All but the positions or the quotes."""

    style: Style
    valued: Moment | None
    market: MarketTable
    curves: Grid | Curves
    dividends: Grid | BookDividends

    def read(self, reader: Reader[Read], grid: Grid) -> tuple[Read, BookDividends]:
        found = reader(grid, self.style, self.valued, self.market, self.curves)
        if not isinstance(self.dividends, Grid):
            return found, self.dividends
        return found, read_book_dividends(self.dividends, self.style, found.valued, found.day_gone)

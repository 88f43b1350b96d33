"""The options of a command on tables, and the files that they name."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from xl_bsfd.cli.terminal import say_notes
from xl_bsfd.core.keywords import choose, shown
from xl_bsfd.desk.schedules import BookDividends
from xl_bsfd.errors import InputError, PricingError
from xl_bsfd.tables.dividends import read_book_dividends
from xl_bsfd.tables.files.opening import open_file, read_grid
from xl_bsfd.tables.files.xlsx import Workbook
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.inputs import Read, Reader
from xl_bsfd.tables.layout.names import CURVES, DIVIDENDS, MARKET, POSITIONS, Vocabulary, squeezed
from xl_bsfd.tables.market import MarketTable, read_market
from xl_bsfd.tables.style import Advice, CommandAdvice, Style
from xl_bsfd.tables.values.dates import Moment, read_moment

_DEFAULTS = (
    *("spot", "sigma", "rate", "dividend_yield", "borrow", "multiplier", "exercise", "currency"),
    *("expiry", "expiry_time", "asset", "premium"),
)


@dataclass(frozen=True)
class Job:
    file: Path
    date: str | None = None
    out: Path | None = None
    outputs: str | None = None
    by: str | None = None
    settings: str | None = None
    market: Path | None = None
    curves: Path | None = None
    defaults: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    dividends: Path | None = None
    sheet: str | None = None
    market_sheet: str | None = None
    curves_sheet: str | None = None
    dividends_sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.file, self.dividends, self.market, self.curves) if path]


class Sources:
    """The job's own file, which is opened once, and the others that its options name."""

    def __init__(self, job: Job) -> None:
        columns = dict(_pair("--column", text, "Header=field") for text in job.columns)
        self.job = job
        self.style = Style(CommandAdvice(), job.date_order or "", job.decimal or "", columns)
        self._defaults = _defaults(job, self.style)
        with _about(job.file):
            self._source = open_file(job.file)

    def date(self, option: str, text: str | None) -> Moment | None:
        if text is None:
            return None
        now = datetime.datetime.now()
        named = {"today": now.date(), "now": now}
        return read_moment(option, named.get(text.strip().lower(), text), self.style)

    def grid(
        self, path: Path | None, vocabulary: Vocabulary, sheet: str | None, option: str
    ) -> Grid:
        with _about(path or self.job.file):
            own = open_file(path) if path else self._source
            grid = read_grid(own, vocabulary, self.style, (sheet, option), self.job.encoding)
        grid.name = (path or self.job.file).stem
        say_notes(grid.remarks)
        return grid

    def positions(self) -> Grid:
        return self.grid(None, POSITIONS, self.job.sheet, "--sheet")

    def market(self, path: Path | None, sheet: str | None = None) -> MarketTable:
        grid = self.grid(path, MARKET, sheet, "--market-sheet") if path or sheet else Grid([])
        with _about(path or self.job.file):
            return read_market(grid, self.style).under(self._defaults)

    def curves(self, path: Path | None, sheet: str | None = None) -> Grid:
        return self.grid(path, CURVES, sheet, "--curves-sheet") if path or sheet else Grid([])

    def dividends(self) -> Grid:
        path, sheet = self.job.dividends, self.job.dividends_sheet
        if not (path or sheet) and isinstance(self._source, Workbook):
            sheet = self._source.find("dividends")
        return self.grid(path, DIVIDENDS, sheet, "--dividends-sheet") if path or sheet else Grid([])


def read_inputs(job: Job, reader: Reader[Read]) -> tuple[Read, BookDividends]:
    sources = Sources(job)
    valued, market = sources.date("--date", job.date), sources.market(job.market, job.market_sheet)
    curves, grid = sources.curves(job.curves, job.curves_sheet), sources.positions()
    with _about(job.file, job.curves):
        book = reader(grid, sources.style, valued, market, curves)
        if not len(book.numbers):
            raise InputError("it has no positions below its header")
    grid = sources.dividends()
    with _about(job.dividends or job.file):
        return book, read_book_dividends(grid, sources.style, book.valued, book.day_gone)


def _pair(option: str, text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.rpartition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{option} is {shown(text)}; write it as {form}")
    return key.strip(), value.strip()


def _defaults(job: Job, style: Style) -> MarketTable:
    """`--set` is a market of one row, and is read as one."""
    pairs = [_pair("--set", text, "rate=4%") for text in job.defaults]
    for key, _ in pairs:
        if MARKET.fields.get(squeezed(key), ("unsupported",))[0] in ("underlying", "unsupported"):
            choose("--set", key, _DEFAULTS)
    grid = Grid([list(cells) for cells in zip(*pairs, strict=True)])
    market = read_market(grid, Style(Advice(), style.date_order, style.decimal or "point"))
    for column in market.defaults.values():
        for error in column.errors.values():
            raise InputError(f"--set: {str(error).partition(': ')[2]}")
    return market


@contextmanager
def _about(path: Path, other: Path | None = None) -> Iterator[None]:
    try:
        yield
    except PricingError as error:
        raise error.at(path.name + (f" with {other.name}" if other else "")) from None

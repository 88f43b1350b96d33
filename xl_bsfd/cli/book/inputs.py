"""The options of a command on tables, and the files that they name."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from xl_bsfd.cli.book.report import say_notes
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


def read_inputs(job: Job, reader: Reader[Read]) -> tuple[Read, BookDividends]:
    columns = dict(_pair("--column", text, "Header=field") for text in job.columns)
    style = Style(CommandAdvice(), job.date_order or "", job.decimal or "", columns)
    valued, defaults = _valuation_date(job, style), _defaults(job, style)
    with _about(job.file):
        source = open_file(job.file)

    def grid_of(path: Path | None, vocabulary: Vocabulary, sheet: str | None, option: str) -> Grid:
        own = open_file(path) if path else source
        grid = read_grid(own, vocabulary, style, (sheet, option), job.encoding)
        grid.name = (path or job.file).stem
        say_notes(grid.remarks)
        return grid

    market = MarketTable()
    if job.market or job.market_sheet:
        with _about(job.market or job.file):
            market = read_market(
                grid_of(job.market, MARKET, job.market_sheet, "--market-sheet"), style
            )
    curves = Grid([])
    if job.curves or job.curves_sheet:
        with _about(job.curves or job.file):
            curves = grid_of(job.curves, CURVES, job.curves_sheet, "--curves-sheet")
    with _about(job.file, job.curves):
        grid = grid_of(None, POSITIONS, job.sheet, "--sheet")
        book = reader(grid, style, valued, market.under(defaults), curves)
        if not len(book.numbers):
            raise InputError("it has no positions below its header")
    sheet = job.dividends_sheet
    if not (job.dividends or sheet) and isinstance(source, Workbook):
        sheet = source.find("dividends")
    if not (job.dividends or sheet):
        return book, ()
    with _about(job.dividends or job.file):
        grid = grid_of(job.dividends, DIVIDENDS, sheet, "--dividends-sheet")
        return book, read_book_dividends(grid, style, book.valued, book.day_gone)


def _pair(option: str, text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.rpartition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{option} is {shown(text)}; write it as {form}")
    return key.strip(), value.strip()


def _valuation_date(job: Job, style: Style) -> Moment | None:
    if job.date is None:
        return None
    now = datetime.datetime.now()
    named = {"today": now.date(), "now": now}
    return read_moment("--date", named.get(job.date.strip().lower(), job.date), style)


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

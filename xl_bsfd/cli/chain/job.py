"""One run of `xl-bsfd chain`."""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from xl_bsfd.cli.book.inputs import Job, read_inputs
from xl_bsfd.cli.book.output_files import check_target, write_file, write_table
from xl_bsfd.cli.book.report import table_lines
from xl_bsfd.cli.chain.summary import series_of, summary_rows
from xl_bsfd.cli.terminal import first_few, say, say_notes
from xl_bsfd.core.outputs import quantities
from xl_bsfd.desk.chain.marking import Marks
from xl_bsfd.errors import InputError
from xl_bsfd.market.curves import Curves
from xl_bsfd.tables.book.results import ASSUMING
from xl_bsfd.tables.chain.reading import ReadChain, read_chain
from xl_bsfd.tables.chain.results import CHAIN_DEFAULTS, marks_of, result_of, surface_of
from xl_bsfd.tables.collector import collector_paused
from xl_bsfd.tables.style import CommandAdvice
from xl_bsfd.udfs.chain_functions import quote_rows
from xl_bsfd.udfs.tables import read_settings


@collector_paused()
def run(job: Job, plot: Path | None, quotes: Path | None) -> None:
    settings = read_settings(job.settings)
    _check_targets(job, plot, quotes)
    read, dividends = read_inputs(job, read_chain)
    needed = quantities(CHAIN_DEFAULTS) if plot or quotes else {"vol"}
    marks = marks_of(read, needed, dividends, settings, CommandAdvice())
    surface, series = surface_of(read, marks), series_of(read, marks)
    say_notes(_notes(read, marks))
    if job.out:
        write_table(job.out, _surface_rows(surface, read, marks))
    if quotes:
        rows = quote_rows(result_of(read, marks.valuation, CHAIN_DEFAULTS), CHAIN_DEFAULTS, True)
        write_table(quotes, [[*CHAIN_DEFAULTS], *rows])
    if plot:
        from xl_bsfd.cli.chain.plot import picture_of

        write_file(plot, picture_of(read, marks, series))
    say([f"{len(read.chain):,} quotes" + f", valued on {read.valued}" * bool(read.valued), ""])
    say(table_lines(summary_rows(read, marks, series)))
    if written := [f"Wrote {path}" for path in (job.out, quotes, plot) if path]:
        say(["", *written])


def _check_targets(job: Job, plot: Path | None, quotes: Path | None) -> None:
    if job.out:
        check_target(job.out, job.files)
    if quotes:
        check_target(quotes, job.files, "--quotes")
        if job.out and job.out.resolve() == quotes.resolve():
            raise InputError(f"--out and --quotes are both {quotes}; choose two names")
    if plot:
        check_target(plot, job.files, "--plot", (".png",))
        if not find_spec("matplotlib"):
            raise InputError("--plot needs matplotlib, the extra plot; run: pip install matplotlib")


def _notes(read: ReadChain, marks: Marks) -> list[str]:
    """Reasons that differ only in their figures are counted together."""
    lines = [f"the valuation date is from {read.dated_by}; --date gives another"] * bool(
        read.dated_by
    )
    good, reasons = marks.valuation.good(), dict[str, list[tuple[int, str]]]()
    counts = {
        words: int((rows & good).sum()) for words, rows in (read.assumed | marks.assumed).items()
    }
    lines += [f"assuming {words}, for {_quotes(count)}" for words, count in counts.items() if count]
    for row, reason in sorted((marks.valuation.notes | marks.valuation.errors).items()):
        if not (text := str(reason).partition("; assuming ")[0]).startswith(ASSUMING):
            reasons.setdefault(re.sub(r"-?\d[\d.e-]*", "", text), []).append((row, text))
    found = [
        f"{_quotes(len(alike))}, as on row {read.numbers[alike[0][0]]}: {alike[0][1]}"
        for alike in sorted(reasons.values(), key=len, reverse=True)
    ]
    return [*lines, *first_few(found)]


def _quotes(count: int) -> str:
    return f"{count:,} quote{'s' * (count != 1)}"


def _surface_rows(surface: Curves, read: ReadChain, marks: Marks) -> Iterator[list[Any]]:
    """With the spot and the date that it holds for, so that a book needs nothing else."""
    yield [*surface, "spot", "as_of"]
    for row in zip(*(column.tolist() for column in surface.values()), strict=True):
        spot = float(marks.spots[row[0]])
        yield [*row, spot if spot > 0 else None, str(read.valued or "")]

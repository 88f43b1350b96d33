"""One run of `xl-bsfd price`, from its options to its report."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from xl_bsfd.cli.book.inputs import Job, read_inputs
from xl_bsfd.cli.book.output_files import check_cells_fit, check_target, write_results
from xl_bsfd.cli.book.progress import LONG_BOOK, progress_over
from xl_bsfd.cli.book.report import position_rows, table_lines
from xl_bsfd.cli.book.totals import total_rows
from xl_bsfd.cli.terminal import first_few, say, say_notes
from xl_bsfd.core.outputs import TEXT_OUTPUTS, parse_outputs
from xl_bsfd.core.rows import Result
from xl_bsfd.desk.position_values import DEFAULT_OUTPUTS
from xl_bsfd.tables.book.positions import ReadBook, read_book
from xl_bsfd.tables.book.results import ASSUMING, TABLE_OUTPUTS, price_table
from xl_bsfd.tables.book.totals import group_names, groups_of
from xl_bsfd.tables.collector import collector_paused
from xl_bsfd.udfs.book_rows import table_rows
from xl_bsfd.udfs.spill import read_outputs
from xl_bsfd.udfs.tables import read_settings


@collector_paused()
def run(job: Job) -> bool:
    """Whether every position has all its figures."""
    asked = filter(None, read_outputs(job.outputs, DEFAULT_OUTPUTS))
    names = list(dict.fromkeys([*parse_outputs(asked, TABLE_OUTPUTS), "status"]))
    settings = read_settings(job.settings)
    if job.out:
        check_target(job.out, job.files)
    book, dividends = read_inputs(job, read_book)
    say_notes(how_it_was_read(book))
    if job.by is not None:
        groups_of(book, group_names(job.by))  # a misspelt name should not wait for the prices
    if job.out:
        check_cells_fit(job.out, book, len(names))
    with progress_over(len(book.rows)) as progress:
        result = price_table(book, names, dividends, settings, progress)
    return report(job, book, result, names, f", valued on {book.valued}" * bool(book.valued))


def report(job: Job, book: ReadBook, result: Result, names: Sequence[str], when: str) -> bool:
    """Prints or writes the results and their totals. Gives whether all are there."""
    results = table_rows(book, result, names, whole_text=True)
    totals = total_rows(book, result, names, job.by)
    if job.out:
        if len(book.rows) >= LONG_BOOK:
            say([f"Writing {job.out}"], err=True)
        write_results(job.out, book, names, results, totals)
    say([_positions(len(book.rows)) + when, ""])
    if not job.out:
        say([*table_lines(position_rows(book, results, names)), ""])
    say(table_lines(totals))
    if job.out:
        say(["", f"Wrote {job.out}"])
    return _report_failures(book, result)


def _positions(count: int) -> str:
    return f"{count:,} position{'s' * (count != 1)}"


def how_it_was_read(book: ReadBook) -> list[str]:
    lines = [f"the valuation date is from {book.dated_by}; --date gives another"] * bool(
        book.dated_by
    )
    if not book.flags["sized"].all():
        lines.append("there is no quantity column, so each position is one unit")
    if book.ignored:
        lines.append(f"these columns play no part: {', '.join(book.ignored)}")
    passed_over = []
    reasons = [(place + 1, why) for place, why in book.skipped.items() if why]
    for (why, _), run_of_rows in groupby(
        enumerate(reasons), lambda item: (item[1][1], item[1][0] - item[0])
    ):
        first, *others = (number for _, (number, _) in run_of_rows)
        rows = f"rows {first} to {others[-1]} are" if others else f"row {first} is"
        passed_over.append(f"{rows} skipped: {why}")
    good = book.remarks.good()
    counts = {words: int((rows & good).sum()) for words, rows in book.assumed.items()}
    assumed = [f"assuming {words}, for {_positions(n)}" for words, n in counts.items() if n]
    return [*lines, *first_few(passed_over), *assumed]


def _report_failures(book: ReadBook, result: Result) -> bool:
    gaps = np.zeros(len(book.rows), bool)
    gaps[list(result.errors)] = True
    for name in result.keys() - set(TEXT_OUTPUTS):
        gaps |= np.isnan(result[name])
    numbers, status = book.numbers, result["status"]
    caveats = [place for place in sorted(result.notes) if not gaps[place]]
    caveats = [place for place in caveats if not status[place].startswith(ASSUMING)]
    say(first_few([f"Note: row {numbers[i]}: {status[i]}" for i in caveats]), err=True)
    if gaps.any():
        reasons = [f"  row {numbers[i]}: {status[i]}" for i in np.flatnonzero(gaps)]
        say([f"{len(reasons):,} of {gaps.size:,} positions failed:", *first_few(reasons)], err=True)
    return not gaps.any()

"""`xl-bsfd price`."""

from pathlib import Path
from typing import Any

import click

from xl_bsfd.cli.options import (
    FILE,
    by_option,
    market_options,
    out_option,
    reading_options,
    refusing,
)
from xl_bsfd.templates import SAMPLE_BOOK, SAMPLE_DIVIDENDS


@click.command()
@click.argument("file", type=FILE, required=False)
@click.option("--sample", is_flag=True, help="Price the book that comes with the package.")
@market_options
@by_option
@out_option
@click.option("--outputs", metavar="NAMES", help="As in PriceBook, such as price,vol,cash_delta.")
@reading_options
def price(file: Path | None, sample: bool, **options: Any) -> None:
    """Price the positions in FILE, a .csv or .xlsx such as a broker's export, and print their
    value, Greeks and totals.

    The exit code is 0 if every position was priced, 1 if some failed, and 2 if none was tried or
    the results could not be written.
    """
    if sample == (file is not None):
        raise click.UsageError("Give either a FILE or --sample.")
    # Imported here, so that the other commands do not wait for the file libraries.
    from xl_bsfd.cli.book.inputs import Job
    from xl_bsfd.cli.book.job import run

    if sample:
        options["dividends"] = options["dividends"] or SAMPLE_DIVIDENDS
    with refusing():
        complete = run(Job(file or SAMPLE_BOOK, **options))
    if not complete:
        raise click.exceptions.Exit(1)

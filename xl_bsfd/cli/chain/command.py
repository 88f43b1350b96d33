"""The options of `xl-bsfd chain`."""

from pathlib import Path
from typing import Any

import click

from xl_bsfd.cli.options import FILE, TARGET, market_options, reading_options, refusing


@click.command()
@click.argument("file", type=FILE)
@market_options
@click.option(
    "--out", type=TARGET, help="Write the surface to a .csv or .xlsx file, for price --curves."
)
@click.option("--quotes", type=TARGET, help="Write each quote's volatilities and status likewise.")
@click.option("--plot", type=TARGET, help="Draw the bids, the asks and the fit in a .png file.")
@reading_options
def chain(plot: Path | None, quotes: Path | None, **options: Any) -> None:
    """Fit a volatility surface to the option chain in FILE, a .csv or .xlsx such as an exchange's
    download, and print each expiry's forward, rate, borrow, volatility and skew.

    The skew is the volatility at 0.5 deviations below the forward less that as far above. Fitted
    is the share of quotes out of the money, with a bid, whose fitted price is between bid and ask.

    The exit code is 0 if there is a surface, even without some quotes, and 2 if there is none.
    """
    # Imported here, so that the other commands do not wait for the file libraries.
    from xl_bsfd.cli.book.inputs import Job
    from xl_bsfd.cli.chain.job import run

    with refusing():
        run(Job(**options), plot, quotes)

"""Bermudans and arithmetic Asians on monthly dates, against QuantLib's finite differences.

Each of the peer's grids is the coarsest tried that is within our default tolerance, or else the
finest. The ratio is then at an error of ours that is no larger than the peer's.
"""

import numpy as np
import QuantLib as ql

from benchmarks.harness import Row, best_time
from tests import quantlib
from tests.asian.peer import discrete_asian
from tests.books import as_ranges, contracts
from tests.convolution import convolved
from xl_bsfd.udfs import AsianOption, OptionPrice

_DATES = 12
_SHARES = np.arange(1, _DATES + 1) / _DATES
_TOLERANCE = 1e-3
_BERMUDAN_GRIDS = ((100, 100), (200, 200), (300, 300), (400, 400), (600, 600), (800, 800))
"""Time steps and asset steps."""
_ASIAN_GRIDS = ((100, 100, 50), (100, 400, 200))
"""And steps in the average."""
_EXACT = (20.0, 2**20)
"""The density and the most points of the quadrature in QuantLib's engine after Choi."""


def _book(size, **terms):
    draw = np.random.default_rng(0).uniform
    return {
        "spot": draw(90, 110, size),
        "strike": draw(90, 110, size),
        "sigma": draw(0.15, 0.45, size),
        "rate": draw(0, 0.08, size),
        "term": _DATES * np.rint(draw(15, 60, size)) / 365,
        "option_type": np.array(["call", "put"] * (size // 2)),
        "dividend_yield": draw(0, 0.05, size),
    } | {name: np.full(size, word) for name, word in terms.items()}


def _compared(work, price, exact, engine, grids, peers):
    seconds, ours = best_time(price)
    for grid in grids:
        options = peers(grid)
        # Once only: QuantLib keeps the result, so a second call would time nothing.
        peer_seconds, theirs = best_time(lambda own=options: [one.NPV() for one in own], repeats=1)
        if (peer_error := float(abs(theirs - exact).max())) <= _TOLERANCE:
            break
    return Row(
        f"{len(exact)} {work}",
        f"QuantLib {engine}, {' × '.join(map(str, grid))}",
        seconds / len(exact),
        peer_seconds / len(exact),
        target=30,
        error=float(abs(np.ravel(ours) - exact).max()),
        peer_error=peer_error,
        error_target=peer_error,
    )


def bermudans():
    book = _book(200, exercise="bermudan")
    ranges, each = as_ranges(book), contracts(book)
    return _compared(
        f"Bermudans on {_DATES} dates",
        lambda: OptionPrice(**ranges, exercise_times=f"{_DATES} steps"),
        np.array([convolved(one, list(one["term"] * _SHARES)) for one in each]),
        "FdBlackScholesVanillaEngine",
        _BERMUDAN_GRIDS,
        lambda grid: [
            quantlib.bermudan(one, one["term"] * _SHARES, quantlib.finite_differences(*grid))
            for one in each
        ],
    )


def asians():
    book = _book(8, average="arithmetic")
    ranges = as_ranges(book)

    def peers(engine):
        return [discrete_asian(one, one["term"] * _SHARES, engine) for one in contracts(book)]

    return _compared(
        f"arithmetic Asians on {_DATES} fixings",
        lambda: AsianOption(**ranges, fixing_times=f"{_DATES} steps"),
        np.array([peer.NPV() for peer in peers(lambda p: ql.ChoiAsianEngine(p, *_EXACT))]),
        "FdBlackScholesAsianEngine",
        _ASIAN_GRIDS,
        lambda grid: peers(lambda process: ql.FdBlackScholesAsianEngine(process, *grid)),
    )


def run() -> list[Row]:
    return [bermudans(), asians()]

"""Arithmetic Asians on monthly fixings, against QuantLib's finite differences."""

import numpy as np
import QuantLib as ql

from benchmarks.harness import Row, best_time
from tests.asian.peer import discrete_asian
from tests.books import as_ranges, contracts
from xl_bsfd.udfs import AsianOption

_FIXINGS = 12
_PEER_GRID = (100, 400, 200)
"""Time steps, asset steps and steps in the average."""
_EXACT = (20.0, 2**20)
"""The density and the most points of the quadrature in QuantLib's engine after Choi."""


def run() -> list[Row]:
    draw, size = np.random.default_rng(0).uniform, 8
    book = {
        "spot": draw(90, 110, size),
        "strike": draw(90, 110, size),
        "sigma": draw(0.15, 0.45, size),
        "rate": draw(0, 0.08, size),
        "term": _FIXINGS * np.rint(draw(15, 60, size)) / 365,
        "option_type": np.array(["call", "put"] * (size // 2)),
        "dividend_yield": draw(0, 0.05, size),
        "average": np.full(size, "arithmetic"),
    }
    steps = np.arange(1, _FIXINGS + 1) / _FIXINGS

    def peers(engine):
        return [discrete_asian(one, one["term"] * steps, engine) for one in contracts(book)]

    exact = np.array([peer.NPV() for peer in peers(lambda p: ql.ChoiAsianEngine(p, *_EXACT))])
    ranges = as_ranges(book)
    seconds, ours = best_time(lambda: AsianOption(**ranges, fixing_times=f"{_FIXINGS} steps"))
    options = peers(lambda process: ql.FdBlackScholesAsianEngine(process, *_PEER_GRID))
    # Once only: QuantLib keeps the result, so a second call would time nothing.
    peer_seconds, theirs = best_time(lambda: [option.NPV() for option in options], repeats=1)
    peer_error = float(abs(theirs - exact).max())
    return [
        Row(
            f"Arithmetic Asian, {_FIXINGS} fixings",
            "QuantLib FdBlackScholesAsianEngine, {} × {} × {}".format(*_PEER_GRID),
            seconds / size,
            peer_seconds / size,
            target=30,
            error=float(abs(np.ravel(ours) - exact).max()),
            peer_error=peer_error,
            error_target=peer_error,
        )
    ]

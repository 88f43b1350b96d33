"""A chain's quotes in, one arbitrage-free table of strikes and sigmas for each expiry out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.threads import one_blas_thread
from xl_bsfd.desk.chain.fit.expiry import Expiry, find_stale, lay_out
from xl_bsfd.desk.chain.fit.solver import solve
from xl_bsfd.desk.chain.fit.tables import Table, secure
from xl_bsfd.market.smile import Smile


class SmileQuotes(NamedTuple):
    """One expiry."""

    term: float
    forward: float
    strikes: Floats
    """Rising, distinct and at least one. The quote is the out-of-the-money option's."""
    vols: Floats
    """Black's, of the middles."""
    half_spreads: Floats
    """In volatility. Zero for marks."""


class FittedSmile(NamedTuple):
    smile: Smile
    left_out: Bools
    """The quotes that were dropped as stale."""


def fit_surface(expiries: Sequence[SmileQuotes]) -> list[FittedSmile]:
    """Fit the expiries of one underlying, whose terms must rise strictly.

    As read by `Smile.at`, the density is positive at every strike, and total variance rises with
    term both at fixed moneyness and at fixed strike, whatever the quotes.
    """
    with one_blas_thread():
        return _fit(expiries) if expiries else []


def _fit(expiries: Sequence[SmileQuotes]) -> list[FittedSmile]:
    laid_out: list[Expiry] = []
    left_out: list[Bools] = []
    for term, forward, strikes, vols, spreads in expiries:
        cover = laid_out[-1].knots[[0, -1]] if laid_out else np.empty(0)
        expiry = lay_out(term, forward, strikes, vols, spreads, cover)
        stale = find_stale(expiry)
        if stale.any():
            expiry = lay_out(term, forward, strikes[~stale], vols[~stale], spreads[~stale], cover)
        laid_out.append(expiry)
        left_out.append(stale)
    fitted, table = [], None
    for expiry, sigmas, stale in zip(laid_out, solve(laid_out), left_out, strict=True):
        table = secure(Table(expiry.term, expiry.forward, expiry.knots, sigmas), table)
        fitted.append(FittedSmile(table.smile(), stale))
    return fitted

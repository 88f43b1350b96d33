"""The dates at which a path of one asset is sampled, and what it is paid on the last."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.dates import SAME_INSTANT
from xl_bsfd.core.payoffs import Payoff
from xl_bsfd.market.book import Book
from xl_bsfd.market.local_volatility import VolTable


class Period(NamedTuple):
    start: float
    end: float
    paid: int
    """The dividends paid before it."""


def periods(row: Book, steps: int) -> list[Period]:
    """At least two. With `steps`, about that many, in pairs that straddle no dividend.

    Steps are equal in √t: the first ones must be short, since the spread of the spot is then
    smaller than the features of the volatility around it.
    """
    term, ex_dates = float(row.term[0]), row.schedule.times[: _paid_before_expiry(row)]
    bends = row.local_vol.times.tolist() if isinstance(row.local_vol, VolTable) else []
    stops = sorted({0.0, *ex_dates, *(time for time in bends if time < term * (1 - 1e-6)), term})
    found = []
    for (start, end), ramp in zip(pairwise(stops), _ramps(row, np.array(stops)), strict=True):
        low, high = math.sqrt(start / term), math.sqrt(end / term)
        if steps:
            pairs = max(round(steps * max(0.5 * (high - low), ramp)), 1)
            roots = np.linspace(low, high, 2 * pairs + 1)
            inner = np.clip(term * roots[1:-1] ** 2, start, end).tolist()
        else:
            inner = [] if ex_dates else [0.5 * term]
        paid = sum(date <= start for date in ex_dates)
        found += [Period(*ends, paid) for ends in pairwise([start, *inner, end])]
    return found


def final_payoffs(row: Book) -> tuple[Payoff, Payoff]:
    """By the spot before any dividend on the expiry date: the payoff, and what a path that has
    not hit the barrier gets."""
    barrier, dividends, payoff = row.barrier, row.schedule, row.payoff
    unhit = payoff
    if barrier is not None and barrier.knock_in[0]:
        unhit = Payoff.constant(barrier.rebate)
    for i in reversed(range(_paid_before_expiry(row), len(dividends))):
        if barrier is not None and not barrier.up[0]:
            hit = payoff if barrier.knock_in[0] else Payoff.constant(barrier.rebate)
            # Just above the level, so that a spot wiped out by the dividend hits a barrier at zero.
            unhit = hit.below(np.maximum(barrier.level, 1e-14 * row.spot), unhit)
        payoff, unhit = (
            p.after_drop(dividends.kept[i], dividends.cash[i]) for p in (payoff, unhit)
        )
    return payoff, unhit


def _ramps(row: Book, stops: Floats) -> list[float]:
    """Each stretch's share of the variance, times how much its volatility changes.

    A short spike, as for an earnings date, needs steps of its own.
    """
    if row.local_vol is None:
        return [0.0] * (stops.size - 1)
    spots = np.full_like(stops, row.spot[0])
    sigmas = np.maximum(np.broadcast_to(row.local_vol(spots, stops), stops.shape), 1e-8)
    peaks = np.maximum(sigmas[:-1], sigmas[1:])
    variances = peaks**2 * np.diff(stops)
    return list(variances / variances.sum() * (np.diff(sigmas) / peaks) ** 2)


def _paid_before_expiry(row: Book) -> int:
    return int(np.searchsorted(row.schedule.times, row.term[0] - SAME_INSTANT))

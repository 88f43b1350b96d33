"""What becomes of positions when the market moves at once and then stands still for a while."""

from dataclasses import dataclass, replace

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.contracts import Average, Exercise, OptionType
from xl_bsfd.core.dates import SAME_INSTANT
from xl_bsfd.desk.positions import Kind, Positions
from xl_bsfd.desk.schedules import Schedules

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Scenario:
    positions: Positions
    income: Floats
    """The dividends that one share has received."""
    least_price: Floats
    """What exercise on the way would have fetched: ahead of those dividends, or on a date."""
    expired: Bools
    """Settled before the horizon, so that only cash is left."""


def moved(
    positions: Positions, spot_shift: Floats, vol_shift: Floats, years: float, schedules: Schedules
) -> Scenario:
    """Each position `years` from now, under its own shifts. It must have a `sigma`."""
    stock = positions.kind == Kind.OUTRIGHT
    lived = np.where(stock, years, np.minimum(years, positions.term))
    left = positions.term - years
    shifted = positions.spot * (1 + spot_shift)
    spot = _ex_dividend(shifted, lived, positions, schedules)
    term = np.where(left > SAME_INSTANT, left, 0.0)
    sigma = positions.sigma + vol_shift
    sigma = np.where(stock | (term == 0) | (abs(sigma) < _ROUNDING), 0.0, sigma)
    # The spot only falls from there, so it is highest on the first date and lowest on the last.
    highest, lowest = (
        _ex_dividend(shifted, time, positions, schedules)
        for time in _first_and_last(positions, lived)
    )
    hit = knocked(positions, lived, highest, lowest)
    then = with_history(
        replace(positions, spot=spot, term=term, sigma=sigma), positions, hit, lived
    )
    return Scenario(
        then,
        income=np.where(stock, shifted - spot, 0.0),
        least_price=_best_exercise(positions, shifted, lived, highest, lowest),
        expired=~stock & (left < -SAME_INSTANT),
    )


def _best_exercise(
    positions: Positions, shifted: Floats, lived: Floats, highest: Floats, lowest: Floats
) -> Floats:
    call, put = (positions.option_type == kind for kind in (OptionType.CALL, OptionType.PUT))
    live = knocked(positions, 0 * lived, shifted) == positions.barriers.knock_in
    american = (positions.exercise == Exercise.AMERICAN) & (live | ~positions.has_barrier)
    bermudan = positions.exercise == Exercise.BERMUDAN
    bermudan &= positions.dates.fall_within(positions.term, 0.0, lived)
    gains = [spot - positions.strike for spot in (shifted, highest)] + [positions.strike - lowest]
    chances = [american & call & (lowest < shifted), bermudan & call, bermudan & put]
    return np.select(chances, gains, -np.inf)


def with_history(then: Positions, now: Positions, hit: Bools, lived: Floats) -> Positions:
    """The positions `then`, `lived` years from `now`, with what their paths have settled.

    A barrier that was `hit` stays so, which the pricer sees if it is one level on the spot.
    """
    touch, seasons = now.kind == Kind.TOUCH, (now.kind == Kind.ASIAN) | (now.dates.count > 0)
    monitored = now.monitoring_dates > 0
    return replace(
        then,
        barrier=np.where(hit, then.spot, now.barrier),
        upper_barrier=np.where(hit, np.nan, now.upper_barrier),
        barrier_type=np.where(hit & ~touch, now.barrier_type % 2, now.barrier_type),
        touch_type=np.where(hit & touch, now.touch_type % 2, now.touch_type),
        monitoring_dates=np.where(hit, 0.0, now.monitoring_dates),
        elapsed=np.where(seasons & ~(hit & monitored), now.elapsed + lived, 0.0),
        average_so_far=_average_so_far(now, then.spot, lived),
    )


def knocked(positions: Positions, lived: Floats, *passed: Floats) -> Bools:
    """Where a barrier is hit within those years, by a spot that has `passed` through each level."""
    barrier, term = positions.barriers, positions.term
    reached = np.any([barrier.reached_by(spot) for spot in passed], axis=0)
    hit = reached & barrier.watched_within(term, 0.0, lived + SAME_INSTANT)
    # A date today is still to come, and sees the spot as it is moved.
    hit |= barrier.reached_by(positions.spot) & barrier.continuous
    return np.asarray(hit & positions.has_barrier)


def _first_and_last(positions: Positions, lived: Floats) -> tuple[Floats, Floats]:
    """Of the dates within those years, or else their start and their end."""
    times = positions.dates.times(positions.term)
    passed = (times >= 0) & (times <= lived[:, None] + SAME_INSTANT)
    first = np.where(passed, times, np.inf).min(1, initial=np.inf)
    last = np.where(passed, times, 0.0).max(1, initial=0.0)
    dated = positions.dates.count > 0
    return np.where(dated, np.minimum(first, lived), 0.0), np.where(
        dated & passed.any(1), last, lived
    )


def _ex_dividend(spot: Floats, lived: Floats, positions: Positions, schedules: Schedules) -> Floats:
    for _, kept, cash in schedules.within(positions, lived).dates():
        spot = np.maximum(kept * spot - cash, 0.0)
    return spot


def _average_so_far(positions: Positions, spot: Floats, lived: Floats) -> Floats:
    """The fixings that pass are made at the later spot."""
    times, discrete = positions.dates.times(positions.term), positions.fixings > 0
    made, passing = (
        (times < 0).sum(1),
        ((times >= 0) & (times < lived[:, None] - SAME_INSTANT)).sum(1),
    )
    before, during = np.where(discrete, made, positions.elapsed), np.where(discrete, passing, lived)
    accrues = (positions.kind == Kind.ASIAN) & (during > 0)
    past, weight = np.where(before > 0, positions.average_so_far, spot), during / (before + during)
    average = np.where(
        np.isin(positions.average, (Average.GEOMETRIC, Average.GEOMETRIC_STRIKE)),
        past ** (1 - weight) * spot**weight,
        past + weight * (spot - past),
    )
    return np.where(accrues, average, positions.average_so_far)

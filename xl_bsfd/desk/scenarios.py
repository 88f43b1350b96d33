"""What becomes of positions when the market moves at once and then stands still for a while."""

from dataclasses import dataclass, replace

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.contracts import Average, Barrier, Exercise, OptionType
from xl_bsfd.desk.positions import Kind, Positions
from xl_bsfd.desk.schedules import Schedules
from xl_bsfd.market.dividends import SAME_INSTANT

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Scenario:
    positions: Positions
    income: Floats
    """The dividends that one share has received."""
    least_price: Floats
    """What an American call would have fetched by exercise ahead of those dividends."""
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
    then = with_history(
        replace(positions, spot=spot, term=term, sigma=sigma), positions, shifted, lived
    )
    exercisable = (
        (positions.exercise == Exercise.AMERICAN)
        & (positions.option_type == OptionType.CALL)
        & (spot < shifted)
        & _live(positions, shifted)
    )
    return Scenario(
        then,
        income=np.where(stock, shifted - spot, 0.0),
        least_price=np.where(exercisable, shifted - positions.strike, -np.inf),
        expired=~stock & (left < -SAME_INSTANT),
    )


def with_history(then: Positions, now: Positions, passed: Floats, lived: Floats) -> Positions:
    """The positions `then`, `lived` years from `now`, with what their paths have settled.

    The spot has `passed` through a level on its way.
    """
    return replace(
        then,
        barrier=_barrier(now, passed, then.spot),
        elapsed=np.where(now.kind == Kind.ASIAN, now.elapsed + lived, 0.0),
        average_so_far=_average_so_far(now, then.spot, lived),
    )


def _ex_dividend(spot: Floats, lived: Floats, positions: Positions, schedules: Schedules) -> Floats:
    for _, kept, cash in schedules.within(positions, lived).dates():
        spot = np.maximum(kept * spot - cash, 0.0)
    return spot


def knocked(positions: Positions, shifted: Floats) -> tuple[Barrier, Bools]:
    barrier = Barrier.of(positions.barrier_type, positions.barrier, positions.rebate)
    reached = barrier.reached_by(positions.spot) | barrier.reached_by(shifted)
    return barrier, reached & (positions.kind == Kind.BARRIER)


def _barrier(positions: Positions, shifted: Floats, spot: Floats) -> Floats:
    """A barrier once reached stays so, which the pricer sees if it lies on the spot."""
    return np.where(knocked(positions, shifted)[1], spot, positions.barrier)


def _live(positions: Positions, shifted: Floats) -> Bools:
    barrier, reached = knocked(positions, shifted)
    return np.asarray((positions.kind != Kind.BARRIER) | (reached == barrier.knock_in))


def _average_so_far(positions: Positions, spot: Floats, lived: Floats) -> Floats:
    accrues = (positions.kind == Kind.ASIAN) & (lived > 0)
    past = np.where(positions.elapsed > 0, positions.average_so_far, spot)
    weight = lived / (positions.elapsed + lived)
    average = np.where(
        np.isin(positions.average, (Average.GEOMETRIC, Average.GEOMETRIC_STRIKE)),
        past ** (1 - weight) * spot**weight,
        past + weight * (spot - past),
    )
    return np.where(accrues, average, positions.average_so_far)

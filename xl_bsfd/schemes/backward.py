"""An option's value stepped back from expiry to today, through its dividends.

All rows must share their dividends and their kind of exercise.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.errors import OutOfRangeError
from xl_bsfd.market.book import Book
from xl_bsfd.schemes.discretisation import Discretisation
from xl_bsfd.schemes.domains import build_frames
from xl_bsfd.schemes.events import at_expiry, before_dividend, pays_at_expiry, value_of_zero
from xl_bsfd.schemes.frames import Frame, InTime
from xl_bsfd.schemes.posing import pose
from xl_bsfd.schemes.slices import Slice
from xl_bsfd.schemes.time_steps import SCHEMES, march

_KEPT_LEVELS = 5
"""Enough for a derivative in time of fourth order."""
_GRADING = 1.5
"""Steps grow as this power from each date, since an exercise boundary starts out like √τ."""
_STABILITY_SAMPLES, _STABILITY_MARGIN = 9, 1.25
"""For an operator that changes in time, and may be stiffer between the samples."""


@dataclass(frozen=True)
class Solved:
    """One stretch, solved."""

    latest: list[Slice]
    """The last few time levels, the stretch's start last."""
    watched: InTime | None = None
    """The value at a watched spot at any time."""


def solve(book: Book, parts: Discretisation, level: int) -> list[Slice]:
    """The last few time levels, today's last."""
    parts.check_work(level, parts.time_steps(level))
    knocked_in = None
    if book.barrier is not None and book.barrier.knock_in[0]:
        # What a hit delivers is the option without the barrier, so that is solved first.
        level_watched = book.barrier.level[:, None]
        knocked_in = _solve_stretches(book.changed(barrier=None), parts, level, level_watched)
    return _solve_stretches(book, parts, level, knocked_in=knocked_in)[0].latest


def _solve_stretches(
    book: Book,
    parts: Discretisation,
    level: int,
    watch: Floats | None = None,
    knocked_in: list[Solved] | None = None,
) -> list[Solved]:
    term, ex_dates = book.term[:, None], book.schedule.times[: -1 if pays_at_expiry(book) else None]
    dates = [0 * term, *(0 * term + time for time in ex_dates), term]
    frames, waiting = build_frames(book, parts, level, dates, watch), knocked_in is not None
    exercisable = bool(book.american[0]) and not waiting
    scheme, solved = SCHEMES[parts.scheme], list[Solved]()
    if parts.nodes_on_knots:
        # After a jump any higher order undershoots, and the floor would cut that off.
        scheme = replace(scheme, start_order=1)
    for i, frame in reversed(list(enumerate(frames))):
        later = solved[0].latest[-1] if solved else None
        if later is None:
            terminal = at_expiry(frame, parts, exercisable, waiting=waiting)
        else:
            knocked = None if knocked_in is None else knocked_in[i + 1].latest[-1]
            terminal = before_dividend(frame, parts, later, knocked, exercisable)
        problem = pose(
            frame,
            terminal,
            stencil=parts.stencil,
            boundary=parts.boundary,
            american=parts.american and exercisable,
            on_barrier=_rebate(book) if knocked_in is None else knocked_in[i].watched,
        )
        even = np.linspace(0, 1, _time_steps(frame, parts, level, len(frames)) + 1)
        graded = (
            parts.order == 2 and parts.scheme != "explicit" and (parts.american or book.barrier)
        )
        times = (even**_GRADING if graded else even).tolist()
        at_zero = value_of_zero(frame, later, exercisable, waiting=waiting)
        latest = deque(
            [Slice(frame, 0.0, terminal.values, at_zero, parts.nodes_on_knots)], _KEPT_LEVELS
        )
        seen = [] if watch is None else [book.payoff.on_exercise(watch)]
        for tau, u in zip(
            times[1:], march(problem, terminal.values, times, scheme, parts.damping), strict=True
        ):
            latest.append(replace(latest[-1], tau=tau, values=u))
            if watch is not None:
                seen.append(latest[-1].value(watch))
        solved.insert(0, Solved(list(latest), _between(times, seen) if seen else None))
        if watch is None:
            del solved[1:]
    return solved


def _time_steps(frame: Frame, parts: Discretisation, level: int, stretches: int) -> int:
    """Each stretch starts on a kink, so an automatic grid gives it more than an equal share."""
    steps = math.ceil(
        parts.time_steps(level) / (stretches if parts.fixed_steps else stretches**0.5)
    )
    if parts.scheme == "explicit":
        taus = [0.0] if frame.steady else np.linspace(0, 1, _STABILITY_SAMPLES).tolist()
        decay = max(frame.operator(tau, parts.stencil).fastest_decay for tau in taus)
        stable = math.floor(min(decay * (1 if frame.steady else _STABILITY_MARGIN), 1e15)) + 1
        if parts.fixed_steps is not None and steps < stable:
            raise OutOfRangeError(
                f"time_steps is {parts.fixed_steps}; stability needs at least {stable * stretches}"
            )
        # At half the limit the shortest waves are damped too.
        steps = steps if parts.fixed_steps else max(steps, 2 * stable)
    parts.check_work(level, steps * stretches)
    return int(steps)


def _between(times: list[float], values: list[Floats]) -> InTime:
    """Linear in time. The first value is a placeholder: the first step is taken as flat."""

    def at(tau: float) -> Floats:
        i = min(max(int(np.searchsorted(times, tau)), 2), len(times) - 1)
        share = max((tau - times[i - 1]) / (times[i] - times[i - 1]), 0.0) if i > 1 else 1.0
        return values[i - 1] + share * (values[i] - values[i - 1])

    return at


def _rebate(book: Book) -> InTime | None:
    if book.barrier is None:
        return None
    rebate = book.barrier.rebate[:, None]
    return lambda tau: rebate

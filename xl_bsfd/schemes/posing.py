"""An option on one frame as a `Problem`: its values at the end, its edges and its exercise."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.payoffs import Payoff
from xl_bsfd.schemes.frames import Frame, InTime
from xl_bsfd.schemes.operators import Edges, Operator
from xl_bsfd.schemes.problem import Floor, Problem
from xl_bsfd.schemes.smoothing import Join, splice

_KINK_LIFETIME = 0.05
"""By this τ the payoff's kink has spread over several cells."""
_PUSH_MARGIN = 1.2
"""Over the earnings of exercise at the end of a step, which may have been higher during it."""


class Terminal(NamedTuple):
    """A claim's value at the end of a frame."""

    values: Floats
    """At the nodes, in the frame's units."""
    cash: Floats
    """(rows, 2): with `shares`, the line that the value follows at the low and the high edge."""
    shares: Floats


def edge_columns(frame: Frame) -> slice:
    return slice(None, None, frame.nodes.shape[1] - 1)


def terminal_payoff(frame: Frame, payoff: Payoff, join: Join = splice) -> Terminal:
    spots = frame.spots(0.0)
    pieces = zip(payoff.cash.T[:, :, None], payoff.shares.T[:, :, None], strict=True)
    branches = (frame.line(cash, shares)(0.0) for cash, shares in pieces)
    values = join(frame.nodes, branches, frame.coordinate(payoff.knots, 0.0))
    # Just inside, so that a strike on a barrier takes the piece that is on the grid.
    edges = spots[:, edge_columns(frame)] * np.array([1 + 1e-12, 1 - 1e-12])
    return Terminal(values, *np.broadcast_arrays(*payoff.lines(edges), edges)[:2])


def pose(
    frame: Frame,
    terminal: Terminal,
    *,
    stencil: str,
    boundary: str,
    american: bool,
    on_barrier: InTime | None = None,
) -> Problem:
    """`on_barrier` gives the money (rows, 1) at the edge that is the book's barrier."""

    @cache
    def steady_operator() -> Operator:
        return frame.operator(0.0, stencil)

    return Problem(
        operator=lambda tau: steady_operator() if frame.steady else frame.operator(tau, stencil),
        edges=_edges(frame, terminal, boundary, on_barrier),
        floor=_floor(frame) if american else None,
    )


def _floor(frame: Frame) -> Floor:
    book = frame.book
    if not book.vanilla.all():
        return Floor(exercise_value(frame))
    sign = book.sign[:, None]
    cash, shares = -sign * book.strike[:, None] * frame.rate, sign * frame.dividend_yield
    earnings = frame.line(_PUSH_MARGIN * cash, _PUSH_MARGIN * shares)

    def greatest_push(tau: float) -> Floats | None:
        if tau > _KINK_LIFETIME:
            return None
        return np.maximum(earnings(tau), 0)

    return Floor(exercise_value(frame), greatest_push)


def exercise_value(frame: Frame) -> InTime:
    book, payoff = frame.book, frame.book.payoff
    if book.vanilla.all():
        # The whole line, not its positive part: nobody exercises out of the money, and a floor of
        # zero there would cut off the small undershoot that a fourth-order scheme relies on.
        sign = book.sign[:, None]
        return frame.line(-sign * book.strike[:, None], sign)

    def general(tau: float) -> Floats:
        spots = frame.spots(tau)
        return payoff.on_exercise(spots) / frame.unit(spots, tau)

    return general


def _edges(
    frame: Frame, terminal: Terminal, boundary: str, on_barrier: InTime | None
) -> Callable[[float], Edges]:
    columns = edge_columns(frame)
    at_end = frame.spots(0.0, columns)
    sign = np.where(terminal.cash + terminal.shares * at_end < 0, -1.0, 1.0)
    barrier = frame.book.barrier
    is_barrier = np.zeros(at_end.shape, bool)
    if barrier is not None and on_barrier is not None:
        is_barrier = np.stack([~barrier.up, barrier.up], axis=1)
    # A spot of zero stays there, so the discounted payoff is exact whatever the setting.
    is_exact = at_end == 0
    discounted = 1.0 * (is_exact | (boundary != "payoff"))
    cash_rate, share_rate = frame.growth_rates()
    cash_rate, share_rate = (
        cash_rate - frame.rate * discounted,
        share_rate - frame.dividend_yield * discounted,
    )
    unit = frame.unit(at_end, 0.0)
    cash, shares = sign * terminal.cash / unit, sign * terminal.shares * at_end / unit
    extend = slope = None
    if boundary == "linear":
        x = frame.straight()
        extend = 1.0 * ~(is_exact | is_barrier)
        ratio = (x[:, columns] - x[:, [1, -2]]) / (x[:, [1, -2]] - x[:, [2, -3]])
        slope = extend * np.nan_to_num(ratio)

    def edges(tau: float) -> Edges:
        values = cash * np.exp(cash_rate * tau) + shares * np.exp(share_rate * tau)
        # Where the drift carries an edge past the strike, its line no longer holds.
        values = sign * np.maximum(values, 0)
        if on_barrier is not None:
            values = np.where(is_barrier, on_barrier(tau) / frame.unit(at_end, tau), values)
        return Edges(values if extend is None else values * (1 - extend), extend, slope)

    return edges

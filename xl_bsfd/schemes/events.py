"""What happens to an option's value at an instant: at expiry, and when a dividend is paid.

`waiting` marks a knock-in that has not been hit.
"""

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.dates import SAME_INSTANT
from xl_bsfd.core.payoffs import Payoff
from xl_bsfd.market.book import Book
from xl_bsfd.schemes.discretisation import Discretisation
from xl_bsfd.schemes.frames import Frame
from xl_bsfd.schemes.posing import Terminal, exercise_value, terminal_payoff
from xl_bsfd.schemes.slices import Slice
from xl_bsfd.schemes.smoothing import Join, blend, smooth_maximum, splice


def pays_at_expiry(book: Book) -> bool:
    return bool(book.schedule) and bool(book.schedule.times[-1] >= book.term[0] - SAME_INSTANT)


def _final_payoff(book: Book, *, waiting: bool) -> Payoff:
    """In terms of the spot before any dividend on the expiry date."""
    payoff, barrier = book.payoff, book.barrier
    if barrier is not None:
        rebate = Payoff.constant(barrier.rebate)
        knocked, alive = (payoff, rebate) if waiting else (rebate, payoff)
        # An up barrier cannot be crossed by a drop.
        payoff = knocked.below(np.where(barrier.up, 0.0, barrier.level), alive)
        payoff = payoff if pays_at_expiry(book) else alive
    if pays_at_expiry(book):
        return payoff.after_drop(book.schedule.kept[-1], book.schedule.cash[-1])
    return payoff


def _join(parts: Discretisation) -> Join:
    return blend if parts.nodes_on_knots else splice


def at_expiry(frame: Frame, parts: Discretisation, exercisable: bool, *, waiting: bool) -> Terminal:
    book = frame.book
    payoff = _final_payoff(book, waiting=waiting)
    if exercisable and pays_at_expiry(book):
        payoff = payoff.maximum(book.payoff)
    return terminal_payoff(frame, payoff, _join(parts))


def value_of_zero(frame: Frame, later: Slice | None, exercisable: bool, *, waiting: bool) -> Floats:
    """The value at the frame's start of a spot of zero, which stays there."""
    book, zero = frame.book, np.zeros_like(frame.start)
    at_end = _final_payoff(book, waiting=waiting)(zero) if later is None else later.at_zero
    held = at_end * np.exp(-frame.rate)
    return np.maximum(held, book.payoff(zero)) if exercisable else held


def before_dividend(
    frame: Frame, parts: Discretisation, later: Slice, knocked: Slice | None, exercisable: bool
) -> Terminal:
    """From the value just after the drop, and for a knock-in the value once `knocked` in."""
    values, money, spots = _across_the_drop(frame, parts, later, knocked, exercisable)
    edge, next_in = [0, -1], [1, -2]
    shares = (money[:, edge] - money[:, next_in]) / (spots[:, edge] - spots[:, next_in])
    shares = np.nan_to_num(shares, posinf=0.0, neginf=0.0)
    return Terminal(values, money[:, edge] - shares * spots[:, edge], shares)


def _across_the_drop(
    frame: Frame, parts: Discretisation, later: Slice, knocked: Slice | None, exercisable: bool
) -> tuple[Floats, Floats, Floats]:
    """The smoothed values, the money and the spots at the nodes."""
    book = frame.book
    kept, cash = book.schedule.kept[frame.paid], book.schedule.cash[frame.paid]
    spots = frame.spots(0.0)
    after = kept * spots - cash
    unit = frame.unit(spots, 0.0)
    money = later.value(after)
    wall, beyond = np.zeros_like(frame.start), later.at_zero + 0 * money
    if book.barrier is not None:
        up, rebate = book.barrier.up[:, None], book.barrier.rebate[:, None]
        wall = np.where(up, 0.0, book.barrier.level[:, None])
        beyond = np.where(
            up, beyond, rebate if knocked is None else knocked.value(np.maximum(after, 0))
        )
    values, beyond = money / unit, beyond / unit
    if exercisable:
        floor = exercise_value(frame)(0.0)
        larger = smooth_maximum if book.vanilla.all() else np.maximum
        money = np.maximum(money, floor * unit)
        values, beyond = larger(values, floor), np.maximum(beyond, floor)
    crossed = after < wall
    if crossed.any():
        at = frame.coordinate((wall + cash) / kept, 0.0)
        values = _join(parts)(frame.nodes, [beyond, values], at)
        money = np.where(crossed, beyond * unit, money)
    return values, money, spots

"""The price, and the Greeks that the grid itself holds, at today's spot."""

from collections.abc import Collection

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.market.book import Book
from xl_bsfd.schemes.backward import solve
from xl_bsfd.schemes.discretisation import Discretisation
from xl_bsfd.schemes.interpolation import backward_weights, gather, next_node
from xl_bsfd.schemes.posing import exercise_value
from xl_bsfd.schemes.slices import Slice


def at_spot(
    book: Book, parts: Discretisation, level: int, needed: Collection[str]
) -> dict[str, Floats]:
    """Solve at one level. `held` is 0 where the option is exercised now."""
    levels = solve(book, parts, level)
    today, frame = levels[-1], levels[-1].frame
    spot = book.spot[:, None]
    at = frame.coordinate(spot, 1.0)
    points = 7 if parts.order > 2 else 4 if parts.stencil == "three_point" else 5
    price, delta, gamma = today.derivatives(at, points)
    found = {"price": price}
    exercisable = parts.american and not (book.barrier is not None and book.barrier.knock_in[0])
    exercised = beside = np.zeros_like(price, bool)
    if exercisable:
        contact = (_exercise_gap(today) <= 0).astype(float)
        # On a node, that node decides. Between two, both must be exercised.
        pair = np.hstack(
            [next_node(frame.nodes, at + 1e-12) - 1, next_node(frame.nodes, at - 1e-12)]
        )
        exercised = gather(contact, pair).min(1, keepdims=True) > 0
        exercised |= price <= book.payoff.on_exercise(spot) * (1 - 1e-9) - 1e-9 * spot
        exercised &= book.payoff.on_exercise(spot) != 0
        beside = today.around(contact, at, 9).max(1, keepdims=True) > 0
        found["price"] = np.where(exercised, book.payoff.on_exercise(spot), price)
    if not {"price", "error", "exercise_boundary"}.issuperset(needed):
        diffusion = 0.5 * (book.market.volatility(spot, 0 * spot, 0) * spot) ** 2
        earnings = book.rate[:, None] * price - book.carry[:, None] * spot * delta
        recent = levels[-3:] if parts.order == 2 else levels
        weights = backward_weights([level.tau for level in recent])
        # Follow the node as it moves, since a strong drift leaves the spot outside earlier grids.
        along = [(frame.spot_at(at, s.tau), *s.derivatives(at, points)[:2]) for s in recent]
        speed, price_rate, delta_rate = -np.tensordot(weights, along, 1) / frame.duration
        # Gamma jumps at the exercise boundary but theta does not, so beside it the equation gives
        # gamma from theta. Elsewhere it gives theta from gamma, which is the more accurate.
        theta = np.where(beside, price_rate - speed * delta, earnings - diffusion * gamma)
        gamma = np.where(beside & (diffusion > 0), (earnings - theta) / diffusion, gamma)
        found["delta"] = np.where(exercised, book.payoff.lines(spot)[1], delta)
        for name, held in (
            ("gamma", gamma),
            ("theta", theta),
            ("charm", delta_rate - speed * gamma),
        ):
            found[name] = np.where(exercised, 0.0, held)
    found["held"] = 1.0 * ~exercised
    return {name: values[:, 0] for name, values in found.items()}


def _exercise_gap(today: Slice) -> Floats:
    """How far holding beats exercising at each node: zero where the option is exercised."""
    floor = exercise_value(today.frame)(today.tau)
    return np.where(floor != 0, today.values - floor - 1e-14 * abs(floor), np.inf)

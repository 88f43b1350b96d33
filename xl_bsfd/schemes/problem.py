"""One equation over one stretch of time, and the implicit solve that every scheme is built on.

Time τ runs from 0 to 1 for all rows: each row's duration is folded into its coefficients.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.schemes.operators import Edges, Operator


@dataclass(frozen=True)
class Floor:
    """The value of early exercise, which the solution may not fall below."""

    values: Callable[[float], Floats]
    """Gives a new array each time."""
    greatest_push: Callable[[float], Floats | None] = lambda tau: None
    """A bound on the rate at which the floor can need to lift the solution. It stops the floor
    from filling in the undershoot that a fourth-order scheme has beside a fresh kink."""


@dataclass(frozen=True)
class Problem:
    operator: Callable[[float], Operator]
    edges: Callable[[float], Edges]
    source: Callable[[float], Floats] | None = None
    floor: Floor | None = None


class Stepper:
    """Solves a problem's implicit equations, and remembers where the floor last held."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.push: Floats | float = 0.0
        """The rate at which `project` last lifted the solution."""
        self._pinned: Bools | None = None

    def implicit(self, tau: float, weight: float, rhs: Floats) -> Floats:
        """The u at `tau` with u − weight × u_τ = rhs."""
        problem = self.problem
        operator, edges = problem.operator(tau), problem.edges(tau)
        if problem.source is not None:
            rhs = rhs + weight * problem.source(tau)
        if problem.floor is None:
            return operator.solve(weight, rhs, edges)
        floor = problem.floor.values(tau)
        edges = edges.at_least(floor)
        if operator.fourth_order and problem.floor.greatest_push(tau) is not None:
            free = operator.solve(weight, rhs.copy(), edges)
            floor = free + self._capped(floor - free, tau, weight)
        if self._pinned is None:
            self._pinned = (rhs < floor)[:, 1:-1]
        u, self._pinned = operator.solve_above(weight, rhs, edges, floor, self._pinned)
        return u

    def project(self, tau: float, u: Floats, floor: Floats, size: float) -> Floats:
        """Ikonen-Toivanen splitting, for a step of `size` that took `push` as a source."""
        u -= size * self.push
        lift = np.maximum(self._capped(floor - u, tau, size), 0)
        self.push = lift / size
        return u + lift

    def _capped(self, shortfall: Floats, tau: float, weight: float) -> Floats:
        assert self.problem.floor is not None
        greatest = self.problem.floor.greatest_push(tau)
        return shortfall if greatest is None else np.minimum(shortfall, weight * greatest)

"""The time schemes, and the one loop that runs them."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.errors import InputError
from xl_bsfd.schemes.interpolation import backward_weights
from xl_bsfd.schemes.operators import Values
from xl_bsfd.schemes.problem import Problem, Stepper

History = Sequence[tuple[float, Floats]]
"""The latest times and solutions, oldest first."""


@dataclass(frozen=True)
class Scheme:
    order: int
    """In time."""
    stencil: str = "three_point"
    """The one it runs on by default."""
    damping: int | None = None
    """The start-up steps it takes by default, where it takes any."""
    memory: int = 1
    """The time levels that a step reads."""
    start_order: int = 1
    """Of its start-up steps."""
    splits_exercise: ClassVar[bool] = False
    """A complex solve has no floor, so exercise follows it, by a splitting of first order."""

    def step(self, stepper: Stepper, history: History, end: float) -> Floats:
        raise NotImplementedError


class Explicit(Scheme):
    """Forward Euler. Order 1, and stable only for steps below h² / 2a."""

    def step(self, stepper: Stepper, history: History, end: float) -> Floats:
        (start, u), problem = history[-1], stepper.problem
        u = problem.edges(end).impose(u + (end - start) * _rate(problem, start, u))
        return u if problem.floor is None else np.maximum(u, problem.floor.values(end))


class CrankNicolson(Scheme):
    """The trapezoidal rule. Order 2 and A-stable, but it rings after a kink unless damped."""

    def step(self, stepper: Stepper, history: History, end: float) -> Floats:
        start, u = history[-1]
        half = 0.5 * (end - start)
        return stepper.implicit(end, half, u + half * _rate(stepper.problem, start, u))


class BackwardDifference(Scheme):
    """BDF on any steps. Orders 1 (implicit Euler) and 2 are L-stable; order 4 is A(73°)-stable."""

    def step(self, stepper: Stepper, history: History, end: float) -> Floats:
        *past, own = backward_weights([*(time for time, _ in history), end])
        terms = (u * (-weight / own) for weight, (_, u) in zip(past, history, strict=True))
        rhs = next(terms)
        for term in terms:
            rhs += term
        return stepper.implicit(end, 1 / own, rhs)


class GaussLegendre(Scheme):
    """Two-stage Gauss collocation. Order 4 and A-stable, but like Crank-Nicolson undamped.

    The stages decouple into one complex solve. That freezes the operator at the middle of the
    step, so the order is 2 where coefficients change in time.
    """

    splits_exercise = True

    def step(self, stepper: Stepper, history: History, end: float) -> Floats:
        (start, u), problem = history[-1], stepper.problem
        size, root3 = end - start, math.sqrt(3)
        stages = [start + size * (0.5 + side * root3 / 6) for side in (-1, 1)]
        weight = size * complex(0.25, root3 / 12)

        def mixed(mean: Floats, rise: Floats | float) -> Floats:
            """Two stage values, by their mean and √3 × their difference, as one complex value."""
            return np.asarray(mean + rise * complex(-0.25, 0.25 / root3))

        edges = problem.edges(end)
        floor = None if problem.floor is None else problem.floor.values(end)
        edges = edges if floor is None else edges.at_least(floor)
        # Stage values that land exactly on the edge's next value keep the order at the edge.
        rise = (edges.impose(u.copy()) - u)[:, [0, -1]]
        mean = 0.5 * (problem.edges(stages[0]).values + problem.edges(stages[1]).values)
        mean = mean if floor is None else edges.values - 0.5 * rise
        rhs = u + weight * stepper.push
        if problem.source is not None:
            early, late = (problem.source(stage) for stage in stages)
            rhs = rhs + weight * mixed(0.5 * (early + late), root3 * (late - early))
        operator = problem.operator(start + 0.5 * size)
        stage = operator.solve(weight, rhs, edges._replace(values=mixed(mean, rise)))
        u = u + 4 * root3 * stage.imag
        return u if floor is None else stepper.project(end, u, floor, size)


class Pade(Scheme):
    """A Padé approximant of exp(z) with a quadratic denominator.

    The (1,2) one has order 3 and is L-stable. The (2,2) one has order 4 and is A-stable but
    undamped: it is Gauss-Legendre but for the edges and the source. By partial fractions a step is
    one complex solve, and the operator is never squared. As in `GaussLegendre` it is frozen.
    """

    splits_exercise = True

    @cached_property
    def _fractions(self) -> tuple[float, complex, complex]:
        """The approximant as limit + Re(residue / (1 − weight × z))."""
        numerator, denominator = _PADE_POLYNOMIALS[self.order]
        pole = max(np.roots(denominator), key=np.imag)
        residue = -2 * np.polyval(numerator, pole) / np.polyval(np.polyder(denominator), pole)
        return numerator[0] / denominator[0], complex(1 / pole), complex(residue / pole)

    @cached_property
    def _samples(self) -> list[tuple[float, complex]]:
        """Shares of the step, with weights that give Σ (weight × d/dτ)ⁿ g at its start.

        The scheme needs the time derivatives of the edges and the source g. They are those of the
        polynomial through these samples, so a solution of that degree in time is exact.
        """
        shares, weight = np.linspace(0, 1, self.order + 1), self._fractions[1]
        of_powers = [math.factorial(n) * weight**n for n in range(len(shares))]
        weights = np.linalg.solve(np.vander(shares, increasing=True).T, of_powers)
        return list(zip(shares.tolist(), weights.tolist(), strict=True))

    def step(self, stepper: Stepper, history: History, end: float) -> Floats:
        (start, u), problem = history[-1], stepper.problem
        size, (limit, weight, residue) = end - start, self._fractions

        def mixed(at: Callable[[float], Values]) -> Values:
            return np.asarray(sum(w * at(start + share * size) for share, w in self._samples))

        edges, forcing = problem.edges(end), stepper.push
        floor = None if problem.floor is None else problem.floor.values(end)
        if floor is None:
            on_edges = mixed(lambda tau: problem.edges(tau).values)
        else:
            # The floor may put a kink in an edge's path, so that is taken as straight.
            edges = edges.at_least(floor)
            rise = (edges.impose(u.copy()) - u)[:, [0, -1]]
            rise = rise if edges.extend is None else rise * (1 - edges.extend)
            on_edges = edges.values + (weight - 1) * rise
        if problem.source is not None:
            forcing = forcing + mixed(problem.source)
        stage = problem.operator(start + 0.5 * size).solve(
            weight * size, u + weight * size * forcing, edges._replace(values=on_edges)
        )
        u = edges.impose(limit * u + (residue * stage).real)
        return u if floor is None else stepper.project(end, u, floor, size)


_PADE_POLYNOMIALS = {
    3: ((0, 1 / 3, 1), (1 / 6, -2 / 3, 1)),
    4: ((1 / 12, 1 / 2, 1), (1 / 12, -1 / 2, 1)),
}
"""By order: the numerator and the denominator, highest power first."""

SCHEMES: dict[str, Scheme] = {
    "explicit": Explicit(1),
    "implicit": BackwardDifference(1),
    "crank_nicolson": CrankNicolson(2, damping=2),
    "bdf2": BackwardDifference(2, "compact", damping=1, memory=2, start_order=2),
    "bdf4": BackwardDifference(4, "compact", damping=3, memory=4, start_order=4),
    "gauss_legendre": GaussLegendre(4, "compact", damping=4, start_order=4),
    "pade_1_2": Pade(3, "compact", damping=0, start_order=4),
    "pade_2_2": Pade(4, "compact", damping=4, start_order=4),
}


class _Sdirk(NamedTuple):
    """An L-stable Runge-Kutta method whose last stage is the result."""

    diagonal: float
    rows: tuple[tuple[float, ...], ...]


_START_UPS = {
    # Rannacher's two half steps of implicit Euler.
    1: _Sdirk(1 / 2, ((), (1 / 2,))),
    2: _Sdirk(1 - math.sqrt(0.5), ((), (math.sqrt(0.5),))),
    # Hairer and Wanner, Solving Ordinary Differential Equations II, table IV.6.5.
    4: _Sdirk(
        1 / 4,
        (
            (),
            (1 / 2,),
            (17 / 50, -1 / 25),
            (371 / 1360, -137 / 2720, 15 / 544),
            (25 / 24, -49 / 48, 125 / 16, -85 / 12),
        ),
    ),
}


def damping_steps(name: str, asked: int | None) -> int:
    """The start-up steps of the scheme `name`, given what the user asked for."""
    scheme = SCHEMES[name]
    if asked is None:
        return scheme.damping or 0
    if scheme.damping is None:
        raise InputError(f"the setting damping_steps does not apply to the {name} scheme")
    if asked < scheme.memory - 1:
        raise InputError(f"damping_steps is {asked}; {name} needs {scheme.memory - 1} to start")
    return asked


def stencil_for(name: str, asked: str | None) -> str:
    """The stencil of the scheme `name`, given what the user asked for."""
    if (name, asked) == ("explicit", "compact"):
        raise InputError(
            "stencil is compact, which needs a solve at every step, so the scheme cannot be "
            "explicit; use three_point or five_point"
        )
    return asked or SCHEMES[name].stencil


def march(
    problem: Problem, initial: Floats, times: Sequence[float], scheme: Scheme, damping: int
) -> Iterator[Floats]:
    """The solution at each of `times` after the first. The first `damping` steps are L-stable."""
    stepper = Stepper(problem)
    # Early exercise allows no order above two.
    start_up = _START_UPS[
        scheme.start_order if problem.floor is None else min(scheme.start_order, 2)
    ]
    history = deque([(times[0], initial)], maxlen=scheme.memory)
    for done, (start, end) in enumerate(pairwise(times)):
        if done >= damping:
            u = scheme.step(stepper, history, end)
        else:
            u = _damped_step(stepper, history[-1][1], start, end, start_up)
        history.append((end, u))
        yield u


def _damped_step(stepper: Stepper, u: Floats, start: float, end: float, start_up: _Sdirk) -> Floats:
    size, diagonal = end - start, start_up.diagonal
    increments: list[Floats] = []
    for row in start_up.rows:
        rhs = u.copy()
        for entry, increment in zip(row, increments, strict=True):
            rhs += entry / diagonal * increment
        time = start + size * min(sum(row) + diagonal, 1)
        stage = stepper.implicit(time, diagonal * size, rhs.copy())
        increments.append(stage - rhs)
    return stage


def _rate(problem: Problem, tau: float, u: Floats) -> Floats:
    rate = problem.operator(tau).rate(u)
    return rate if problem.source is None else rate + problem.source(tau)

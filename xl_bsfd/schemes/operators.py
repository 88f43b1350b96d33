"""Banded discretisations M u_τ = A u of u_τ = a u_xx + b u_x + c u, and their solves.

With M = I the three-point stencil is the usual second-order one. The compact stencil spreads u_τ
over the same three nodes so that the equation is exact for quartics (Lynch and Rice's HODIE
method), which gives fourth order on any smooth grid and keeps every system tridiagonal.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_bsfd.core.arrays import Bools, Floats

Values = NDArray[Any]
"""(rows, nodes): real, or complex inside a Gauss-Legendre or Padé step."""

_MAX_PECLET = 2.5
"""Of a cell, for a stencil of fourth order. The compact weights turn singular at √12."""
_MAX_POLICY_ITERATIONS = 30
"""Each frees one node at the boundary. Under a strong drift the iteration can cycle instead."""


class Edges(NamedTuple):
    """edge node = `values` + `extend` × (its neighbour) + `slope` × (neighbour − the next).

    Each is (rows, 2), for the low and the high edge. Without `extend` the values are fixed.
    """

    values: Values
    extend: Floats | None = None
    slope: Floats | None = None

    def at_least(self, floor: Floats) -> "Edges":
        """Raise the fixed values to the exercise values `floor` (rows, nodes)."""
        raised = np.maximum(self.values, floor[:, :: floor.shape[1] - 1])
        if self.extend is not None:
            raised = np.where(self.extend > 0, self.values, raised)
        return self._replace(values=raised)

    def impose(self, u: Values) -> Values:
        ends = self.values
        if self.extend is not None and self.slope is not None:
            near = u[:, [1, -2]]
            ends = ends + self.extend * near + self.slope * (near - u[:, [2, -3]])
        u[:, 0], u[:, -1] = ends[:, 0], ends[:, 1]
        return u


@dataclass(frozen=True)
class Operator:
    """Rows of the inner nodes, (bands, rows or 1, nodes − 2), with the diagonal in the middle."""

    stiffness: Floats
    mass: Floats | None = None

    @property
    def fourth_order(self) -> bool:
        return self.mass is not None or len(self.stiffness) > 3

    @cached_property
    def fastest_decay(self) -> float:
        """An explicit step is stable up to the inverse of this."""
        if len(self.stiffness) > 3:
            # Half of Gershgorin's bound for the shortest waves, and b² / 2a for the longest.
            offsets = np.arange(len(self.stiffness)) - len(self.stiffness) // 2
            drift, spread = np.tensordot([offsets, offsets**2], self.stiffness, 1)
            convection = drift**2 / np.maximum(spread, 1e-300)
            return float((0.5 * abs(self.stiffness).sum(0) + convection).max())
        below, on, above = self.stiffness
        convection = (above - below) ** 2 / np.maximum(above + below, 1e-300)
        return float(max(-on.min(), convection.max()))

    def rate(self, u: Floats) -> Floats:
        """u_τ at the inner nodes, and zero at the edges."""
        if self.mass is not None:
            bands = np.repeat(self.mass, len(u) // self.mass.shape[1], axis=1)
            bands[0, :, 0] = bands[2, :, -1] = 0
            return _solve_stacked(bands, product(self.stiffness, u), Edges(np.zeros((1, 2))))
        rate = np.zeros_like(u)
        rate[:, 1:-1] = product(self.stiffness, u)
        return rate

    def solve(self, weight: complex, rhs: Values, edges: Edges) -> Values:
        return _solve_stacked(*self._system(weight, rhs, edges), edges)

    def solve_above(
        self, weight: float, rhs: Floats, edges: Edges, floor: Floats, pinned: Bools
    ) -> tuple[Floats, Bools]:
        """`solve` under u ≥ floor, by policy iteration from the inner nodes `pinned` to it."""
        bands, right = self._system(weight, rhs, edges)
        inner_floor = floor[:, 1:-1]
        identity = np.eye(len(bands))[len(bands) // 2, :, None, None]
        # The margin keeps rounding from flipping nodes at which both choices tie.
        margin = 1e-13 * (abs(inner_floor) + abs(right[:, right.shape[1] // 2, None]))
        for _ in range(_MAX_POLICY_ITERATIONS):
            u = _solve_stacked(
                np.where(pinned, identity, bands), np.where(pinned, inner_floor, right), edges
            )
            excess = product(bands, u) - right
            wanted = np.where(pinned, excess >= -margin, u[:, 1:-1] < inner_floor - margin)
            if (wanted == pinned).all():
                break
            pinned = wanted
        return np.maximum(u, floor), pinned

    def _system(self, weight: complex, rhs: Values, edges: Edges) -> tuple[Values, Values]:
        """The equations of the inner nodes, with the edge nodes eliminated."""
        count, reach = len(self.stiffness), len(self.stiffness) // 2
        bands = np.empty((count, len(rhs), rhs.shape[1] - 2), np.result_type(weight, rhs))
        np.multiply(self.stiffness, -weight, out=bands)
        if self.mass is None:
            bands[reach] += 1
            right = rhs[:, 1:-1].astype(bands.dtype)
        else:
            bands += self.mass
            right = product(self.mass, rhs)
        for end, inward in ((0, 1), (-1, -1)):
            for depth in range(reach):
                node, edge = end + inward * depth, reach - inward * (depth + 1)
                coupling = bands[edge, :, node].copy()
                bands[edge, :, node] = 0
                right[:, node] -= coupling * edges.values[:, end]
                if edges.extend is not None and edges.slope is not None:
                    extend, slope = edges.extend[:, end], edges.slope[:, end]
                    bands[edge + inward, :, node] += coupling * (extend + slope)
                    bands[edge + 2 * inward, :, node] -= coupling * slope
        return bands, right


def discretise(
    nodes: Floats,
    diffusion: Floats | float,
    drift: Floats | float = 0.0,
    growth: Floats | float = 0.0,
    *,
    compact: bool,
) -> Operator:
    """The operator with coefficients a, b and c, given at `nodes` (rows or 1, n)."""
    _, *coefficients = np.broadcast_arrays(nodes, diffusion, drift, growth)
    a, b, c = (np.stack([k[:, :-2], k[:, 1:-1], k[:, 2:]]) for k in coefficients)
    gaps = np.diff(nodes)
    down, up = gaps[:, :-1], gaps[:, 1:]
    mass = None
    if compact:
        mass = _compact_weights(a, b, down, up, diffusion_rules(nodes, diffusion, drift))
        mean_a = (mass * a).sum(0) + mass[2] * b[2] * up - mass[0] * b[0] * down
        mean_b, growth_part = (mass * b).sum(0), mass * c
    else:
        mean_a, mean_b, growth_part = a[1], b[1], c * np.array([0, 1, 0])[:, None, None]
    below = (2 * mean_a - mean_b * up) / (down * (down + up))
    above = (2 * mean_a + mean_b * down) / (up * (down + up))
    return Operator(np.stack([below, -below - above, above]) + growth_part, mass)


def diffusion_rules(nodes: Floats, diffusion: Floats | float, drift: Floats | float) -> Bools:
    """The inner nodes at which convection is weak enough for a stencil of fourth order."""
    _, a, b = (k[:, 1:-1] for k in np.broadcast_arrays(nodes, diffusion, drift))
    gaps = np.diff(nodes)
    return np.asarray(abs(b) * np.maximum(gaps[:, :-1], gaps[:, 1:]) < _MAX_PECLET * a)


def _compact_weights(a: Floats, b: Floats, down: Floats, up: Floats, usable: Bools) -> Floats:
    """Weights that sum to one, and cancel L p for the cubic and quartic zero on the stencil."""
    x = np.stack([-down, np.zeros_like(down), up])
    slope = np.stack([down * (down + up), -down * up, up * (down + up)])
    curvature = 6 * x + 2 * (down - up)
    cubic = a * curvature + b * slope
    quartic = x * cubic + 2 * a * slope
    # At a spot of zero the equation holds no derivative. Leaving that node out costs no order.
    quartic = np.where(a[0] == 0, np.array([1.0, 0.0, 0.0])[:, None, None], quartic)
    weights = np.stack(
        [cubic[i - 2] * quartic[i - 1] - cubic[i - 1] * quartic[i - 2] for i in range(3)]
    )
    weights /= weights.sum(0)
    usable = usable & (weights[1] > abs(weights[0]) + abs(weights[2]))
    return np.where(usable, weights, np.array([0.0, 1.0, 0.0])[:, None, None])


def product(bands: Values, u: Values) -> Values:
    """`bands` applied to `u`, at the inner nodes."""
    reach = len(bands) // 2
    total: Values = bands[reach] * u[:, 1:-1]
    total += bands[reach - 1] * u[:, :-2]
    total += bands[reach + 1] * u[:, 2:]
    for far in range(2, reach + 1):
        total[:, far - 1 :] += bands[reach - far, :, far - 1 :] * u[:, : -far - 1]
        total[:, : 1 - far] += bands[reach + far, :, : 1 - far] * u[:, far + 1 :]
    return total


def _solve_stacked(bands: Values, right: Values, edges: Edges) -> Values:
    """Solve every row's system in one LAPACK call, as the blocks of one banded matrix."""
    broken, reach = None, len(bands) // 2
    if not np.isfinite(bands[reach].sum() + right.sum()):
        # An overflow in one block would spread through all the others.
        broken = ~np.isfinite(bands.sum((0, 2)) + right.sum(1))
        bands[:, broken], right[broken] = 0, 0
        bands[reach, broken] = 1
    *_, solution, singular = _lapack(bands.reshape(len(bands), -1), right.reshape(-1, 1))
    u = np.empty((len(right), right.shape[1] + 2), bands.dtype)
    u[:, 1:-1] = np.nan if singular else solution.reshape(right.shape)
    if broken is not None:
        u[broken] = np.nan
    return edges.impose(u)


def _lapack(bands: Values, right: Values) -> Any:
    from scipy.linalg import lapack  # slow to import, and closed forms never need it

    reach, is_complex = len(bands) // 2, np.iscomplexobj(bands)
    if reach == 1:
        gtsv = lapack.zgtsv if is_complex else lapack.dgtsv
        return gtsv(bands[0, 1:], bands[1], bands[2, :-1], right, 1, 1, 1, 1)
    # LAPACK keeps each entry in its own column, under `reach` spare rows for pivoting.
    columns = np.zeros((3 * reach + 1, len(right)), bands.dtype, order="F")
    for offset, band in enumerate(bands, -reach):
        kept = len(right) - abs(offset)
        columns[2 * reach - offset, max(offset, 0) :][:kept] = band[max(-offset, 0) :][:kept]
    return (lapack.zgbsv if is_complex else lapack.dgbsv)(reach, reach, columns, right, 1, 1)

"""The five-point stencil: fourth-order differences in the node's index, and the chain rule.

The map from index to node is differenced by the same weights as the solution. So any smooth grid
will do, and a straight line is exact however far it reaches. Weights fitted to the uneven nodes
themselves would be unstable on a stretched grid.
"""

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.schemes.operators import Operator, diffusion_rules, discretise, product

_REACH = 4
"""Nodes to each side, which only the one-sided rows use up."""
_CENTRAL = np.array([[0, 0, 1, -8, 0, 8, -1, 0, 0], [0, 0, -1, 16, -30, 16, -1, 0, 0]]) / 12
_ONE_SIDED = np.array([[0, 0, 0, -3, -10, 18, -6, 1, 0], [0, 0, 0, 10, -15, -4, 14, -6, 1]]) / 12
"""The first and the second derivative at the node beside the low edge."""


def five_point(
    nodes: Floats,
    diffusion: Floats | float,
    drift: Floats | float = 0.0,
    growth: Floats | float = 0.0,
    kinks: Floats | None = None,
) -> Operator:
    """Like `discretise`, on at least six cells.

    A row has three points where convection rules, since five would give modes that grow, and
    where it would reach across one of `kinks` (rows, k).
    """
    _, a, b, c = (k[:, 1:-1] for k in np.broadcast_arrays(nodes, diffusion, drift, growth))
    first, second = _index_weights(nodes.shape[1] - 2)
    cell, bend = product(first, nodes), product(second, nodes)
    stiffness = a / cell**2 * (second - bend / cell * first) + b / cell * first
    stiffness[_REACH] += c

    narrow = ~diffusion_rules(nodes, diffusion, drift)
    if kinks is not None:
        narrow = narrow | _reaches(nodes, kinks)
    if narrow.any():
        three = discretise(nodes, diffusion, drift, growth, compact=False).stiffness
        padding = ((_REACH - 1, _REACH - 1), (0, 0), (0, 0))
        stiffness = np.where(narrow, np.pad(three, padding), stiffness)
    return Operator(stiffness)


def _index_weights(inner: int) -> Floats:
    """(2, bands, 1, inner nodes): the first and the second derivative by the index."""
    weights = np.repeat(_CENTRAL[:, :, None], inner, axis=2)
    weights[:, :, 0] = _ONE_SIDED
    weights[:, :, -1] = _ONE_SIDED[:, ::-1] * [[-1], [1]]
    return weights[:, :, None]


def _reaches(nodes: Floats, kinks: Floats) -> Bools:
    """The inner nodes whose row spans one of `kinks`."""
    last = nodes.shape[1] - 1
    low, high = np.arange(1, last) - 2, np.arange(1, last) + 2
    low[0], high[0], low[-1], high[-1] = 0, _REACH + 1, last - _REACH - 1, last
    at = kinks[:, None, :]
    return np.asarray(((nodes[:, low, None] < at) & (at < nodes[:, high, None])).any(2))

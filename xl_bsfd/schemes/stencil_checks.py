"""Refuses a grid of the user's on which the stencil that they named is unstable or not in force."""

import numpy as np

from xl_bsfd.errors import OutOfRangeError
from xl_bsfd.schemes.frames import Frame
from xl_bsfd.schemes.operators import diffusion_rules

_LEAST_CELLS = 6
"""A one-sided row then stops short of the other edge."""
_MAX_CELL_RATIO = 3.5
"""Of neighbouring cells. From about 4 the five-point operator has modes that grow fast."""
_LEAST_SHARE = 0.5
"""Of the nodes. With fewer of fourth order, the result is more the three-point stencil's."""


def unfit_grids(frame: Frame, stencil: str | None) -> dict[int, OutOfRangeError]:
    """The reason for each row of `frame` that cannot take `stencil`."""
    if stencil in (None, "three_point"):
        return {}
    cells, reasons = np.diff(frame.nodes), dict[int, str]()
    diffusion, drift, _ = frame.coefficients(0.0)
    for row in np.flatnonzero(
        diffusion_rules(frame.nodes, diffusion, drift).mean(1) < _LEAST_SHARE
    ):
        reasons[int(row)] = (
            "is unstable where the drift outweighs the volatility over a cell, as on most of this "
            "grid; use more asset_steps, space=heat or stencil=three_point"
        )
    if stencil == "five_point":
        # A stretched grid's cells grow fastest at its ends.
        ratios = (cells[:, [0, -1]] / cells[:, [1, -2]]).max(1)
        for row in np.flatnonzero(ratios > _MAX_CELL_RATIO):
            reasons[int(row)] = (
                f"needs each cell at most {_MAX_CELL_RATIO:g} times as wide as the next, and one "
                f"is {ratios[row]:.3g} times; use more asset_steps or less stretch"
            )
        if cells.shape[1] < _LEAST_CELLS:
            reasons = dict.fromkeys(range(len(cells)), f"needs at least {_LEAST_CELLS} asset_steps")
    return {row: OutOfRangeError(f"stencil={stencil} {why}") for row, why in reasons.items()}

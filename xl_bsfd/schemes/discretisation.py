"""A choice of scheme, space and boundary, and the size of the grid at each level of refinement."""

from dataclasses import dataclass

from xl_bsfd.errors import WorkLimitError
from xl_bsfd.schemes.time_steps import SCHEMES

MAX_ASSET_STEPS = 10_000
MAX_TIME_STEPS = 100_000
MAX_NODE_STEPS = 100_000_000
MAX_AUTOMATIC_NODE_STEPS = 24_000_000
"""For one row at one level, which then takes about a second."""
_LEVELS_BESIDE_FIXED_CELLS = 8, 32
_LEVEL_BESIDE_FIXED_STEPS = 16
"""Fine enough that the size which the user fixed, and not the other, sets the error."""


@dataclass(frozen=True)
class Discretisation:
    space: str
    scheme: str
    boundary: str
    damping: int
    compact: bool
    cells: int
    """Asset steps for each unit of level."""
    steps: int
    """Time steps for each unit of level, over the whole term."""
    order: int = 2
    """Of the error, as the level rises."""
    american: bool = False
    """Whether exercise may pay between dividends too."""
    nodes_on_knots: bool = False
    stretch: float | None = None
    s_max: float | None = None
    fixed_cells: int | None = None
    fixed_steps: int | None = None
    five_point: bool = False

    @property
    def stencil(self) -> str:
        return "five_point" if self.five_point else "compact" if self.compact else "three_point"

    @property
    def fixed(self) -> bool:
        return bool(self.fixed_cells or self.fixed_steps)

    @property
    def first_order(self) -> bool:
        scheme = SCHEMES[self.scheme]
        return scheme.order == 1 or (self.american and scheme.splits_exercise)

    def asset_steps(self, level: int) -> int:
        return self.fixed_cells or self.cells * level

    def time_steps(self, level: int) -> int:
        """First-order schemes take quadratically more, to keep up with the error in space."""
        return self.fixed_steps or self.steps * level * (level if self.first_order else 1)

    def level_beside_fixed_size(self) -> int:
        """For the size that the user left open: fine enough not to spoil the one they fixed."""
        if self.fixed_cells is not None:
            least, most = _LEVELS_BESIDE_FIXED_CELLS
            return min(max(least, 2 * self.fixed_cells // self.cells), most)
        # More cells would need more explicit steps than the user gave.
        return 2 if self.scheme == "explicit" else _LEVEL_BESIDE_FIXED_STEPS

    def check_work(self, level: int, time_steps: int) -> None:
        cells = self.asset_steps(level)
        # Whoever picks a grid or a first-order scheme has accepted the wait.
        most = MAX_NODE_STEPS if self.fixed or self.first_order else MAX_AUTOMATIC_NODE_STEPS
        if cells > MAX_ASSET_STEPS or time_steps > min(MAX_TIME_STEPS, most // cells):
            raise WorkLimitError(
                f"{cells:.6g} asset steps × {time_steps:.6g} time steps is past the cap of "
                f"{MAX_ASSET_STEPS} × {MAX_TIME_STEPS} or {most} in all; use a smaller grid"
            )

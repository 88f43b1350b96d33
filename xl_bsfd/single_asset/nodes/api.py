"""One contract at every node of a grid."""

import numpy as np

from xl_bsfd.core.contracts import Exercise, OptionType
from xl_bsfd.core.keywords import choose
from xl_bsfd.core.rows import checked_columns
from xl_bsfd.core.settings import AUTOMATIC, Settings, whole_number
from xl_bsfd.errors import InputError, OutOfRangeError
from xl_bsfd.single_asset.checks import NO_EXERCISE_DATES
from xl_bsfd.single_asset.contract import book_of
from xl_bsfd.single_asset.nodes.solution import GRID_METHODS, GridSolution, solve_on_nodes


def price_grid(
    method: str,
    strike: float,
    sigma: float,
    rate: float,
    term: float,
    asset_steps: int,
    option_type: str | OptionType = "call",
    dividend_yield: float = 0.0,
    exercise: str | Exercise = "european",
    *,
    settings: Settings = AUTOMATIC,
    history: bool = False,
) -> GridSolution:
    """Solve by `explicit_euler`, `implicit_euler`, `crank_nicolson` or `fourth_order`.

    With `history` the solution keeps every time level, not only today's.
    """
    columns, _, valuation = checked_columns(
        {
            "strike": strike,
            "sigma": sigma,
            "rate": rate,
            "term": term,
            "option_type": option_type,
            "dividend_yield": dividend_yield,
            "exercise": exercise,
        }
    )
    if valuation.size != 1:
        raise InputError("a grid holds one contract; give single values, not arrays")
    if valuation.errors:
        raise valuation.errors[0]
    if columns["exercise"][0] == Exercise.BERMUDAN:
        raise InputError(NO_EXERCISE_DATES)
    for name in ("strike", "sigma", "term"):
        if columns[name][0] == 0:
            raise OutOfRangeError(f"{name} is 0; a grid needs it above zero")
    contract = book_of(columns | {"spot": columns["strike"]})
    method = choose("method", method, GRID_METHODS)
    with np.errstate(all="ignore"):
        return solve_on_nodes(
            method, contract, whole_number("asset_steps", asset_steps, 0), settings, history
        )

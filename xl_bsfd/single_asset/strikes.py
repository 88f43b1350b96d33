"""The strike at which a European has a given delta, under the conventions of the FX market."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_bsfd.analytic.normal import mills_ratio
from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.contracts import DeltaConvention, OptionType, sign_of
from xl_bsfd.core.rows import Columns, Result, evaluate
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.errors import InputError, NoSolutionError

_FAR_OUT = -40.0
"""Deviations, at which any delta that a double can hold is still ahead."""
_MOST_STEPS, _LAST_STEP = 200, 1e-13


def strike_from_delta(
    delta: ArrayLike,
    spot: ArrayLike,
    sigma: ArrayLike,
    rate: ArrayLike,
    term: ArrayLike,
    option_type: ArrayLike = "call",
    dividend_yield: ArrayLike = 0.0,
    convention: ArrayLike = "spot",
    *,
    strict: bool = True,
) -> Result:
    """The `strike`. A put's delta may have either sign, and the yield is also a foreign rate.

    Two calls have each premium-adjusted delta. This is the one with the higher strike.
    """
    return evaluate(_strikes, locals() | {"outputs": "strike"}, ("strike",))


def _strikes(columns: Columns, needed: set[str]) -> Valuation:
    delta, term, kind = columns["delta"], columns["term"], columns["convention"]
    found, sign = Valuation(len(delta)), sign_of(columns["option_type"])
    found.refuse(
        columns["option_type"] > OptionType.PUT, InputError("option_type must be call or put")
    )
    found.refuse(
        (sign > 0) & (delta < 0),
        InputError("delta is negative, as a put's is; give option_type put"),
    )
    for name in ("delta", "spot", "sigma", "term"):
        found.refuse(columns[name] == 0, NoSolutionError(f"{name} is 0, which gives no one strike"))
    deviation, income = columns["sigma"] * np.sqrt(term), columns["dividend_yield"] * term
    on_spot = np.isin(kind, (DeltaConvention.SPOT, DeltaConvention.SPOT_PREMIUM_ADJUSTED))
    chance = abs(delta) * np.exp(income * on_spot)
    second = sign * scipy.special.ndtri(chance) - deviation
    adjusted = kind >= DeltaConvention.SPOT_PREMIUM_ADJUSTED
    second[adjusted] = _adjusted(chance[adjusted], deviation[adjusted], sign[adjusted])
    log_forward = np.log(columns["spot"]) + columns["rate"] * term - income
    found["strike"][:] = strike = np.exp(log_forward - deviation * (second + 0.5 * deviation))
    found.fail(
        ~(np.isfinite(strike) & (strike > 0)),
        lambda row: NoSolutionError(f"no strike has a delta as large as {abs(delta[row]):g} here"),
    )
    return found


def _adjusted(chance: Floats, deviation: Floats, sign: Floats) -> Floats:
    """The d₂ at which strike / forward × Φ(±d₂) is `chance`, or NaN.

    Its log is concave, so Newton's steps from far out of the money never pass the first root.
    """
    place = np.full(len(chance), _FAR_OUT) - deviation
    for _ in range(_MOST_STEPS):
        log_chance = scipy.special.log_ndtr(place) - deviation * (sign * place + 0.5 * deviation)
        slope = 1 / mills_ratio(-place) - sign * deviation
        step = np.where(slope > 0, (np.log(chance) - log_chance) / slope, np.nan)
        place += step
        if not (abs(step) > _LAST_STEP * (1 + abs(place))).any():
            break
    return np.asarray(sign * place)

"""Options on two assets. Array arguments broadcast against each other."""

from numpy.typing import ArrayLike

from xl_bsfd.core.accuracy import chosen_method
from xl_bsfd.core.outputs import Outputs
from xl_bsfd.core.rows import Columns, Result, evaluate
from xl_bsfd.core.settings import AUTOMATIC, Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.two_asset.contract import TwoAssetBook
from xl_bsfd.two_asset.greeks import TWO_ASSET_OUTPUTS
from xl_bsfd.two_asset.pricer import TWO_ASSET_GRID_KEYS, price_two_assets


def two_asset_option(
    spot1: ArrayLike,
    spot2: ArrayLike,
    strike1: ArrayLike,
    strike2: ArrayLike,
    sigma1: ArrayLike,
    sigma2: ArrayLike,
    correlation: ArrayLike,
    rate: ArrayLike,
    term: ArrayLike,
    payoff: ArrayLike,
    dividend_yield1: ArrayLike = 0.0,
    dividend_yield2: ArrayLike = 0.0,
    exercise: ArrayLike = "european",
    *,
    outputs: Outputs = "price",
    settings: Settings = AUTOMATIC,
    strict: bool = True,
) -> Result:
    """European and American dual, max, min, spread and basket calls and puts.

    Only the dual payoffs use `strike2`; for the others it may be NaN. Only a spread's `strike1`
    may be negative. The default tolerance is 1e-5 × the larger spot, and for Americans 1e-4 × the
    larger spot.
    """
    method = chosen_method(settings, grid_keys=TWO_ASSET_GRID_KEYS)

    def pricer(columns: Columns, needed: set[str]) -> Valuation:
        return price_two_assets(TwoAssetBook(**columns), method, settings, needed)

    return evaluate(pricer, locals(), TWO_ASSET_OUTPUTS)

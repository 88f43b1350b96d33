"""Spreads with a negative strike, against QuantLib."""

import numpy as np
import pytest

from tests import quantlib
from xl_bsfd.core.settings import Settings
from xl_bsfd.errors import OutOfRangeError
from xl_bsfd.two_asset.api import two_asset_option
from xl_bsfd.two_asset.greeks import PARAMETERS

SPREAD = {
    "spot1": 90.0,
    "spot2": 104.0,
    "strike1": -12.0,
    "strike2": np.nan,
    "payoff": "spread put",
}
SPREAD |= {"sigma1": 0.35, "sigma2": 0.2, "correlation": 0.4, "rate": 0.06, "term": 1.0}
SPREAD |= {"dividend_yield1": 0.07, "dividend_yield2": 0.03}


def exact(**moves):
    return quantlib.two_asset_option(SPREAD | {k: SPREAD[k] + h for k, h in moves.items()}).NPV()


@pytest.mark.parametrize(
    ("method", "share"), [("auto", 1e-3), ("grid", 1e-3), ("monte_carlo", 0.03)]
)
def test_each_greek_of_a_european_asked_for_alone(method, share):
    expected = {"price": exact()}
    for greek, name in (PARAMETERS | {"delta1": "spot1", "delta2": "spot2"}).items():
        step = -1 / 365 if greek == "theta" else 0.002
        expected[greek] = (exact(**{name: step}) - exact(**{name: -step})) / abs(2 * step)
    for n in "12":
        bend = exact(**{f"spot{n}": 0.5}) + exact(**{f"spot{n}": -0.5}) - 2 * exact()
        expected[f"gamma{n}"] = 4 * bend
    corners = [a * b * exact(spot1=a, spot2=b) for a in (0.5, -0.5) for b in (0.5, -0.5)]
    for name, value in (expected | {"cross_gamma": 4 * sum(corners)}).items():
        found = two_asset_option(**SPREAD, outputs=name, settings=Settings(method=method))
        assert found[name] == pytest.approx(value, rel=share), name


@pytest.mark.parametrize("payoff", ["spread call", "spread put"])
def test_americans(payoff):
    contract = SPREAD | {"payoff": payoff}
    coarse, fine = (
        quantlib.two_asset_option(contract, (100, steps), american=True).NPV() for steps in (25, 50)
    )
    found = two_asset_option(**contract, exercise="american")
    assert found["price"] == pytest.approx(2 * fine - coarse, abs=0.01)


def test_any_other_payoff_fails_alone():
    payoffs = ["dual call", "max put", "min call", "basket put", "spread put", "spread put"]
    changes = {"payoff": payoffs, "strike1": [-12] * 5 + [3], "strike2": 100}
    found = two_asset_option(**SPREAD | changes, strict=False)
    assert [type(error) for error in found.errors.values()] == [OutOfRangeError] * 4
    assert "strike1 is -12" in str(found.errors[3])
    assert found["price"][4:] == pytest.approx([exact(), exact(strike1=15)], abs=1e-6)

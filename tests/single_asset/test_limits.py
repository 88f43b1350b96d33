"""Zero volatility, term, spot and strike, which are approached as well as hit."""

import math

import numpy as np
import pytest

from xl_bsfd import option_price
from xl_bsfd.core.contracts import Exercise, OptionType
from xl_bsfd.udfs import BarrierOption, BSGreeks, OptionPrice

TINY = [0, 1e-14, 1e-9, 1e-7, 1e-5, 1e-4]


@pytest.mark.parametrize("settings", [None, "method=grid"])
@pytest.mark.parametrize("sigma", TINY)
def test_an_american_waits_for_the_best_moment(settings, sigma):
    times = np.linspace(0, 20, 200_001)
    values = 100 * np.exp(-0.05 * times) - 80 * np.exp(-0.1 * times)
    [row] = OptionPrice(
        80, 100, sigma, 0.05, 20, "put", 0.1, "price,delta", "american", None, settings
    )
    assert row == pytest.approx([values.max(), -math.exp(-0.1 * times[values.argmax()])], abs=8e-4)


@pytest.mark.parametrize("sigma", TINY)
def test_a_call_is_exercised_before_a_dividend(sigma):
    [row] = OptionPrice(
        100, 90, sigma, 0.05, 1, "call", 0, "price,delta,gamma", "american", [[0.5, 8]]
    )
    assert row == pytest.approx([100 - 90 * math.exp(-0.025), 1, 0], abs=1e-5)


@pytest.mark.parametrize("sigma", TINY)
def test_the_drift_alone_hits_a_barrier(sigma):
    [[price]] = BarrierOption(100, 90, sigma, 0.1, 2, "up out", 110, 5)
    assert price == pytest.approx(5 / 1.1, abs=1e-6)


@pytest.mark.parametrize("term", [0, 1e-18, 1e-12])
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_at_expiry(term, exercise):
    rows = OptionPrice([[90], [110]], 100, 0.2, 0.05, term, "put", 0, "price,delta,gamma", exercise)
    assert np.array(rows) == pytest.approx(np.array([[10, -1, 0], [0, 0, 0]]), abs=1e-9)


def test_an_unbounded_greek_fails_alone():
    [row] = BSGreeks(100, 100, 0.2, 0.05, 0, "call", 0, "price,delta,gamma,status")
    assert row[:3] == [0, pytest.approx(0.5), "#NUM!"]
    assert "gamma" in row[3]


@pytest.mark.parametrize("settings", [None, "method=grid"])
def test_zero_spot_and_zero_strike(settings):
    def price(spot, strike, kind, exercise):
        return OptionPrice(spot, strike, 0.3, 0.05, 2, kind, 0.02, None, exercise, None, settings)[
            0
        ][0]

    assert price(0, 100, "put", "american") == 100
    assert price(0, 100, "put", "european") == pytest.approx(100 * math.exp(-0.1))
    assert price(100, 0, "call", "american") == pytest.approx(100)
    assert price(100, 0, "call", "european") == pytest.approx(100 * math.exp(-0.04))
    assert price(100, 0, "put", "american") == price(0, 100, "call", "american") == 0


@pytest.mark.parametrize(
    ("spot", "sigma", "term", "dividend_yield", "boundary"),
    [(90, 0, 1, 0, 100), (90, 0, 1, 0.1, 50), (90, 0.2, 0, 0, 100), (0, 0.2, 100, 0, 100 / 1.4)],
)
def test_the_exercise_boundary_in_the_limits(spot, sigma, term, dividend_yield, boundary):
    # The last is the perpetual put's: strike / (1 + σ² / 2r).
    market = (spot, 100, sigma, 0.05, term, "put", dividend_yield)
    assert OptionPrice(*market, "exercise_boundary", "american") == [
        [pytest.approx(boundary, 1e-3)]
    ]


@pytest.mark.parametrize("strike", [1e3, 1e6, 1e9])
def test_the_grid_reaches_a_remote_strike_that_holds_value(strike):
    contract = (1, strike, 3, 1, 1, "asset put", 0, "price")
    [[price]] = OptionPrice(*contract, settings="method=grid")
    assert price == pytest.approx(BSGreeks(*contract)[0][0], abs=1e-5)


@pytest.mark.parametrize("zero", [-0.0, [-0.0, -0.0]])
def test_a_negative_zero_is_zero(zero):
    assert (
        option_price(110.0, 100.0, 0.2, 0.03, zero, OptionType.CALL, 0.0, Exercise.EUROPEAN)[
            "price"
        ]
        == 10
    ).all()
    assert (option_price(110.0, 100.0, zero, 0.0, 1.0)["price"] == 10).all()

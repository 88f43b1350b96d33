"""Monte Carlo against formulas, published values and the grid, within its own stated error."""

import math

import numpy as np
import pytest

from tests.oracles import textbook
from tests.reference import rows
from xl_bsfd import Dividend, PayoffTable, PricingWarning, Settings, VolTable
from xl_bsfd.asian.api import asian_option
from xl_bsfd.core.outputs import GREEKS
from xl_bsfd.single_asset.api import barrier_option, local_vol_option, option_price, payoff_price
from xl_bsfd.two_asset.api import two_asset_option

QUICK = Settings(method="monte_carlo", paths=16_384)
DIVIDENDS = [Dividend(0.3, 2), Dividend(0.6, 0.02, "percent"), Dividend(1, 6)]
SMILE = VolTable(
    [70, 100, 130], [0, 0.5, 1], [[0.4, 0.35, 0.3], [0.2, 0.22, 0.2], [0.25, 0.2, 0.18]]
)
KINDS = ["down out", "down in", "up out", "up in"]


def assert_agrees(pricer, *contract, other="grid", most_error, dividend_model=None, **shared):
    simulated, expected = (
        pricer(*contract, outputs="price,error,method", settings=settings, **shared)
        for settings in (
            Settings(method="monte_carlo", paths=32_768, dividend_model=dividend_model),
            Settings(method=other, dividend_model=dividend_model),
        )
    )
    assert (simulated["method"] == "monte_carlo").all()
    assert (simulated["error"] > 0).all() and (simulated["error"] < most_error).all()
    gap = abs(simulated["price"] - expected["price"])
    assert (gap <= 4 * simulated["error"] + expected["error"]).all()


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("strike", "sigma", "term"),
    [(100, 0.2, 1), (300, 0.2, 1), (35, 0.2, 1), (100, 3, 10), (50, 10, 100)],
)
def test_calls_and_puts_from_remote_strikes_to_heavy_tails(kind, strike, sigma, term):
    contract = (100, strike, sigma, 0.05, term, kind, 0.01)
    found, exact = (
        option_price(*contract, outputs="price,error", settings=Settings(method="monte_carlo")),
        textbook(*contract),
    )
    assert 0 < found["error"] < 0.01 * exact
    assert abs(found["price"] - exact) < 4 * found["error"]


def test_binaries():
    assert_agrees(
        option_price, 100, 110, 0.3, 0.05, 1, [2, 3, 4, 5], other="closed_form", most_error=0.05
    )


@pytest.mark.parametrize("model", ["spot", "escrowed"])
def test_dividends_up_to_the_expiry_date(model):
    contract = (100, 95, 0.3, 0.05, 1, ["call", "put", "digital put"])
    assert_agrees(
        option_price, *contract, dividends=DIVIDENDS, dividend_model=model, most_error=0.04
    )


def test_a_dividend_that_wipes_the_share_out():
    contract = (100, 30, 0.6, 0.05, 1, ["call", "put"])
    assert_agrees(option_price, *contract, dividends=[Dividend(0.5, 70)], most_error=0.1)


def test_a_payoff_table_with_a_jump():
    table = PayoffTable([0, 90, 100, 100, 110, 200], [-2, 0, 10, 5, 0, 9])
    assert_agrees(payoff_price, 100, table, 0.2, 0.05, 1, most_error=0.01)


@pytest.mark.filterwarnings("ignore:.*is taken as 50%")
@pytest.mark.parametrize("rate", [0.5, -0.03])
def test_barriers_with_the_rebate_discounted_from_the_hit(rate):
    contract = (100, 100, 0.25, rate, 3, KINDS, [80, 80, 130, 100.05], 30, "put", rate)
    assert_agrees(barrier_option, *contract, other="closed_form", most_error=0.08)


@pytest.mark.parametrize("model", ["spot", "escrowed"])
def test_dividends_carry_the_spot_through_a_barrier(model):
    contract = (100, 100, 0.2, 0.05, 1, KINDS, [85, 85, 120, 120], 3, "put")
    assert_agrees(
        barrier_option, *contract, dividends=DIVIDENDS, dividend_model=model, most_error=0.1
    )


def test_local_volatility():
    contract = (100, 100, SMILE, 0.05, 1, ["call", "digital put"])
    assert_agrees(local_vol_option, *contract, dividends=DIVIDENDS, most_error=0.05)


def test_a_one_day_spike_of_volatility():
    table = VolTable([100], [0.5, 0.502, 0.504], [[0.2, 3, 0.2]])
    sigma = math.sqrt(0.996 * 0.04 + 0.004 * (0.04 + 0.6 + 9) / 3)
    found = local_vol_option(100, 100, table, 0.05, 1, outputs="price,error", settings=QUICK)
    assert abs(found["price"] - textbook(100, 100, sigma, 0.05, 1)) < 4 * found["error"] < 0.25


def test_the_error_includes_the_bias_of_too_few_steps():
    contract = (100, 70, lambda spots, times: 0.3 * (spots / 100) ** -1.0, 0.0, 1, "put")
    # That is a normal volatility of 30, absorbed at zero, so the put is Bachelier's less its image.
    bachelier = [
        30 * (math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / math.sqrt(2)) / 2)
        for z in (30 / 30, 170 / 30)
    ]
    settings = Settings(method="monte_carlo", time_steps=4, paths=200_000)
    with pytest.warns(PricingWarning, match="raise time_steps"):
        found = local_vol_option(*contract, outputs="price,error", settings=settings)
    assert 0.03 < abs(found["price"] - (bachelier[0] - bachelier[1])) < 2 * found["error"]


@pytest.mark.parametrize(("sigma", "elapsed"), [(0.3, 0), (0.3, 0.5), (1.5, 0.5)])
def test_asians(sigma, elapsed):
    contract = (100, 100, sigma, 0.05, 1, [["call"], ["put"]], 0.01, [0, 1, 2, 3], elapsed)
    contract += (95,) * bool(elapsed)
    assert_agrees(asian_option, *contract, other="auto", most_error=0.4 * sigma**2)


def test_published_asians():
    for row in rows("asian_continuous"):
        names = ("spot", "strike", "vol", "rate", "term", "type", "dividend_yield", "average")
        found = asian_option(*(row[name] for name in names), outputs="price,error", settings=QUICK)
        assert abs(found["price"] - row["value"]) < 4 * found["error"] + row["tol"], row


@pytest.mark.parametrize("correlation", [-1, 0.4, 1])
def test_all_ten_payoffs_on_two_assets(correlation):
    strikes = [100] * 6 + [5, 5, 200, 200]
    contract = (100, 95, strikes, 90, 0.2, 0.35, correlation, 0.05, 1, np.arange(10), 0.01, 0.03)
    assert_agrees(two_asset_option, *contract, other="auto", most_error=0.1)


def assert_greeks_agree(pricer, contract, names, tolerance, paths=65_536):
    settings = Settings(method="monte_carlo", paths=paths)
    found, expected = (
        pricer(*contract, outputs=names, settings=settings),
        pricer(*contract, outputs=names),
    )
    for name in names:
        assert found[name] == pytest.approx(expected[name], rel=tolerance), name


@pytest.mark.parametrize("kind", ["call", "digital call"])
def test_greeks_without_a_barrier(kind):
    assert_greeks_agree(option_price, (100, 90, 0.2, 0.05, 1, kind), GREEKS, 0.02)


@pytest.mark.parametrize(("kind", "level"), [("up out", 130), ("down in", 90), ("down out", 99.95)])
def test_a_barriers_greeks_are_not_noise(kind, level):
    contract = (100, 100, 0.25, 0.08, 1, kind, level, 3)
    assert_greeks_agree(barrier_option, contract, ["delta", "gamma", "rho"], 0.03)


@pytest.mark.parametrize("average", ["arithmetic", "geometric strike"])
def test_greeks_of_a_seasoned_asian(average):
    contract = (100, 100, 0.3, 0.05, 1, "call", 0.01, average, 0.5, 95)
    assert_greeks_agree(
        asian_option, contract, ["delta", "gamma", "vega", "theta", "rho", "charm"], 0.04
    )


def test_greeks_on_two_assets():
    names = ["delta1", "delta2", "gamma1", "gamma2", "cross_gamma", "vega1", "vega2"]
    names += ["correlation_risk", "theta", "rho"]
    contract = (100, 95, 5, math.nan, 0.2, 0.3, 0.5, 0.05, 1, "spread call")
    assert_greeks_agree(two_asset_option, contract, names, 0.04, paths=262_144)

"""The exotics workbook in a real spreadsheet, with a new contract on every sheet at once."""

import functools

import numpy as np
import pytest
import QuantLib as ql

from tests import quantlib
from tests.oracles import expected_payoff, trinomial_tree
from tests.workbooks.textbook import black_scholes
from xl_bsfd.templates import shipped_workbook

ALL_WELL = "All checks pass."
MARKET = {"spot": 50, "sigma": 0.35, "rate": 0.03, "dividend_yield": 0.01, "term": 0.4}
PUT = MARKET | {"option_type": "put", "strike": 52}
KNOCK_IN = PUT | {"barrier_type": "down in", "barrier": 43, "rebate": 1.5}
PAIR = {"payoff": "max put", "strike1": 55, "spot1": 50, "spot2": 47, "correlation": -0.3}
PAIR |= {"sigma1": 0.35, "sigma2": 0.15, "dividend_yield1": 0.01, "dividend_yield2": 0.04}
PAIR |= {"rate": 0.03, "term": 0.4}
TODAY = 46500
DATES = {"Valued": TODAY, "Expiry": TODAY + 146}
KNOTS, PAYOFFS = [0, 45, 55, 55, 60, 500], [-2, -2, 8, 3, 3, 3]


def typed(prefix, **cells):
    cells |= {"Spot": 50, "Vol": 0.35, "Rate": 0.03, "Yield": 0.01} | DATES
    return {prefix + name: value for name, value in cells.items()}


@pytest.fixture(scope="module")
def exotics(calc):
    return functools.partial(calc.recalculate, shipped_workbook("exotics.xlsx"))


@pytest.fixture(scope="module")
def saved(exotics):
    pair = ("Kind", "Strike", "Spot", "Spot2", "Corr", "Vol1", "Vol2", "Div1", "Div2", "Rate")
    return exotics(
        **typed("Table"),
        Knots=KNOTS,
        KnotPayoffs=PAYOFFS,
        **typed("Knock", Type="put", Strike=52, Kind="down in", Level=43, Rebate=1.5),
        **typed("Asian", Type="put", Strike=52, Average="geometric", Start=TODAY),
        **{f"Two{name}": value for name, value in zip(pair, PAIR.values(), strict=False)},
        **{f"Two{name}": value for name, value in DATES.items()},
    )


def table_price(spot):
    return expected_payoff(KNOTS, PAYOFFS, **MARKET | {"spot": spot})


def barrier_price(spot):
    if spot <= 43 + 1e-9:
        return black_scholes("put", spot, 52, 0.35, 0.03, 0.01, 0.4)
    return quantlib.option(KNOCK_IN | {"spot": spot}, ql.AnalyticBarrierEngine).NPV()


def asian_price(spot):
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 52)
    expiry = ql.EuropeanExercise(quantlib.date(0.4))
    option = ql.ContinuousAveragingAsianOption(ql.Average.Geometric, payoff, expiry)
    process = quantlib.process(PUT | {"spot": spot})
    option.setPricingEngine(ql.AnalyticContinuousGeometricAveragePriceAsianEngine(process))
    return option.NPV()


def pair_price(spot, spot2=47):
    return quantlib.two_asset_option(PAIR | {"spot1": spot, "spot2": spot2}).NPV()


@pytest.mark.parametrize(
    ("prefix", "delta", "values", "exact"),
    [
        ("Table", "Delta", "Values", table_price),
        ("Knock", "Delta", "Values", barrier_price),
        ("Asian", "Delta", "Values", asian_price),
        ("Two", "Delta1", "ValueAt100", pair_price),
    ],
)
def test_price_delta_chart_and_simulation_follow_the_inputs(saved, prefix, delta, values, exact):
    assert saved["Status"] == ALL_WELL
    assert saved[f"{prefix}Price"] == pytest.approx(exact(50), abs=1e-6)
    assert saved[prefix + delta] == pytest.approx((exact(50.05) - exact(49.95)) / 0.1, abs=1e-4)
    expected = [exact(spot) for spot in saved[f"{prefix}Spots"][::8]]
    assert saved[prefix + values][::8] == pytest.approx(expected, abs=1e-6)
    assert 0 < abs(saved[f"{prefix}Simulated"] - exact(50)) < 4 * saved[f"{prefix}Noise"] < 0.1


def test_the_payoff_charts_show_each_contract(saved):
    spots = np.array(saved["KnockSpots"])
    assert 43 in spots
    assert saved["HitPayoffs"] == pytest.approx(np.maximum(52 - spots, 0))
    assert saved["UnhitPayoffs"] == [1.5 if spot >= 43 else "#N/A" for spot in spots]
    spots = np.array(saved["AsianSpots"])
    assert saved["AsianPayoffs"] == pytest.approx(np.maximum(52 - spots, 0))
    assert saved["TwoPayoffAt80"] == pytest.approx(np.maximum(55 - np.maximum(spots, 37.6), 0))
    assert saved["TwoValueAt120"][20] == pytest.approx(pair_price(50, 56.4))
    assert saved["TablePayoffs"][::5] == pytest.approx(np.interp(spots[::5], KNOTS, PAYOFFS))


def test_a_new_asian_passes_no_average(calc, saved):
    blank = typed("Asian", Start=TODAY, SoFar=None)
    assert calc.banner(shipped_workbook("exotics.xlsx"), **blank) == ALL_WELL
    assert (saved["AsianSoFar"], saved["AsianUsed"]) == (98, 0)


def test_a_seasoned_asian_weighs_its_average_by_the_days_gone(exotics):
    # So deep in the money that it is a forward on the average.
    saved = exotics(**typed("Asian", Strike=10, Start=TODAY - 219, SoFar=44))
    to_come = 50 * np.expm1(0.02 * 0.4) / (0.02 * 0.4)
    exact = np.exp(-0.03 * 0.4) * (0.6 * 44 + 0.4 * to_come - 10)
    assert saved["AsianPrice"] == pytest.approx(exact, abs=1e-6)


def test_an_american_is_cross_checked_as_a_european(exotics):
    terms = {"Type": "put", "Strike": 52, "Kind": "down out", "Level": 43, "Rebate": 0}
    saved = exotics(**typed("Knock", **terms, Exercise="american"))
    step, barrier = np.log(50 / 43) / 60, (43, 0)
    american = trinomial_tree(lambda s: np.maximum(52 - s, 0), **MARKET, step=step, barrier=barrier)
    knock_out = KNOCK_IN | {"barrier_type": "down out", "rebate": 0}
    european = quantlib.option(knock_out, ql.AnalyticBarrierEngine).NPV()
    assert saved["Status"] == ALL_WELL
    assert saved["KnockPrice"] == pytest.approx(american, abs=2e-3)
    assert saved["KnockEuropean"] == pytest.approx(european)


@pytest.mark.parametrize(
    ("inputs", "warning", "price"),
    [
        ({"Knots": [50, 80, 70]}, "Payoff sheet. The option: payoff_table", "TablePrice"),
        ({"AsianVol": 30}, "Asian sheet. Volatility must be", "AsianPrice"),
        ({"KnockExpiry": 46000}, "Barrier sheet. The expiry must be after the val", "KnockPrice"),
        ({"AsianStart": 46400}, "must start on or before the valuation date", "AsianPrice"),
        ({"AsianSoFar": None}, "the average so far must be a number", "AsianPrice"),
    ],
)
def test_the_banner_names_the_sheet_and_the_slip(exotics, inputs, warning, price):
    saved = exotics(**inputs)
    assert warning in saved["Status"]
    assert saved[price] in ("#NUM!", "#VALUE!", "#N/A")

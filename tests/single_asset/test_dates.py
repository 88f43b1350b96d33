"""Bermudans and barriers with monitoring dates."""

import math

import numpy as np
import pytest

from tests import quantlib
from tests.convolution import convolved
from xl_bsfd import Curves, Settings, barrier_option, black_scholes, option_price
from xl_bsfd.udfs import (
    BarrierOption,
    CrankNicolson,
    FitVol,
    ImpliedVol,
    OptionPrice,
    TwoAssetOption,
)

TOLERANCE = 1e-3  # the default at a spot of 100
ORACLE = 2e-5  # the error of the convolution
MARKET = {"spot": 100.0, "strike": 104.0, "sigma": 0.3, "rate": 0.06, "term": 1.0}
PUT = MARKET | {"option_type": "put", "dividend_yield": 0.01}
TIMES = [0.1, 0.35, 0.4, 0.8, 1.0]
CASH = [(0.35, 3.0), (0.6, 2.0)]
"""The first is on a date."""
MODELS = [([], "spot"), (CASH, "spot"), (CASH, "escrowed")]
BARRIERS = [
    {"barrier_type": f"{side} {knock}", "rebate": 2.0} | levels
    for knock in ("out", "in")
    for side, levels in (
        ("down", {"barrier": 88.0}),
        ("up", {"barrier": 115.0}),
        ("double", {"barrier": 80.0, "upper_barrier": 125.0}),
    )
]


def bermudan(times, outputs="price", **changes):
    return option_price(**PUT | changes, exercise="bermudan", exercise_times=times, outputs=outputs)


def assert_within_its_error(found, expected):
    assert abs(found["price"] - expected) <= found["error"] + ORACLE
    assert found["error"] <= TOLERANCE


@pytest.mark.parametrize(
    ("kind", "dividends"), [("put", []), ("put", [(0.6, 2)]), ("call", [(0.6, 4)])]
)
def test_a_bermudan_matches_quantlib(kind, dividends):
    contract, times = PUT | {"option_type": kind}, np.array([30, 146, 200, 365]) / 365
    peer = quantlib.bermudan(contract, times, quantlib.finite_differences(1460, 1600, dividends))
    found = bermudan(times, option_type=kind, dividends=dividends)
    assert found["price"] == pytest.approx(peer.NPV(), abs=TOLERANCE)


@pytest.mark.parametrize("kind", ["call", "put", "digital call", "asset put"])
@pytest.mark.parametrize(("dividends", "model"), MODELS)
def test_a_bermudan_is_within_its_error(kind, dividends, model):
    terms = {"dividends": dividends, "settings": Settings(dividend_model=model)}
    found = bermudan(TIMES, "price,error", option_type=kind, **terms)
    expected = convolved(PUT | {"option_type": kind}, TIMES, (), dividends, model == "escrowed")
    assert_within_its_error(found, expected)


@pytest.mark.parametrize("barrier", BARRIERS, ids=lambda terms: terms["barrier_type"])
@pytest.mark.parametrize(("dividends", "model"), MODELS)
def test_a_monitored_barrier_is_within_its_error(barrier, dividends, model):
    terms = {"dividends": dividends, "settings": Settings(dividend_model=model)}
    for times in (TIMES, TIMES[:-1]):
        found = barrier_option(
            **PUT | barrier | terms, monitoring_times=times, outputs="price,error"
        )
        expected = convolved(PUT | barrier, (), times, dividends, model == "escrowed")
        assert_within_its_error(found, expected)


def test_dates_follow_curves():
    def forward(start, end):
        """Rates of 2% then 10%, and volatilities of 40% then 20%, which change at 0.5."""
        early = min(max((0.5 - start) / (end - start), 0), 1)
        return 0.1 - 0.08 * early, math.sqrt(0.04 + 0.12 * early)

    curves = Curves([0.5, 1], rate=[0.02, 0.06], sigma=[0.4, math.sqrt(0.1)])
    terms = {"sigma": None, "rate": None, "curves": curves, "outputs": "price,error"}
    assert_within_its_error(bermudan(TIMES, **terms), convolved(PUT, TIMES, forward=forward))
    assert_within_its_error(
        barrier_option(**PUT | BARRIERS[2] | terms, monitoring_times=TIMES),
        convolved(PUT | BARRIERS[2], (), TIMES, forward=forward),
    )


@pytest.mark.parametrize(("exercise", "watched"), [(TIMES, ()), ((), TIMES)])
def test_greeks_match_differences_of_the_convolution(exercise, watched):
    contract = PUT | (BARRIERS[0] if watched else {})

    def price(name="spot", move=0.0):
        wait = move * (name == "term")
        dates = ([time + wait for time in own] for own in (exercise, watched))
        return convolved(contract | {name: contract[name] + move}, *dates)

    def slope(name, step):
        return (price(name, step) - price(name, -step)) / (2 * step)

    expected = {"delta": slope("spot", 0.2), "vega": slope("sigma", 0.002)}
    expected |= {"rho": slope("rate", 0.002), "theta": -slope("term", 0.002)}
    expected["rho_yield"] = slope("dividend_yield", 0.002)
    expected["gamma"] = (price("spot", 0.3) - 2 * price() + price("spot", -0.3)) / 0.09
    if watched:
        found = barrier_option(**contract, monitoring_times=TIMES, outputs=list(expected))
    else:
        found = bermudan(TIMES, list(expected))
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=3e-3)


def test_one_date_is_a_european_and_many_are_an_american():
    european = black_scholes(**PUT)["price"]
    assert bermudan("1 step")["price"] == bermudan([-0.5, 1])["price"] == european
    coarse, fine = (bermudan(f"{count} steps")["price"] for count in (250, 500))
    american = quantlib.option(PUT | {"exercise": "american"}, quantlib.high_precision).NPV()
    assert coarse < fine < american
    assert 2 * fine - coarse == pytest.approx(american, abs=1e-4)


def test_expiry_is_always_a_date_of_exercise():
    assert bermudan([0.5])["price"] == bermudan("2 steps")["price"]


def test_a_date_today_is_a_choice():
    outputs = "price,delta,gamma,exercise_now"
    found = bermudan([0, 0.5], outputs, spot=[50, 100])
    assert [found[name][0] for name in found] == [54, -1, 0, 1]
    later = bermudan([0.5], outputs, spot=[50, 100])
    assert later["price"][0] < 54 and not later["exercise_now"].any()
    assert found["price"][1] == later["price"][1]


def test_one_monitoring_date_at_expiry_cuts_the_payoff():
    found = barrier_option(**PUT, barrier_type="down out", barrier=88, monitoring_times="1 step")
    put, digital = (
        black_scholes(**PUT | {"strike": 88, "option_type": kind})["price"]
        for kind in ("put", "digital put")
    )
    expected = black_scholes(**PUT)["price"] - put - 16 * digital
    assert found["price"] == pytest.approx(expected, abs=TOLERANCE)


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("kind", ["up out", "up in"])
def test_many_monitoring_dates_are_a_shifted_continuous_barrier(exercise, kind):
    """The correction of Broadie, Glasserman and Kou, whose own error is below the shift's 1%."""
    terms = PUT | {"barrier_type": kind, "exercise": exercise}
    shift = math.exp(0.5826 * 0.3 / math.sqrt(100))
    continuous, shifted = barrier_option(**terms, barrier=[120, 120 * shift])["price"]
    found = barrier_option(**terms, barrier=120, monitoring_times="100 steps")["price"]
    assert abs(found - shifted) < 0.01 * abs(continuous - shifted)


def test_a_spot_beyond_the_barrier_is_a_hit_only_on_a_date():
    terms = PUT | {"barrier_type": "down out", "barrier": 101, "rebate": 2.0}
    terms |= {"outputs": "price,status", "strict": False}
    assert barrier_option(**terms, monitoring_times=[0, 0.5])["price"] == 2
    alive = barrier_option(**terms, monitoring_times=[-0.1, 0.5])
    assert alive["price"] == pytest.approx(convolved(terms, (), [0.5]), abs=TOLERANCE)
    assert "not hit" in alive["status"].item()
    unwatched = barrier_option(**terms, monitoring_times=[-0.1])
    assert unwatched["price"] == black_scholes(**PUT)["price"]


@pytest.mark.parametrize("sigma", [0, 1e-6])
def test_zero_volatility(sigma):
    found = bermudan([0.25, 0.5], sigma=sigma, spot=90)["price"]
    assert found == pytest.approx(104 * math.exp(-0.015) - 90 * math.exp(-0.0025))
    # The spot passes 102 at 0.396, and is next seen at 0.5.
    terms = PUT | {"sigma": sigma, "barrier_type": "up out", "barrier": 102, "rebate": 2}
    assert barrier_option(**terms, monitoring_times="4 steps")["price"] == pytest.approx(
        2 * math.exp(-0.03)
    )
    # It is back below by the only date, which sees the drop.
    dropped = barrier_option(**terms, monitoring_times=[0.5], dividends=[(0.5, 10)])["price"]
    final = (100 * math.exp(0.025) - 10) * math.exp(0.025)
    assert dropped == pytest.approx(math.exp(-0.06) * (104 - final))


def test_one_list_serves_several_terms_and_kinds_of_exercise():
    kinds, times = [["bermudan"], ["european"]], [["Times"], [0.25], [0.75]]
    found = OptionPrice(
        100, 104, 0.3, 0.06, 0.5, "put", 0.01, "price,status", kinds, exercise_times=times
    )
    assert found[0][0] == pytest.approx(convolved(PUT | {"term": 0.5}, [0.25]), abs=TOLERANCE)
    assert "1 of the exercise_times are after expiry" in found[0][1]
    assert found[1] == [black_scholes(**PUT | {"term": 0.5})["price"], "ok"]


PLAIN = (100, 100, 0.2, 0.05, 1)
QUARTERLY = {"exercise": "bermudan", "exercise_times": "4 steps", "option_type": "put"}
WATCHED = {"barrier_type": "down out", "barrier": 90, "monitoring_times": "4 steps"}


@pytest.mark.parametrize(
    ("function", "terms", "reason"),
    [
        (OptionPrice, {"exercise": "bermudan"}, "needs its dates"),
        (OptionPrice, {"exercise_times": "4 steps"}, "exercise is not bermudan"),
        (OptionPrice, QUARTERLY | {"exercise_times": [[30], [60]]}, "after the term of 1"),
        (OptionPrice, QUARTERLY | {"exercise_times": 46400}, "(date - today) / 365"),
        (OptionPrice, QUARTERLY | {"exercise_times": "5000 steps"}, "at most 2000"),
        (OptionPrice, QUARTERLY | {"settings": "scheme=implicit"}, "does not apply to a Bermudan"),
        (OptionPrice, QUARTERLY | {"settings": "method=monte_carlo"}, "European exercise only"),
        (OptionPrice, QUARTERLY | {"settings": "method=integral"}, "needs an American"),
        (BarrierOption, WATCHED | {"settings": "method=monte_carlo"}, "or monitoring_times"),
        (BarrierOption, WATCHED | {"settings": "method=closed_form"}, "has none"),
        (BarrierOption, WATCHED | {"exercise": "bermudan"}, "Bermudan with a barrier"),
    ],
)
def test_bad_input_names_its_cause(function, terms, reason):
    rows = function(*PLAIN, outputs="price,status", **terms)
    assert rows[0][0] in ("#VALUE!", "#NUM!") and reason in rows[-1][-1]


def test_a_function_without_dates_refuses_a_bermudan():
    results = [
        ImpliedVol(6, 100, 100, 0.05, 1, "put", 0, "vol,status", "bermudan"),
        FitVol(6, 100, 100, 0.05, 1, "put", exercise="bermudan"),
        CrankNicolson(100, 0.2, 0.05, 1, 40, "put", exercise="bermudan"),
        TwoAssetOption(9, 9, 9, 9, 0.2, 0.2, 0, 0, 1, "max put", 0, 0, "price,status", "bermudan"),
    ]
    for rows in results:
        assert rows[0][0] == "#VALUE!" and "exercise is bermudan" in rows[-1][-1]

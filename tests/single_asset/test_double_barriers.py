"""Double barriers and touches."""

import math

import numpy as np
import pytest
import QuantLib as ql

from tests import quantlib
from tests.convolution import convolved
from xl_bsfd import Settings, barrier_option, touch_option
from xl_bsfd.udfs import BarrierOption, TouchOption

MARKET = {"spot": 100.0, "sigma": 0.25, "rate": 0.06, "term": 0.6, "dividend_yield": 0.02}
CORRIDOR = {"barrier": 82.0, "upper_barrier": 124.0}
METHODS = [Settings(), Settings(method="grid")]
EXPIRY = quantlib.date(0.6)


def priced(option, engine):
    option.setPricingEngine(engine(quantlib.process(MARKET)))
    return option.NPV()


@pytest.mark.parametrize("settings", METHODS)
@pytest.mark.parametrize("knock", ["Out", "In"])
@pytest.mark.parametrize(("kind", "strike"), [("Call", 95), ("Put", 110)])
def test_double_barriers_match_quantlib(settings, knock, kind, strike):
    peer = ql.DoubleBarrierOption(
        getattr(ql.DoubleBarrier, f"Knock{knock}"),
        *(*CORRIDOR.values(), 0.0),
        ql.PlainVanillaPayoff(getattr(ql.Option, kind), strike),
        ql.EuropeanExercise(EXPIRY),
    )
    terms = {"strike": strike, "option_type": kind, "barrier_type": f"double {knock}"}
    found = barrier_option(**MARKET | CORRIDOR | terms, settings=settings, outputs="price,error")
    expected = priced(peer, ql.AnalyticDoubleBarrierEngine)
    assert abs(found["price"] - expected) <= found["error"] + 1e-10 < 1e-3


@pytest.mark.parametrize("settings", METHODS)
def test_touches_match_quantlib(settings):
    def single(level, late):
        side = ql.Option.Call if level > 100 else ql.Option.Put
        exercise = ql.AmericanExercise(quantlib.TODAY, EXPIRY, late)
        option = ql.VanillaOption(ql.CashOrNothingPayoff(side, level, 1.0), exercise)
        return priced(option, ql.AnalyticDigitalAmericanEngine)

    def double(kind):
        payoff = ql.CashOrNothingPayoff(ql.Option.Call, 0.0, 1.0)
        option = ql.DoubleBarrierOption(
            kind, *CORRIDOR.values(), 0, payoff, ql.EuropeanExercise(EXPIRY)
        )
        return priced(option, ql.AnalyticDoubleBarrierBinaryEngine)

    cases = [
        ("one touch", 82, "default", single(82, False)),
        ("one touch", 124, "at hit", single(124, False)),
        ("one touch", 124, "at expiry", single(124, True)),
        ("no touch", 82, "default", math.exp(-0.036) - single(82, True)),
        ("double no touch", 82, "default", double(ql.DoubleBarrier.KnockOut)),
        ("double one touch", 82, "at expiry", double(ql.DoubleBarrier.KnockIn)),
    ]
    kinds, levels, paid, expected = zip(*cases, strict=True)
    terms = {"touch_type": kinds, "barrier": levels, "upper_barrier": [0, 0, 0, 0, 124, 124]}
    found = touch_option(**MARKET | terms, paid=paid, settings=settings)
    assert found["price"] == pytest.approx(expected, abs=1e-5)


def test_a_double_one_touch_is_discounted_from_its_hit():
    """By parts, from QuantLib's chances of no touch at each earlier day."""
    undiscounted = MARKET | {"rate": 0.0, "dividend_yield": -0.04}
    days, alive = np.arange(220) / 365, [1.0]
    for time in days[1:]:
        payoff = ql.CashOrNothingPayoff(ql.Option.Call, 0.0, 1.0)
        exercise = ql.EuropeanExercise(quantlib.date(time))
        option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, 82, 124, 0, payoff, exercise)
        option.setPricingEngine(
            ql.AnalyticDoubleBarrierBinaryEngine(quantlib.process(undiscounted))
        )
        alive.append(option.NPV())
    discounted = np.exp(-0.06 * days) * alive
    expected = 1 - discounted[-1] - 0.06 * np.trapezoid(discounted, days)
    found = touch_option(**MARKET | CORRIDOR, touch_type="double one touch")["price"]
    assert found == pytest.approx(expected, abs=1e-7)


def test_the_series_and_the_grid_agree_on_wide_and_narrow_corridors():
    draw, size = np.random.default_rng(0).uniform, 150
    book = {"spot": 100, "strike": draw(70, 130, size), "sigma": draw(0.03, 0.8, size)}
    book |= {"rate": draw(-0.03, 0.15, size), "term": draw(0.05, 3, size), "rebate": 3}
    book |= {"barrier": 100 - 60 * draw(0.1, 1, size) ** 3, "barrier_type": "double out"}
    book |= {"upper_barrier": 100 + 90 * draw(0.1, 1, size) ** 3}
    book |= {"option_type": np.arange(size) % 6, "outputs": "price,delta,vega,method"}
    series, grid = (barrier_option(**book, settings=settings) for settings in METHODS)
    assert set(series["method"]) == {"closed_form"}
    assert grid["price"] == pytest.approx(series["price"], abs=1e-3)
    assert grid["delta"] == pytest.approx(series["delta"], abs=1e-3, rel=3e-3)
    assert grid["vega"] == pytest.approx(series["vega"], abs=0.03, rel=3e-3)


def test_a_touch_with_a_dividend_is_the_limit_of_monitoring():
    """Each level is moved in by the correction of Broadie, Glasserman and Kou."""
    shift, times = math.exp(0.5826 * 0.25 * math.sqrt(0.6 / 600)), np.linspace(0, 0.6, 601)
    twin = MARKET | {"barrier_type": "double out", "option_type": "digital call", "strike": 1}
    twin |= {"barrier": 82 * shift, "upper_barrier": 124 / shift}
    dividends = [(float(times[300]), 4.0)]
    found = touch_option(**MARKET | CORRIDOR, touch_type="double no touch", dividends=dividends)
    assert found["price"] == pytest.approx(convolved(twin, (), times[1:], dividends), abs=5e-4)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_a_remote_level_leaves_a_single_barrier(exercise):
    terms = MARKET | {"strike": 100, "option_type": "put", "rebate": 2, "exercise": exercise}
    double = barrier_option(
        **terms, barrier_type="double out", barrier=[82, 0], upper_barrier=[1e4, 124]
    )
    single = barrier_option(**terms, barrier_type=["down out", "up out"], barrier=[82, 124])
    assert double["price"] == pytest.approx(single["price"], abs=1e-3)


DISCOUNT = math.exp(-0.036)


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        ({"touch_type": "one touch", "barrier": 100}, 1),
        ({"touch_type": "one touch", "barrier": 100, "paid": "at expiry"}, DISCOUNT),
        ({"touch_type": "no touch", "barrier": 100}, 0),
        ({"touch_type": "double one touch", "barrier": 80, "upper_barrier": 99}, 1),
        ({"touch_type": "double no touch", "barrier": 101, "upper_barrier": 120}, 0),
        (
            {"touch_type": "double no touch", "barrier": 99, "upper_barrier": 103, "sigma": 0},
            DISCOUNT,
        ),
        ({"touch_type": "dot", "barrier": 99, "upper_barrier": 102, "sigma": 0}, 1.02**-1.5),
        ({"touch_type": "no touch", "barrier": 101, "term": 0}, 1),
    ],
)
def test_limits_of_touches(terms, price):
    assert touch_option(**MARKET | terms)["price"] == pytest.approx(price, abs=1e-12)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"barrier_type": "double out"}, "upper_barrier is blank"),
        ({"barrier_type": "double in", "upper_barrier": 80}, "must be above the barrier of 90"),
        ({"barrier_type": "up out", "upper_barrier": 120}, "has one level"),
        (
            {"barrier_type": "up out", "barrier": 120, "settings": "s_max=200"},
            "s_max does not apply",
        ),
        (
            {"barrier_type": "double out", "upper_barrier": 120, "settings": "time_steps=9"},
            "time_steps",
        ),
        ({"touch_type": "no touch", "paid": "at hit"}, "pays at expiry"),
        ({"touch_type": "double no touch"}, "upper_barrier is blank"),
    ],
)
def test_bad_input_names_its_cause(terms, reason):
    function, own = (TouchOption, {}) if "touch_type" in terms else (BarrierOption, {"strike": 100})
    [[price, status]] = function(**MARKET | own | {"barrier": 90} | terms, outputs="price,status")
    assert price in ("#VALUE!", "#NUM!") and reason in status

"""Each recipe runs by itself, straight from the page, and agrees with an independent source."""

import math
from functools import cache
from pathlib import Path

import pytest
import QuantLib as ql

from tests import pages, quantlib
from tests.oracles import one_cash_dividend, textbook

PAGE = Path(__file__).parents[1] / "docs" / "recipes.md"
RECIPES = pages.sections(PAGE.read_text(encoding="utf-8"))
TO_MARCH = 74 / 365


@cache
def spills(title):
    return pages.run(RECIPES[title])


def american(option_type, spot, strike, sigma, term):
    contract = locals() | {"rate": 0.04, "dividend_yield": 0.0, "exercise": "american"}
    return quantlib.option(quantlib.over_one_year(contract), quantlib.high_precision).NPV()


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_gives_what_the_page_shows(title):
    assert "\nprint(" in RECIPES[title]
    assert spills(title) or title == "pandas", "it has no formula"


def test_the_listed_put_is_worth_its_quote_at_its_volatility():
    [[_, (vol, delta, _, _)]] = spills("A listed option by its symbol")
    down, level, up = (american("put", 84.6 + h, 77.5, vol, TO_MARCH) for h in (-0.01, 0, 0.01))
    assert level == pytest.approx(1.64, abs=1e-5 * 84.6)
    assert delta == pytest.approx((up - down) / 0.02, abs=1e-4)


def test_on_expiry_day_three_hours_are_left():
    [[_, (price, _, _)]] = spills("Expiry day")
    assert price == pytest.approx(textbook(5800, 5810, 0.15, 0.04, 3 / 24 / 365), abs=1e-8)


def test_the_option_on_a_future_is_blacks():
    [[(price, delta, rho)]] = spills("An option on a future")
    call = ql.PlainVanillaPayoff(ql.Option.Call, 75)
    black = ql.BlackCalculator(call, 72.5, 0.35 * math.sqrt(0.25), math.exp(-0.04 * 0.25))
    expected = black.value(), black.deltaForward(), -0.25 * black.value()
    assert (price, delta, rho) == pytest.approx(expected, abs=1e-10)


def test_the_fx_strike_is_quantlibs():
    [[strike]], [(price, _)] = spills("An FX option by its delta")
    discounts = math.exp(-0.04 * 0.5), math.exp(-0.02 * 0.5)
    deltas = ql.BlackDeltaCalculator(
        ql.Option.Call, ql.DeltaVolQuote.Spot, 1.1, *discounts, 0.08 * math.sqrt(0.5)
    )
    assert strike == pytest.approx(deltas.strikeFromDelta(0.25), abs=1e-8)
    assert price == pytest.approx(textbook(1.1, 1.1556, 0.08, 0.04, 0.5, "call", 0.02), abs=1e-12)


def test_the_american_follows_the_yield_curve_as_quantlibs_does():
    [(european, on_curve)], _ = spills("A yield curve")
    assert european == pytest.approx(textbook(100, 105, 0.2, 0.036, 1, "put"), abs=1e-10)
    # QuantLib counts whole days, so time is stretched until a quarter is a year.
    put = {"spot": 100, "strike": 105, "sigma": 0.1, "rate": 0, "dividend_yield": 0, "term": 4}
    put |= {"option_type": "put", "exercise": "american"}
    points = {0: 0, 0.25: 0.05, 0.5: 0.044, 1: 0.036}
    curve = ql.DiscountCurve(
        [quantlib.date(4 * term) for term in points],
        [math.exp(-rate * term) for term, rate in points.items()],
        ql.Actual365Fixed(),
    )

    def engine(flat):
        rates, spot = ql.YieldTermStructureHandle(curve), ql.QuoteHandle(ql.SimpleQuote(100))
        market = ql.BlackScholesProcess(spot, rates, flat.blackVolatility())
        return ql.FdBlackScholesVanillaEngine(market, 4000, 800)

    assert on_curve == pytest.approx(quantlib.option(put, engine).NPV(), abs=1e-5 * 100)


def test_the_mark_is_that_of_the_smile_that_made_the_chain():
    """Its quotes are 0.4 either side of these prices, rounded to the cent."""
    [[_, (price, vol, forward, _)]] = spills("Marking from a chain")
    sigma = 0.17 - 5e-5 * (5825 - 5900)
    expected = textbook(5912.5, 5825, sigma, 0.04, TO_MARCH, "put", 0.013)
    assert price == pytest.approx(expected, abs=0.05)
    assert vol == pytest.approx(sigma, abs=1e-4)
    assert forward == pytest.approx(5912.5 * math.exp(0.027 * TO_MARCH), abs=0.1)


def test_the_put_has_time_value_only_above_its_boundary():
    puts, _ = spills("Early exercise")

    def time_value(spot):
        return american("put", spot, 100, 0.25, 0.5) - (100 - spot)

    for spot, (price, now, _) in zip((70, 80, 90), puts, strict=True):
        assert price == pytest.approx(time_value(spot) + 100 - spot, abs=1e-5 * spot)
        assert now == (time_value(spot) < 1e-6)
    boundary = puts[0][2]
    assert time_value(boundary - 0.05) < 1e-6 < time_value(boundary + 0.05)


def test_the_call_is_exercised_where_it_is_worth_less_after_the_dividend():
    _, calls = spills("Early exercise")
    call = {"spot": 100, "sigma": 0.25, "rate": 0.04, "term": 0.1, "dividend_yield": 0.0}
    for strike, (price, now) in zip((80, 95), calls, strict=True):
        expected = one_cash_dividend(call | {"strike": strike}, 0.0027, 1, exercise_before=True)
        assert price == pytest.approx(expected, abs=1e-5 * 100)
        assert now == (100 - strike > textbook(99, strike, 0.25, 0.04, 0.1 - 0.0027))


def test_the_covered_calls_profit_is_that_of_the_formula():
    """With no dividend, an American call is a European."""
    [[_, shares, (pnl, delta_pnl, _, vega_pnl, _, _)]] = spills("Profit and loss")
    terms = {"spot": 84.6, "strike": 85, "sigma": 0.28, "rate": 0.04, "term": TO_MARCH}
    terms |= {"option_type": "call", "dividend_yield": 0.0}
    before = quantlib.option(terms, ql.AnalyticEuropeanEngine)
    change = textbook(86.1, 85, 0.27, 0.04, 73 / 365) - before.NPV()
    expected = [-300 * part for part in (change, 1.5 * before.delta(), -0.01 * before.vega())]
    assert [pnl, delta_pnl, vega_pnl] == pytest.approx(expected, abs=1e-6)
    assert shares[0] == pytest.approx(300 * 1.5)

"""From quotes to forwards, volatilities and a surface that a book is marked from."""

import math

import numpy as np
import pytest
import QuantLib as ql

import xl_bsfd
from tests import quantlib
from tests.desk.chain.chains import (
    RATE,
    SPOT,
    columns,
    implied,
    invented,
    marked,
    market,
    real,
    share_inside,
    smile,
    withheld_share,
)
from xl_bsfd.udfs import FitSurface, ImpliedChain

DIVIDENDS = [(20, 0.8), (111, 0.8), (202, 0.8), (293, 0.8)]


def true_vols(found):
    return np.array(list(map(smile, found["strike"], found["term"])))


def test_europeans_imply_their_rates_forwards_and_volatilities():
    chain = invented((30, 182, 730), rate=lambda term: 0.02 + 0.015 * term, dividend_yield=0.01)
    found = implied(chain, "term,strike,bid,rate,forward,borrow,vol,fitted_vol", spot=SPOT)
    rate, quoted = 0.02 + 0.015 * found["term"], found["bid"] > 0
    assert found["rate"] == pytest.approx(rate, abs=1e-7)
    assert found["forward"] == pytest.approx(SPOT * np.exp((rate - 0.01) * found["term"]), abs=1e-7)
    assert found["borrow"] == pytest.approx(0.01, abs=1e-7)
    assert found["vol"][quoted] == pytest.approx(true_vols(found)[quoted], abs=1e-6)
    near = abs(found["strike"] - SPOT) <= 10
    assert found["fitted_vol"][near] == pytest.approx(true_vols(found)[near], abs=5e-4)


@pytest.mark.parametrize("dividends", [(), DIVIDENDS])
def test_americans_give_back_a_borrow_of_nine_percent(dividends):
    chain = invented((45, 365), dividends=dividends, exercise="american", dividend_yield=0.09)
    table = [["days", "amount"], *map(list, dividends)] if dividends else None
    cells = {"spot": SPOT, "rate": RATE, "exercise": "american"}
    found = implied(chain, None, None, table, **cells)
    growth = lambda years: np.exp((RATE - 0.09) * years)  # noqa: E731
    term = found["term"]
    paid = sum(cash * growth(term - day / 365) * (day / 365 < term) for day, cash in dividends)
    assert found["forward"] == pytest.approx(SPOT * growth(term) - paid, abs=1e-4 * SPOT)
    near = abs(found["strike"] - SPOT) <= 5
    assert found["vol"][near] == pytest.approx(true_vols(found)[near], abs=5e-4)
    assert share_inside(found, found["fitted_price"]) == 1
    surface = FitSurface(chain, None, table, None, market(**cells))
    assert surface[0] == ["underlying", "term", "strike", "sigma", "rate", "dividend_yield"]
    prices = marked(found, surface, table, market(**cells))
    assert prices == pytest.approx(found["fitted_price"], abs=1e-9)


def test_stale_crossed_and_empty_quotes_fail_alone():
    chain = invented((182,), range(70, 132, 2))
    sound = implied(chain, spot=SPOT)
    chain[24][3:] = [cell + 0.9 for cell in chain[24][3:]]
    chain[33][3:], chain[40][3:], chain[51][3] = chain[33][:2:-1], [None, None], 0
    chain[60][3] = "n.a."
    found = implied(chain, spot=SPOT)
    for row, words in {
        23: "stale",
        32: "crossed",
        39: "no quote",
        50: "zero bid",
        59: "not a number",
    }.items():
        assert words in found["status"][row]
        assert found["strike"][row] == sound["strike"][row]
    assert np.isnan(found["vol"][[32, 39, 59]]).all()
    assert found["forward"][:59] == pytest.approx(SPOT * math.exp(RATE * 182 / 365), abs=1e-6)
    assert found["fitted_vol"][:59] == pytest.approx(true_vols(found)[:59], abs=1e-3)


def test_one_side_takes_its_forward_from_the_market_and_says_so():
    puts = [row for row in invented((182,), dividend_yield=0.03) if row[1] != "call"]
    found = implied(puts, spot=SPOT, rate=RATE, dividend_yield=0.02, borrow=0.01)
    assert found["vol"] == pytest.approx(true_vols(found), abs=1e-9)
    assert all("forward from market" in status for status in found["status"])
    assert "no spot" in implied(puts, rate=RATE)["status"][0]
    assert "no rate" in FitSurface(puts, None, None, None, market(spot=SPOT))[1][0]


def test_americans_need_a_rate_which_a_curve_may_give():
    chain = invented((91,), range(90, 115, 5), exercise="american")
    found = implied(chain, spot=SPOT, exercise="american")
    assert "no rate" in found["status"][0]
    assert found["bid"][0] == chain[1][3]
    found = implied(chain, "rate,spot", curves=[["term", "rate"], [1, RATE]], exercise="american")
    assert (found["rate"] == RATE).all()
    assert found["spot"] == pytest.approx(SPOT, abs=5e-3)


def test_each_expiry_is_on_its_own_future():
    chain = invented(dividend_yield=RATE)
    found = implied(chain, asset="future")
    assert found["forward"] == pytest.approx(SPOT, abs=1e-7)
    assert "its own future" in implied(chain, asset="future", spot=103)["status"][0]


def test_a_spot_of_another_share_is_refused():
    assert "out of reach" in implied(invented((30,)), spot=10 * SPOT)["status"][0]


def test_greeks_are_at_the_quotes_volatility():
    found = implied(invented((182,), [95, 100]), "delta,vega_1pct", spot=SPOT)
    contract = {"spot": SPOT, "strike": 95.0, "term": 182 / 365, "rate": RATE, "dividend_yield": 0}
    contract |= {"sigma": smile(95, 182 / 365), "option_type": "put"}
    put = quantlib.option(contract, ql.AnalyticEuropeanEngine)
    assert [found["delta"][1], found["vega_1pct"][1]] == pytest.approx(
        [put.delta(), put.vega() / 100], abs=2e-3
    )


def test_several_underlyings_stay_apart_in_python():
    header, *rows = invented((182,))
    double = [[*row[:2], *(2 * cell for cell in row[2:])] for row in rows]
    chain = [["ticker", *header], *(["A", *row] for row in rows), *(["B", *row] for row in double)]
    spots = {"underlying": ["A", "B"], "spot": [SPOT, 2 * SPOT]}
    surface = xl_bsfd.fit_surface(chain, market=spots)
    book = {"underlying": ["A", "B"], "type": "put", "strike": [95, 190], "days": 182}
    prices = xl_bsfd.price_positions(book, outputs="price", market=spots, curves=surface)["price"]
    assert prices == pytest.approx(np.mean(rows[7][3:]) * np.array([1, 2]), abs=5e-3)
    assert xl_bsfd.implied_chain(chain, market=spots).to_frame().shape == (36, 14)


@pytest.mark.parametrize("name", ["SPX", "SPY"])
def test_a_real_chain_is_fitted_within_its_quotes(name):
    (chain, *rest), _ = real(name)
    found = columns(ImpliedChain(chain, None, *rest))
    assert share_inside(found, found["fitted_price"]) > 0.95
    assert withheld_share(name, found) > 0.9


def test_the_spx_surface_has_the_regressed_forwards_and_no_arbitrage():
    arguments, _ = real("SPX")
    surface, spot = FitSurface(*arguments), 4697.2402
    terms = np.unique(columns(surface)["term"])
    assert len(terms) == 7
    strikes, variances = np.arange(100.0, 12_000, 2.5), []
    curves = xl_bsfd.read_curves(surface)
    for term in terms:
        found = xl_bsfd.option_price(
            spot, strikes, None, None, term, curves=curves, outputs="price,forward"
        )
        assert np.diff(found["price"]).max() < 1e-9
        assert np.diff(found["price"], 2).min() > -1e-9
        book = {"type": "call", "strike": strikes, "term": term, "spot": spot}
        variances.append(
            term * xl_bsfd.price_positions(book, outputs="vol", curves=curves)["vol"] ** 2
        )
        if (days := math.ceil(365 * term)) in (168, 350):  # from the notes beside the file
            assert found["forward"][0] == pytest.approx({168: 4788.5, 350: 4871.3}[days], abs=0.1)
    assert np.diff(variances, axis=0).min() > 0

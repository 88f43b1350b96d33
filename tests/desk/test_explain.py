"""`ExplainPnl`, against QuantLib's prices and Greeks."""

import pytest
import QuantLib as ql

import xl_bsfd
from tests import quantlib
from xl_bsfd.udfs import ExplainPnl

MONDAY, TUESDAY, FRIDAY = "2027-01-04", "2027-01-05", "2027-01-08"
BEFORE = {"spot": 100.0, "sigma": 0.2, "rate": 0.04, "dividend_yield": 0.0}
AFTER = {"spot": 101.5, "sigma": 0.21, "rate": 0.041, "dividend_yield": 0.002}
CALL = {"type": "call", "qty": 1000, "strike": 105.0, "expiry": "2027-04-05"}


def table(cells):
    return [list(cells), list(cells.values())]


def explained(position, after=AFTER, date=TUESDAY, before=BEFORE, **others):
    header, row = ExplainPnl(table(position), MONDAY, date, table(before), table(after), **others)
    found = dict(zip(header, row, strict=True))
    if isinstance(row[0], float):
        assert sum(row[1:8]) == pytest.approx(found["pnl"], abs=1e-9)
    return found


def call(market, days, strike=105.0):
    terms = market | {"strike": strike, "term": days / 365, "option_type": "call"}
    return quantlib.option(terms, ql.AnalyticEuropeanEngine)


@pytest.mark.parametrize(
    "own",
    [
        {},
        {"spot": 90, "vol": 0.5},
        {"bid": 9, "ask": 8},
        {"days": 90},
        {"expiry": None, "days": 91},
    ],
)
def test_the_parts_are_the_greeks_times_the_moves(own):
    found, first = explained(CALL | own), call(BEFORE, 91)
    expected = {
        "pnl": call(AFTER, 90).NPV() - first.NPV(),
        "delta_pnl": first.delta() * 1.5,
        "gamma_pnl": first.gamma() * 1.5**2 / 2,
        "vega_pnl": first.vega() * 0.01,
        "theta_pnl": first.theta() / 365,
        "rho_pnl": first.rho() * 0.001,
        "dividend_pnl": first.dividendRho() * 0.002,
    }
    assert {name: found[name] / 1000 for name in expected} == pytest.approx(expected, abs=1e-9)
    assert found["status"] == "ok"


def test_a_share_is_paid_its_drop_and_an_option_does_not_feel_it():
    paid, after = [["ex_date", "amount"], [TUESDAY, 2.0]], BEFORE | {"spot": 98.0}
    stock = explained({"type": "stock", "qty": 300}, after, dividends=paid)
    assert [stock[name] for name in ("pnl", "delta_pnl", "dividend_pnl")] == [0, -600, 600]
    option = explained(CALL, after, dividends=paid)
    decay = call(after, 90).NPV() - call(after, 91).NPV()
    assert option["pnl"] == pytest.approx(1000 * decay, abs=2)
    assert abs(option["unexplained"]) < 1


def test_a_call_that_should_have_been_exercised_says_so():
    paid, deep = [["ex_date", "amount"], [TUESDAY, 2.0]], CALL | {"strike": 60, "style": "american"}
    found = explained(deep, BEFORE | {"spot": 98.0}, dividends=paid)
    assert found["pnl"] == pytest.approx(
        1000 * (call(BEFORE | {"spot": 98}, 90, 60).NPV() - 40), abs=10
    )
    assert "not exercised" in found["status"]


@pytest.mark.parametrize(("expiry", "days"), [("2027-01-06", 2), (FRIDAY, 4)])
def test_an_option_that_expires_becomes_its_payoff(expiry, days):
    found = explained(CALL | {"strike": 100.0, "expiry": expiry}, date=FRIDAY)
    assert found["pnl"] == pytest.approx(1000 * (1.5 - call(BEFORE, days, 100.0).NPV()))
    assert "expires at the later spot" in found["status"]
    assert "expired" in explained(CALL | {"expiry": "2026-12-18"})["status"]


def test_a_knock_out_becomes_its_rebate_and_stays_out():
    terms = {"barrier_type": "down out", "barrier": 95.0, "rebate": 0.5}
    contract = BEFORE | terms | {"strike": 105.0, "term": 91 / 365, "option_type": "call"}
    first = quantlib.option(contract, ql.AnalyticBarrierEngine).NPV()
    found = explained(CALL | terms, AFTER | {"spot": 94})
    assert found["pnl"] == pytest.approx(1000 * (0.5 - first))
    assert "barrier is hit" in found["status"]
    assert explained(CALL | terms, before=BEFORE | {"spot": 94})["pnl"] == 0


def test_without_a_volatility_in_the_markets_its_quotes_stays():
    markets = [{"spot": spot, "rate": 0.04} for spot in (100.0, 101.5)]
    first = call(BEFORE, 91).NPV()
    found = explained(CALL | {"price": first}, markets[1], before=markets[0])
    assert found["pnl"] == pytest.approx(1000 * (call(BEFORE | markets[1], 90).NPV() - first))
    assert "does not change" in found["status"]
    assert (
        "neither market"
        in explained(
            CALL | {"spot": 100}, *[{"sigma": 0.2, "rate": 0}], before={"sigma": 0.2, "rate": 0}
        )["status"]
    )


def test_curves_give_the_volatilities_in_python():
    curves = [xl_bsfd.Curves([1], sigma=[market["sigma"]]) for market in (BEFORE, AFTER)]
    found = xl_bsfd.explain_pnl(
        CALL | {"vol": 0.9},
        MONDAY,
        TUESDAY,
        BEFORE | {"sigma": 0.7},
        AFTER | {"sigma": 0.7},
        curves_before=curves[0],
        curves_after=curves[1],
    )
    assert found["pnl"] == pytest.approx([1000 * (call(AFTER, 90).NPV() - call(BEFORE, 91).NPV())])


def test_the_dates_must_be_in_order():
    assert "before date_before" in ExplainPnl(table(CALL), TUESDAY, MONDAY, None, None)[1][0]

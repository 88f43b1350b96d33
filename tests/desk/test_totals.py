"""`BookTotals`, against sums of the textbook formula."""

import datetime

import pytest
import QuantLib as ql

import xl_bsfd
from tests import quantlib
from xl_bsfd.udfs import BookTotals

TODAY = "2027-01-04"
BOOK = [
    ["Ticker", "Type", "Qty", "Strike", "Expiry", "Trader", "Ccy"],
    ["AAA", "call", 10, 100, "2027-06-18", "Kim", "USD"],
    ["BBB", "put", -4, 50, "2027-03-19", "kim ", "USD"],
    ["aaa", "put", 3, 90, "2027-03-19", "=Lee", "USD"],
    ["AAA", "stock", -5, None, None, "=Lee", "USD"],
]
MARKET = [["underlying", "spot", "sigma", "rate"], ["AAA", 100, 0.2, 0.04], ["BBB", 50, 0.3, 0.04]]


def vega(row):
    name, kind, quantity, strike, expiry, *_ = BOOK[row]
    _, spot, sigma, rate = MARKET[1 + (name == "BBB")]
    days = (datetime.date.fromisoformat(expiry) - datetime.date(2027, 1, 4)).days
    terms = {"spot": spot, "sigma": sigma, "rate": rate, "dividend_yield": 0, "term": days / 365}
    option = quantlib.option(
        terms | {"strike": strike, "option_type": kind}, ql.AnalyticEuropeanEngine
    )
    return quantity * option.vega() / 100


def totals(by, outputs, book=BOOK):
    return BookTotals(book, by, outputs, TODAY, None, None, MARKET)


def test_vega_by_expiry():
    assert totals("expiry", "vega_1pct,positions") == [
        ["expiry", "position_vega_1pct", "positions"],
        [46465, pytest.approx(vega(2) + vega(3)), 2],
        [46556, pytest.approx(vega(1)), 1],
        ["", 0, 1],
        ["Total", pytest.approx(vega(1) + vega(2) + vega(3)), 4],
    ]


def test_any_header_groups_and_shares_add_up_over_one_underlying():
    _, lee, kim, total = totals("trader", "position_vega_1pct,position_delta")
    assert kim == ["Kim", pytest.approx(vega(1) + vega(2)), ""]
    assert (lee[0], lee[2] < -5, total[2]) == ("=Lee", True, "")
    assert [row[:2] for row in totals("underlying, Type", "value")[1:]] == [
        *(["AAA", "call"], ["aaa", "put"], ["AAA", "stock"], ["BBB", "put"], ["Total", ""])
    ]


def test_a_failed_position_fails_its_group_and_the_total():
    book = [*BOOK, ["BBB", "put", 1, "fifty", "2027-03-19", "Kim", "USD"]]
    _, good, bad, total = totals("underlying", "position_vega_1pct,status", book)
    assert good[1:] == [
        pytest.approx(vega(1) + vega(3)),
        "ok, assuming a multiplier of 1, for row 2 of positions ('AAA') and 1 more",
    ]
    assert bad[1] == total[1] == "#VALUE!"
    assert "row 6" in bad[2]


def test_currencies_do_not_add_up():
    book = [*BOOK[:2], [*BOOK[2][:6], "EUR"]]
    _, euros, _, total = totals("currency", "position_vega_1pct,status", book)
    assert euros[:2] == ["EUR", pytest.approx(vega(2))]
    assert (total[1], "EUR and USD" in total[2]) == ("#VALUE!", True)


@pytest.mark.parametrize(
    ("by", "outputs", "reason"),
    [("Desk", None, "no header"), (None, None, "by is blank"), ("expiry", "price", "not known")],
)
def test_what_cannot_be_totalled_is_refused(by, outputs, reason):
    assert reason in totals(by, outputs)[1][0]


def test_in_python():
    found = xl_bsfd.book_totals(BOOK[:4], "expiry", valuation_date=TODAY, market=MARKET).to_frame()
    assert found["expiry"].tolist() == [
        datetime.date(2027, 3, 19),
        datetime.date(2027, 6, 18),
        "Total",
    ]
    assert found["position_vega_1pct"][1] == pytest.approx(vega(1))
    assert found["position_delta"].isna().tolist() == [True, False, True]

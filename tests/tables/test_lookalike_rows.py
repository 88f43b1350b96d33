"""Rows that resemble a stock or a lot, and are neither."""

import pytest

from tests.tables.exports import pasted
from xl_bsfd.udfs import PriceBook

MARKET = [["underlying", "spot", "rate"], ["XYZ", 84.6, 0.04]]


def priced(text):
    return PriceBook(pasted(text), "value,status", "2027-01-04", None, None, MARKET)[1:]


def test_an_unread_option_is_no_stock_though_its_class_is_equity():
    option, stock, *_ = priced(
        "Symbol,Asset Type,Quantity,Price\nXYZ 3/19 85P,Equity,2,4.1\nXYZ,Equity,5,84.6\n"
    )
    assert "looks like an option" in option[1]
    assert round(stock[0], 2) == 423


def test_a_holding_in_another_account_is_no_lot():
    rows = priced(
        "Account,Symbol,Quantity,Mark,Date Acquired\nA,XYZ,100,84.6,\nB,XYZ,100,84.6,2026-01-05\n"
    )
    assert [row[0] for row in rows[:2]] == [8460, 8460]


def test_open_trades_are_positions():
    rows = priced(
        "Equities,,\nSymbol,Qty,Mark\nXYZ,100,84.6\n,,\nOptions trades open,,\n"
        "Option Code,Qty,Mark\nXYZ270319C85,-1,4.39\n"
    )
    assert sum(row[0] or 0 for row in rows) == pytest.approx(8460 - 439, abs=0.1)


def test_a_remark_below_a_caption_is_no_header():
    rows = priced(
        "Symbol,Qty,Mark\nXYZ270319C85,-1,4.39\n,,\nCovered call income,,\n"
        "not for advice,see terms,thanks\nXYZ270319P80,-1,2.2\n"
    )
    assert rows[4][0] == pytest.approx(-220, abs=0.1)


def test_a_second_dividend_as_large_as_the_first_is_no_total():
    book = [["type", "strike", "days", "spot", "sigma", "rate"], ["call", 90, 200, 100, 0.2, 0]]
    paid = [["days", "amount"], [20, 0.8], [111, 0.8]]
    assert PriceBook(book, "forward", None, paid)[1] == [pytest.approx(98.4)]

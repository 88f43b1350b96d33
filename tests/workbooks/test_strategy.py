"""The strategy workbook in a real spreadsheet. Expected figures at expiry are worked by hand."""

import subprocess

import numpy as np
import pytest

from tests import quantlib
from tests.workbooks.reading import Saved
from tests.workbooks.textbook import black_scholes
from xl_bsfd.templates import shipped_workbook

PATH, TODAY = "strategy.xlsx", 46500
ALL_WELL = "All checks pass."
COLUMNS = "Types Quantities Strikes Expiries Vols Premiums Multipliers Exercises"
SPARE = (None,) * 8


def option(kind, quantity, strike, premium, days=73):
    return kind, quantity, strike, TODAY + days, 0.3, premium, 100, "european"


def stock(quantity, paid):
    return "stock", quantity, None, None, None, paid, 1, None


@pytest.fixture
def strategy(calc):
    def recalculate(*legs, **inputs):
        columns = map(list, zip(*legs, *[SPARE] * (8 - len(legs)), strict=True))
        typed = dict(zip(COLUMNS.split(), columns, strict=True))
        market = {"Valued": TODAY, "Spot": 50, "InterestRate": 0.03, "DividendYield": 0.02}
        for name, cells in inputs.items():  # a short list leaves the rows below it as they are
            typed[name] = cells + typed[name][len(cells) :] if name in typed else cells
        return calc.recalculate(shipped_workbook(PATH), **market | typed)

    return recalculate


def test_the_sample_condor():
    saved = Saved(shipped_workbook(PATH))  # a recalculation must give these too
    figures = [saved[name] for name in ("NetCost", "MaxProfit", "MaxLoss", "DaysLeft")]
    assert figures == pytest.approx([-1300, 1300, 3700, 25])
    assert saved.numbers("BreakEvens") == pytest.approx([93.7, 106.3])
    corners = [90, 95, 105, 110], [-3700, 1300, 1300, -3700]
    assert saved["ChartAtExpiry"] == pytest.approx(np.interp(saved["ChartSpots"], *corners))
    market = {"spot": 100, "rate": 0.04, "dividend_yield": 0.01, "term": 25 / 365}
    legs = ("put", 90, 0.29), ("put", 95, 0.26), ("call", 105, 0.23), ("call", 110, 0.22)
    for price, (kind, strike, sigma) in zip(saved.numbers("Prices"), legs, strict=True):
        terms = market | {"option_type": kind, "strike": strike, "sigma": sigma}
        exact = quantlib.option(terms | {"exercise": "american"}, quantlib.high_precision).NPV()
        assert price == pytest.approx(exact, abs=1e-4)


def test_losses_print_with_their_signs(calc, pdftotext, tmp_path):
    calc.recalculate(shipped_workbook(PATH), tmp_path / "page.pdf")
    page = subprocess.check_output([pdftotext, "-l", "1", tmp_path / "page.pdf", "-"], text=True)
    assert {"-1,300.00", "-3,700.00"} <= set(page.split())


@pytest.mark.parametrize(
    ("legs", "profit", "loss", "break_evens"),
    [
        ([option("call", 1, 50, 2), SPARE, option("put", 1, 50, 1)], "unlimited", 300, [47, 53]),
        ([option("call", 1, 50, 3), option("call", -2, 55, 1)], 400, "unlimited", [51, 59]),
        ([stock(100, 48), option("call", -1, 55, 1.1)], 810, 4690, [46.9]),
        ([stock(-10, None)], 500, "unlimited", [50]),
        # No profit between the strikes, and then a profit that only touches zero.
        ([option("put", -1, 45, 1.1), option("call", 1, 55, 1.1)], "unlimited", 4500, [45, 55]),
        ([option("put", 1, 50, 0), option("call", 1, 50, 0)], "unlimited", "none", [50]),
        ([option("put", 1, 50, 6), option("put", -1, 45, 0.5)], "none", 550, []),
        # A leg of no size has no say in the first expiry.
        ([option("put", -1, 45, 1), option("call", 0, 55, 1, days=5)], 100, 4400, [44]),
        (
            [option("call", q, k, p) for q, k, p in [(1, 30, 1), (-2, 35, 0), (2, 40, 0)]]
            + [option("call", 2 * (-1) ** n, 40 + 5 * n, 0) for n in range(1, 6)],
            400,
            "unlimited",
            [31, 39, 41, 49, 51, 59, 61, 69],
        ),
    ],
)
def test_break_evens_and_extremes(strategy, legs, profit, loss, break_evens):
    saved = strategy(*legs)
    assert saved["Status"] == ALL_WELL
    assert [saved["MaxProfit"], saved["MaxLoss"]] == pytest.approx([profit, loss])
    assert saved.numbers("BreakEvens") == pytest.approx(break_evens)


def test_a_calendar_with_stock_is_valued_today_and_at_its_first_expiry(strategy):
    saved = strategy(option("put", 3, 52, None, days=146), option("call", -2, 51, 2), stock(40, 49))

    def value(spot=50, sigma=0.3, rate=0.03, gone=0.0):
        put = black_scholes("put", spot, 52, sigma, rate, 0.02, 0.4 - gone)
        call = black_scholes("call", spot, 51, sigma, rate, 0.02, max(0.2 - gone, 1e-30))
        return 300 * put - 200 * call + 40 * spot

    cost = 300 * black_scholes("put", 50, 52, 0.3, 0.03, 0.02, 0.4) - 400 + 1960
    expected = {
        "NetPremium": cost,
        "ProfitToday": value() - cost,
        "NetDelta": (value(50.001) - value(49.999)) / 0.002,
        "NetGamma": (value(50.01) - 2 * value() + value(49.99)) / 1e-4,
        "NetVega": (value(sigma=0.3001) - value(sigma=0.2999)) / 0.02,
        "NetTheta": (value(gone=1e-5) - value(gone=-1e-5)) / 2e-5 / 365,
        "NetRho": (value(rate=0.0301) - value(rate=0.0299)) / 0.02,
        "DaysLeft": 73,
    }
    assert {name: saved[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    for prefix in ("Chart", "Ladder"):
        for name, gone in (("Today", 0), ("AtExpiry", 0.2)):
            profits = [value(spot, gone=gone) - cost for spot in saved[f"{prefix}Spots"]]
            assert saved[prefix + name] == pytest.approx(profits, abs=1e-6)
    assert {51, 52} <= set(saved["ChartSpots"])
    assert {saved["MaxProfit"], saved["MaxLoss"], *saved["BreakEvens"]} == {"not solved", None}
    assert saved["Status"] == ALL_WELL
    assert "Expiries differ" in saved["MixedNote"]


@pytest.mark.parametrize(
    ("inputs", "warning"),
    [
        ({"Strikes": [50, None]}, "Row 15: The strike is missing."),
        ({"Types": ["call", None]}, "Row 15: The type is missing."),
        ({"Types": ["call", "stock"]}, "Row 15: Stock has no strike."),
        ({"Expiries": [TODAY]}, "Row 14: The expiry must be after the valuation date."),
        ({"Vols": [30]}, "Each volatility must be"),
        ({"Premiums": [-2]}, "Each premium must be"),
        ({"Quantities": ["=NA()"]}, "Each quantity must be"),
        ({"Types": ["call", "put", *[None] * 6, "put"]}, "those below it are left out"),
        ({"DividendYield": None}, "Dividend yield must be"),
        ({name: [None, None] for name in COLUMNS.split()}, "Type at least one leg."),
    ],
)
def test_a_fault_is_named_and_leaves_no_total(strategy, inputs, warning):
    saved = strategy(option("call", 1, 50, 2), option("put", 1, 50, 1), **inputs)
    assert warning in saved["Status"]
    totals = ("NetPremium", "MaxProfit", "MaxLoss", "ProfitToday", "NetDelta", "NetTheta")
    assert {saved[name] for name in totals} == {"#N/A"}
    for name in ("BreakEvens", "LadderToday", "LadderAtExpiry"):
        assert saved.numbers(name) == []

"""The American workbook in a real spreadsheet, as its inputs change."""

import functools
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.oracles import one_cash_dividend
from tests.workbooks.exercise import call_boundary_at_last_dividend, put_lattice
from tests.workbooks.reading import Saved
from tests.workbooks.textbook import black_scholes
from workbooks.source.books.american.dividends import ROWS
from xl_bsfd.templates import shipped_workbook

PATH = "american.xlsx"
ALL_WELL = "All checks pass."
TODAY = 46500
CALL = {"OptionType": "call", "Spot": 52, "Strike": 50, "Volatility": 0.3}
CALL |= {"Valued": TODAY, "Expiry": TODAY + 365 * 0.5}


@pytest.fixture
def american(calc):
    return functools.partial(calc.recalculate, shipped_workbook(PATH))


def schedule(*rows):
    """The inputs that put `rows` in place of the sample's two dividends. Times are in years."""
    rows = [(time and TODAY + 365 * time, *rest) for time, *rest in rows]
    columns = zip(*rows, *[(None,) * 3] * (2 - len(rows)), strict=True)
    return dict(zip(("ExDays", "Amounts", "Kinds"), map(list, columns), strict=True))


def test_the_sample_put_and_its_boundary_agree_with_a_lattice():
    saved = Saved(shipped_workbook(PATH))  # a recalculation must give these too
    dividends = [(120 / 365, 0.6, "cash"), (303 / 365, 0.01, "percent")]
    spots, values, critical = put_lattice(100, 0.25, 0.05, 1, dividends)
    assert saved["Americans"] == pytest.approx(np.interp(saved["Spots"], spots, values), abs=2e-3)
    assert saved["AmericanPrice"] == pytest.approx(np.interp(100, spots, values), abs=2e-3)
    assert saved["Premium"] == pytest.approx(saved["Premiums"][saved["Spots"].index(100)])

    dates = saved["Dates"] + saved["ExDates"][:2]
    found = saved["Boundary"] + saved.numbers("AfterDividend")
    for date, spot in zip(dates, found, strict=True):
        expected = critical[round((date - datetime(2026, 12, 21)) / timedelta(days=0.01))]
        if expected > 25:
            assert spot == pytest.approx(expected, rel=0.005), date
        else:  # below the lattice
            assert 0 < spot < 25, date


def test_a_call_has_gaps_everywhere_but_just_before_its_dividend(american):
    past, late = (-0.1, 9, "cash"), (0.7, 0.5, "percent")
    saved = american(**CALL, **schedule(past, (None,) * 3, (0.3, 1.5, "cash"), late))
    contract = {"spot": 52, "strike": 50, "sigma": 0.3, "rate": 0.05, "term": 0.5}
    contract |= {"dividend_yield": 0, "option_type": "call"}

    def exact(early=True, **moved):
        return one_cash_dividend(contract | moved, 0.3, 1.5, exercise_before=early)

    assert saved["Status"] == ALL_WELL
    assert saved["Counted"][:4] == ["no: past", None, "yes", "no: after expiry"]
    assert saved["AmericanPrice"] == pytest.approx(exact(), abs=52e-5)
    assert saved["EuropeanPrice"] == pytest.approx(exact(early=False), abs=52e-5)
    assert saved["Premium"] == pytest.approx(exact() - exact(early=False), abs=1e-3)
    delta, vega = exact(spot=52.05) - exact(spot=51.95), exact(sigma=0.305) - exact(sigma=0.295)
    assert saved["AmericanDelta"] == pytest.approx(delta / 0.1, abs=1e-3)
    assert saved["AmericanVega1pct"] == pytest.approx(vega, abs=1e-3)
    assert (saved["ExerciseValue"], saved["CriticalSpot"]) == (2, "none")
    assert set(saved["Boundary"] + saved["AfterDividend"]) == {"#N/A"}
    expected = call_boundary_at_last_dividend(50, 0.3, 0.05, 0.2, 1, 1.5)
    assert saved.numbers("BeforeDividend") == pytest.approx([expected], abs=0.05)


def test_dividends_of_one_date_fall_together_and_a_small_one_is_not_worth_exercising_for(american):
    rows = (0.1, 0.05, "cash"), (0.3, 0.02, "percent"), (0.3, 0.5, "cash")
    saved = american(**CALL, **schedule(*rows))
    together = pytest.approx(
        call_boundary_at_last_dividend(50, 0.3, 0.05, 0.2, 0.98, 0.5), abs=0.05
    )
    assert saved["Status"] == ALL_WELL
    assert saved["BeforeDividend"][:3] == ["#N/A", together, together]
    assert saved["Drops"][:3] == pytest.approx([0.05, 1.04, 0.5])


@pytest.mark.parametrize(
    ("dividend", "warning"),
    [((0.3, 0.03, None), "and cash or percent"), ((0.3, 3, "percent"), "write 0.03 for 3%")],
)
def test_a_bad_dividend_is_named_and_does_not_read_as_no_boundary(american, dividend, warning):
    saved = american(**CALL, **schedule(dividend))
    assert warning in saved["Status"]
    assert saved["CriticalSpot"] == "#N/A"


def test_a_dividend_counts_on_the_expiry_and_not_on_the_valuation_date(american):
    dividends = schedule((1, 2, "cash"), (1, 1.5, "cash")) | {"ExDays": [TODAY, TODAY + 73]}
    saved = american(**CALL | dividends | {"Expiry": TODAY + 73})
    assert saved["Counted"][:2] == ["no: past", "yes"]
    exact = black_scholes("call", 52, 50 + 1.5, 0.3, 0.05, 0, 0.2)
    assert saved["EuropeanPrice"] == pytest.approx(exact, abs=52e-5)


@pytest.mark.parametrize(
    ("inputs", "warning"),
    [
        ({"Expiry": TODAY - 1}, "The expiry must be after the valuation date."),
        ({"Valued": None}, "Valuation date must be a date."),
        ({"ExDays": [0.33]}, "Each ex-date must be a date."),
    ],
)
def test_a_wrong_date_gives_its_reason_and_no_price(american, inputs, warning):
    saved = american(**CALL | inputs)
    assert saved["Status"] == warning
    assert {saved["AmericanPrice"], saved["EuropeanPrice"]} <= {"#N/A", "#VALUE!"}


@pytest.mark.parametrize(
    ("inputs", "warning"),
    [
        (schedule(*[(None,) * 3] * ROWS, (0.3, 1, "cash")), "those below it are left out"),
        (
            schedule() | {"InterestRate": -0.03, "DividendYield": -0.01, "Volatility": 0.05},
            "only between this boundary and a second",
        ),
    ],
)
def test_the_banner_warns_of_what_the_sheet_leaves_out(calc, inputs, warning):
    assert warning in calc.banner(shipped_workbook(PATH), **CALL | inputs)

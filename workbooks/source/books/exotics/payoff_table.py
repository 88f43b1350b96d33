"""Any piecewise-linear payoff, typed as a table of points."""

from workbooks.source import rules
from workbooks.source.books.exotics.product import Product, curve, market
from workbooks.source.model import Axis, Chart, Column, Field, Series
from workbooks.source.sheet import Sheet

ROWS = 20
_SIGNED = rules.Between(-1e9, 1e9, "a number")
POINTS = (
    Column("Final spot", "Knots", [50, 80, 100, 120, 150], "0.00##", rules.AMOUNT),
    Column("Payoff", "KnotPayoffs", [0, 0, 20, 0, 0], "0.00##", _SIGNED),
)


def _call(
    outputs: str,
    *,
    european: bool = False,
    settings: str = "",
    spot: str = "TableSpot",
    term: str = "TableTerm",
) -> str:
    exercise = '"european"' if european else "TableExercise"
    return (
        f'PayoffPrice({spot},PayoffTable,TableVol,TableRate,{term},TableYield,"{outputs}",'
        f"""{exercise}{f',"",{settings}' if settings else ""})"""
    )


def _add_table(sheet: Sheet) -> None:
    sheet.line("B16", "Payoff table", "heading", len(POINTS))
    body = sheet.table("B17", ROWS, POINTS)
    sheet.names.append(("PayoffTable", body))
    sheet.watch_below(body, "BelowPoints", "points")


PRODUCT = Product(
    name="Payoff",
    prefix="Table",
    title="Any payoff",
    subtitle="Straight between the points, and on beyond the ends: finish with two equal payoffs "
    "to stay flat. Spots rise down the table, and a repeated spot is a jump.",
    inputs=(
        *market("Table", sigma=0.2, days=182),
        Field("Exercise", "TableExercise", "european", "of the whole payoff", rule=rules.EXERCISE),
    ),
    call=_call,
    curves=(
        curve("Value today", "TableValues", _call("price", spot="TableSpots")),
        curve("Payoff", "TablePayoffs", _call("price", spot="TableSpots", term="0")),
    ),
    payoff_chart=Chart(
        "Payoff at expiry: the points of the table",
        Axis("Final spot"),
        Axis("Payoff"),
        [Series("Payoff", "Knots", "KnotPayoffs", "line and markers")],
    ),
    value_series=(
        Series("Value", "TableSpots", "TableValues"),
        Series("Payoff", "TableSpots", "TablePayoffs", "dashes", colour=6),
    ),
    add_table=_add_table,
)

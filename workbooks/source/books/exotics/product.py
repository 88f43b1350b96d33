"""What the four sheets share: inputs, results, a Monte Carlo check and two charts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from workbooks.source import rules
from workbooks.source.book import Book
from workbooks.source.books.exotics.monte_carlo import add_cross_check
from workbooks.source.dates import term_fields
from workbooks.source.model import Axis, Chart, Check, Column, Field, Formula, Series, quoted
from workbooks.source.results import GREEKS, MONEY, Output, Valuation, add_results
from workbooks.source.sheet import Sheet

STEPS = range(-20, 21)
_REACH = rules.Between(0.01, 0.9, "a percentage from 1% to 90%")
_WIDTHS = (116, 116, 176, 20, 116, 116, 148, 20, 116, 104, 164)


class Call(Protocol):
    def __call__(self, outputs: str, *, european: bool = False, settings: str = "") -> str: ...


@dataclass(frozen=True)
class Product:
    name: str
    prefix: str
    """Starts every name that its sheets define."""
    title: str
    subtitle: str
    inputs: Sequence[Field]
    call: Call
    curves: Sequence[Column]
    """Against the spots, whose name is the prefix and "Spots"."""
    payoff_chart: Chart
    value_series: Sequence[Series]
    spot_title: str = "Spot"
    greeks: Sequence[Output] = GREEKS
    node: str = ""
    """A level that the charts' spots must include. By default the spot."""
    add_table: Callable[[Sheet], None] | None = None
    """Fills columns B and C below the inputs."""


def market(prefix: str, sigma: float, days: int) -> tuple[Field, ...]:
    """The inputs that every option on one asset has."""
    return (
        Field("Spot", f"{prefix}Spot", 100, "currency a share", "0.00##", rules.PRICE),
        Field("Volatility", f"{prefix}Vol", sigma, "a year", "0.00%", rules.VOLATILITY),
        Field("Rate", f"{prefix}Rate", 0.05, "a year, continuous", "0.00%", rules.RATE),
        Field("Dividend yield", f"{prefix}Yield", 0.02, "a year, continuous", "0.00%", rules.RATE),
        *term_fields(prefix, days),
    )


def curve(title: str, name: str, formula: str) -> Column:
    return Column(title, name, Formula(formula), MONEY)


def add_sheet(book: Book, product: Product) -> None:
    prefix = product.prefix
    sheet = book.sheet(product.name, product.title, product.subtitle, _WIDTHS)
    reach = Field("Chart range", f"{prefix}Reach", 0.5, "each side of the spot", "0%", _REACH)
    sheet.fields("B5", "Contract", [*product.inputs, reach], width=3)
    if product.add_table:
        product.add_table(sheet)
    valuation = Valuation("The option", prefix, product.call)
    checks = add_results(sheet, "F5", [valuation], product.greeks)
    checks += add_cross_check(sheet, 5, prefix, partial(product.call, european=True))
    gap = quoted("A price on the value chart failed, and is left out.")
    values = ",".join(series.y for series in product.value_series)
    whole = f"COUNT({values})={len(STEPS) * len(product.value_series)}"
    checks.append(Check("The chart is whole", whole, gap))
    # The banner is shared, and every sheet has a spot and a volatility.
    sheet.checks = [
        Check(f"{sheet.name}: {c.subject}", c.holds, f'"{sheet.name} sheet. "&{c.otherwise}')
        for c in (*sheet.checks, *checks)
    ]

    top = max(len(product.inputs) + 8, len(product.greeks) + 11, 17)
    today = Series("Today", f"{prefix}Spot", f"{prefix}Price", "markers", colour=4)
    value_chart = Chart(
        "Value today", Axis(product.spot_title), Axis("Price"), [*product.value_series, today]
    )
    left, right = (("D", 4), ("H", 5)) if product.add_table else (("B", 5), ("G", 6))
    for (column, width), chart in ((left, product.payoff_chart), (right, value_chart)):
        sheet.chart(f"{column}{top}", 19, width, chart)


def add_curves(book: Book, product: Product) -> None:
    prefix = product.prefix
    sheet = book.sheet(
        f"{product.name} points",
        f"{product.title}: chart points",
        "There is nothing to enter here.",
        widths=(112,) * max(len(product.curves) + 2, 8),
        portrait=True,
    )
    spacing = f"({prefix}Spot*{prefix}Reach/{STEPS[-1]})"
    spots = f"{prefix}Spot+{spacing}*{prefix}Steps"
    if node := product.node:
        spots = f"{node}+{spacing}*({prefix}Steps+ROUND(({prefix}Spot-{node})/{spacing},0))"
    columns = [
        Column("Step", f"{prefix}Steps", STEPS),
        Column(product.spot_title, f"{prefix}Spots", Formula(spots), "0.00##"),
        *product.curves,
    ]
    sheet.table("B5", len(STEPS), columns, padded=True)

"""An option on two assets, charted against the first for three levels of the second."""

from workbooks.source import rules
from workbooks.source.books.exotics.product import Product, curve
from workbooks.source.dates import term_fields
from workbooks.source.model import Axis, Chart, Field, Series
from workbooks.source.results import FINE, RHO, THETA, Output

_FAMILIES = ("spread", "basket", "max", "min", "dual")
_PAYOFFS = rules.OneOf(tuple(f"{name} {side}" for name in _FAMILIES for side in ("call", "put")))
_CORRELATION = rules.Between(-1, 1, "a number from -1 to 1")
INPUTS = (
    Field("Payoff", "TwoKind", "spread call", rule=_PAYOFFS),
    Field("Strike", "TwoStrike", 5, "for a dual, of asset 1", "0.00##", rules.AMOUNT),
    Field("Strike 2", "TwoDual", 95, "a dual only", "0.00##", rules.AMOUNT),
    Field("Spot 1", "TwoSpot", 100, "price times quantity", "0.00##", rules.PRICE),
    Field("Spot 2", "TwoSpot2", 95, "price times quantity", "0.00##", rules.PRICE),
    Field("Volatility 1", "TwoVol1", 0.3, "a year", "0.00%", rules.VOLATILITY),
    Field("Volatility 2", "TwoVol2", 0.2, "a year", "0.00%", rules.VOLATILITY),
    Field("Dividend yield 1", "TwoDiv1", 0.02, "a year, continuous", "0.00%", rules.RATE),
    Field("Dividend yield 2", "TwoDiv2", 0.01, "a year, continuous", "0.00%", rules.RATE),
    Field("Correlation", "TwoCorr", 0.5, "of the returns", "0.00#", _CORRELATION),
    Field("Rate", "TwoRate", 0.05, "a year, continuous", "0.00%", rules.RATE),
    *term_fields("Two", days=365),
    Field("Exercise", "TwoStyle", "european", "american takes seconds", rule=rules.EXERCISE),
)
GREEKS = (
    *(Output(f"delta{i}", f"Delta {i}", f"per 1 of spot {i}") for i in (1, 2)),
    *(Output(f"gamma{i}", f"Gamma {i}", f"per 1 of spot {i}", FINE) for i in (1, 2)),
    Output("cross_gamma", "Cross gamma", "per 1 of each spot", FINE),
    *(Output(f"vega{i}", f"Vega {i}", f"per 100% of vol {i}") for i in (1, 2)),
    Output("correlation_risk", "Correlation risk", "per 1.00 of correlation"),
    THETA,
    RHO,
)
# The words for a level of the second spot, its share of today's, and its colour.
_LEVELS = (("20% down", 80, 6), ("as today", 100, 0), ("20% up", 120, 1))


def _call(
    outputs: str,
    *,
    european: bool = False,
    settings: str = "",
    spots: str = "TwoSpot,TwoSpot2",
    term: str = "TwoTerm",
) -> str:
    exercise = '"european"' if european else "TwoStyle"
    return (
        f"TwoAssetOption({spots},TwoStrike,TwoDual,TwoVol1,TwoVol2,TwoCorr,TwoRate,{term},"
        f'TwoKind,TwoDiv1,TwoDiv2,"{outputs}",{exercise}{settings and "," + settings})'
    )


def _series(kind: str) -> list[Series]:
    return [
        Series(f"Spot 2 {words}", "TwoSpots", f"Two{kind}At{percent}", colour=colour)
        for words, percent, colour in _LEVELS
    ]


PRODUCT = Product(
    name="Two assets",
    prefix="Two",
    title="Option on two assets",
    subtitle="A spread is on spot 1 less spot 2, and a basket on their sum. A dual pays the better "
    "of two options, each with its own strike.",
    inputs=INPUTS,
    call=_call,
    curves=[
        curve(
            f"{kind}\nspot 2 {words}",
            f"Two{kind}At{percent}",
            _call("price", spots=f"TwoSpots,TwoSpot2*{percent}%", term=term),
        )
        for kind, term in (("Value", "TwoTerm"), ("Payoff", "0"))
        for words, percent, _ in _LEVELS
    ],
    payoff_chart=Chart("Payoff at expiry", Axis("Final spot 1"), Axis("Payoff"), _series("Payoff")),
    value_series=_series("Value"),
    spot_title="Spot 1",
    greeks=GREEKS,
)

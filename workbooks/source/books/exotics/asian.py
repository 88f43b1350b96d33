"""An option on a continuous average, new or part-way through."""

from workbooks.source import rules
from workbooks.source.books.exotics.product import Product, curve, market
from workbooks.source.dates import DAY, SAMPLE_DATE, years
from workbooks.source.model import Axis, Chart, Check, Field, Formula, Series, quoted

_AVERAGES = rules.OneOf(("arithmetic", "geometric", "arithmetic strike", "geometric strike"))
_STARTED = Check(
    "The averaging has started",
    "ISNUMBER(AsianElapsed)",
    quoted(
        "The averaging must start on or before the valuation date: a later start is not priced."
    ),
)
_KNOWN = Check(
    "The average so far is known",
    "ISNUMBER(AsianUsed)",
    quoted("The averaging has begun, so the average so far must be a number above zero."),
)
# AsianOption refuses an average over no time.
_USED = f"IF(AsianElapsed=0,0,IF({rules.PRICE.accepts('AsianSoFar')},AsianSoFar,NA()))"
INPUTS = (
    Field("Option type", "AsianType", "call", "European", rule=rules.SIDE),
    Field("Average", "AsianAverage", "arithmetic", "continuous", rule=_AVERAGES),
    Field("Strike", "AsianStrike", 100, "unused for an average strike", "0.00##", rules.PRICE),
    *market("Asian", sigma=0.3, days=274),
    Field("Averaging start", "AsianStart", SAMPLE_DATE - 91, "a date", DAY, rules.DATE),
    Field("Elapsed", "AsianElapsed", years("AsianStart", "AsianValued", "<="),
          "years of averaging done", "0.0000", check=_STARTED),
    Field("Average so far", "AsianSoFar", 98, "since the start", "0.00##", rules.PRICE, _KNOWN),
    Field("Average used", "AsianUsed", Formula(_USED), "none if nothing has elapsed",
          '0.00##;;"none"'),
)  # fmt: skip


def _call(
    outputs: str, *, european: bool = True, settings: str = "", spot: str = "AsianSpot"
) -> str:
    return (
        f"AsianOption({spot},AsianStrike,AsianVol,AsianRate,AsianTerm,AsianType,AsianYield,"
        f'"{outputs}",AsianAverage,AsianElapsed,AsianUsed{settings and "," + settings})'
    )


_STRUCK_AT = 'IF(RIGHT(AsianAverage,6)="strike",AsianSpot,AsianStrike)'
_PLAIN = (
    f'BSGreeks(AsianSpots,{_STRUCK_AT},AsianVol,AsianRate,{{}},AsianType,AsianYield,"price")'
).format

PRODUCT = Product(
    name="Asian",
    prefix="Asian",
    title="Asian option",
    subtitle="The average runs from its start to the expiry. For an average strike, the "
    "payoff chart and the plain option take today's spot as the strike.",
    inputs=INPUTS,
    call=_call,
    curves=(
        curve("Value today", "AsianValues", _call("price", spot="AsianSpots")),
        curve("Value today\nplain option", "UnaveragedValues", _PLAIN("AsianTerm")),
        curve("Payoff", "AsianPayoffs", _PLAIN("0")),
    ),
    payoff_chart=Chart(
        "Payoff at expiry",
        Axis("Final average (for an average strike, final spot)"),
        Axis("Payoff"),
        [Series("Payoff", "AsianSpots", "AsianPayoffs")],
    ),
    value_series=(
        Series("Asian", "AsianSpots", "AsianValues"),
        Series("Plain European", "AsianSpots", "UnaveragedValues", "dashes", colour=6),
    ),
)

"""A knock-out or a knock-in, beside the plain option."""

from workbooks.source import rules
from workbooks.source.books.exotics.product import Product, curve, market
from workbooks.source.model import Axis, Chart, Field, Series

_KINDS = rules.OneOf(("down out", "down in", "up out", "up in"))
INPUTS = (
    Field("Option type", "KnockType", "call", rule=rules.OPTION_TYPE),
    Field("Strike", "KnockStrike", 100, "currency a share", "0.00##", rules.PRICE),
    Field("Barrier type", "KnockKind", "up out", "monitored continuously", rule=_KINDS),
    Field("Barrier", "KnockLevel", 135, "currency a share", "0.00##", rules.PRICE),
    Field("Rebate", "KnockRebate", 2, "out: at the hit; in: at expiry", "0.00##", rules.AMOUNT),
    *market("Knock", sigma=0.25, days=182),
    Field("Exercise", "KnockExercise", "european", rule=rules.EXERCISE),
)


def _call(
    outputs: str,
    *,
    european: bool = False,
    settings: str = "",
    spot: str = "KnockSpot",
    term: str = "KnockTerm",
) -> str:
    exercise = '"european"' if european else "KnockExercise"
    return (
        f"BarrierOption({spot},KnockStrike,KnockVol,KnockRate,{term},KnockKind,KnockLevel,"
        f'KnockRebate,KnockType,KnockYield,"{outputs}",'
        f"""{exercise}{f',"",{settings}' if settings else ""})"""
    )


def _plain(term: str) -> str:
    return (
        f"OptionPrice(KnockSpots,KnockStrike,KnockVol,KnockRate,{term},KnockType,KnockYield,"
        '"price",KnockExercise)'
    )


_IS_OUT = 'RIGHT(KnockKind,3)="out"'
_SHORT_OF_IT = 'IF(LEFT(KnockKind,2)="up",KnockSpots<=KnockLevel,KnockSpots>=KnockLevel)'
_REBATES = "KnockRebate+0*KnockSpots"

PRODUCT = Product(
    name="Barrier",
    prefix="Knock",
    title="Barrier option",
    subtitle="A spot on or beyond the barrier counts as a hit. An earlier hit is not known to this "
    "sheet.",
    inputs=INPUTS,
    call=_call,
    curves=(
        curve("Value today", "KnockValues", _call("price", spot="KnockSpots")),
        curve("Value today\nno barrier", "PlainValues", _plain("KnockTerm")),
        curve("Payoff\nno barrier", "PlainPayoffs", _plain("0")),
        curve(
            "Payoff\nnever hit",
            "UnhitPayoffs",
            f"IF({_SHORT_OF_IT},IF({_IS_OUT},PlainPayoffs,{_REBATES}),NA())",
        ),
        curve("Payoff\nonce hit", "HitPayoffs", f"IF({_IS_OUT},{_REBATES},PlainPayoffs)"),
    ),
    payoff_chart=Chart(
        "Payoff",
        Axis("Final spot"),
        Axis("Payoff"),
        [
            Series("If the barrier is never hit", "KnockSpots", "UnhitPayoffs"),
            Series("If it is hit", "KnockSpots", "HitPayoffs", "dashes", colour=1),
        ],
    ),
    value_series=(
        Series("With the barrier", "KnockSpots", "KnockValues"),
        Series("Without", "KnockSpots", "PlainValues", "dashes", colour=6),
    ),
    node="KnockLevel",
)

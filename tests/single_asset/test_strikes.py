"""Strikes from deltas, against QuantLib's calculator."""

import math

import pytest
import QuantLib as ql

from xl_bsfd import strike_from_delta
from xl_bsfd.udfs import StrikeFromDelta

CONVENTIONS = {
    "spot": ql.DeltaVolQuote.Spot,
    "forward": ql.DeltaVolQuote.Fwd,
    "spot premium adjusted": ql.DeltaVolQuote.PaSpot,
    "Forward premium-adjusted": ql.DeltaVolQuote.PaFwd,
}


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
@pytest.mark.parametrize(("sigma", "term"), [(0.08, 1 / 365), (0.12, 1), (0.25, 4)])
def test_strikes_are_quantlibs(convention, kind, sign, sigma, term):
    discounts = math.exp(-0.04 * term), math.exp(-0.015 * term)
    theirs = ql.BlackDeltaCalculator(
        sign, CONVENTIONS[convention], 1.1, *discounts, sigma * term**0.5
    )
    deltas = [[0.01], [0.1], [0.25], [0.35]]
    strikes = StrikeFromDelta(deltas, 1.1, sigma, 0.04, term, kind, 0.015, convention)
    for [delta], [strike] in zip(deltas, strikes, strict=True):
        assert theirs.deltaFromStrike(strike) == pytest.approx(sign * delta, abs=1e-11)
        assert strike == pytest.approx(theirs.strikeFromDelta(sign * delta), rel=1e-7)


def test_a_puts_delta_may_have_either_sign():
    first, second = strike_from_delta([0.25, -0.25], 100, 0.2, 0.05, 1, "put")["strike"]
    assert first == second < 100


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((25, 100, 0.2, 0.05, 1), "For 25% write 0.25"),
        ((-0.25, 100, 0.2, 0.05, 1), "give option_type put"),
        ((0.97, 100, 0.2, 0.05, 1, "call", 0.05), "no strike"),
        ((0.8, 100, 0.4, 0.05, 2, "call", 0, "forward premium adjusted"), "no strike"),
        ((0.25, 100, 0, 0.05, 1), "sigma is 0"),
        ((0.25, 100, 0.2, 0.05, 1, "digital call"), "call or put"),
        (("x", 100, 0.2, 0.05, 1), "not a number"),
    ],
)
def test_a_delta_that_no_strike_has_is_an_error(arguments, reason):
    assert reason in StrikeFromDelta(*arguments)[1][0]

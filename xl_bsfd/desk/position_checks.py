"""Fails the positions whose terms are incomplete, or would be partly ignored by their pricer."""

import numpy as np

from xl_bsfd.core.arrays import Bools
from xl_bsfd.core.carry import refuse_yields
from xl_bsfd.core.contracts import Average, Exercise, OptionType
from xl_bsfd.core.fields import Number
from xl_bsfd.core.keywords import shown
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.positions import ABSENT, Kind, Positions
from xl_bsfd.desk.schedules import Schedules
from xl_bsfd.errors import InputError, OutOfRangeError


def check_positions(positions: Positions, schedules: Schedules, valuation: Valuation) -> None:
    for rows, reason in _gaps(positions) + _clashes(positions, schedules):
        valuation.refuse(rows, InputError(reason))
    valuation.fail(
        ~(np.isfinite(positions.spot) & (positions.spot >= 0)),
        lambda row: Number(0).error("spot", float(positions.spot[row])),
    )
    valuation.fail(
        (positions.term < 0) & (positions.kind != Kind.OUTRIGHT),
        lambda row: OutOfRangeError(f"expired: term is {positions.term[row]:.6g}; remove the row"),
    )
    options = positions.on_futures & (positions.kind != Kind.OUTRIGHT)
    refuse_yields(valuation, options, positions.rate, positions.dividend_yield)
    valuation.fail(
        ~(positions.multiplier > 0),
        lambda row: OutOfRangeError(
            f"multiplier is {shown(float(positions.multiplier[row]))}; it must be above zero"
        ),
    )
    valuation.fail(
        ~np.isfinite(positions.units),
        lambda row: OutOfRangeError("quantity × multiplier is not a finite number"),
    )


def _gaps(positions: Positions) -> list[tuple[Bools, str]]:
    kind = positions.kind
    option, no_sigma = kind != Kind.OUTRIGHT, np.isnan(positions.sigma)
    needs = {
        "spot": True,
        "quantity": True,
        "strike": option & (positions.average < Average.ARITHMETIC_STRIKE),
        "rate": option,
        "term": option,
        "barrier": kind == Kind.BARRIER,
    }
    return [
        *(
            (rows & np.isnan(getattr(positions, name)), f"{name} is blank; it is required")
            for name, rows in needs.items()
        ),
        (
            no_sigma & (kind == Kind.PLAIN) & np.isnan(positions.price),
            "sigma is blank; give it, or a price to imply it from",
        ),
        (
            no_sigma & np.isin(kind, (Kind.BARRIER, Kind.ASIAN)),
            "sigma is blank; it is required, as none is implied from a barrier or Asian price",
        ),
    ]


def _clashes(positions: Positions, schedules: Schedules) -> list[tuple[Bools, str]]:
    option, asian = positions.kind != Kind.OUTRIGHT, positions.kind == Kind.ASIAN
    has_type, has_average = positions.barrier_type != ABSENT, positions.average != ABSENT
    # A zero is how many systems export a field that does not apply.
    averaged = (abs(positions.elapsed) > 0) | (abs(positions.average_so_far) > 0)
    blanks = [name for name in set(positions.underlying.tolist()) if not name.strip()]
    nameless = np.isin(positions.underlying, blanks)
    return [
        (~option & (has_type | has_average), "stock has no barrier_type or average; clear it"),
        (
            option & ~has_type & (abs(positions.barrier) > 0),
            "there is a barrier but no barrier_type; give down out, down in, up out or up in",
        ),
        (
            option & ~has_type & (positions.rebate != 0),
            "there is a rebate but no barrier_type; give one, or clear the rebate",
        ),
        (
            option & ~has_average & averaged,
            "there is an elapsed or average_so_far but no average; give arithmetic or geometric",
        ),
        (
            asian & (positions.shapes is not None and positions.shapes.bent),
            "an Asian cannot follow a curve; give its own sigma, rate and dividend_yield",
        ),
        (asian & has_type, "an Asian with a barrier cannot be priced; clear one of the two"),
        (asian & (positions.exercise != Exercise.EUROPEAN), "an Asian must be european here"),
        (asian & (positions.option_type > OptionType.PUT), "an Asian must be a call or a put"),
        (
            asian & (asian.any() and schedules.within(positions, positions.term).paying),
            "a dividend falls in this Asian's life, and Asians take no discrete dividends; "
            "price it apart, with a dividend_yield",
        ),
        (
            nameless & bool(schedules.places),
            "underlying is blank, so its dividends are not known; name it",
        ),
    ]

"""Valuations by formula."""

from collections.abc import Collection

import numpy as np

from xl_bsfd.analytic.european import black_scholes
from xl_bsfd.core.arrays import Bools, Floats, chunks
from xl_bsfd.core.contracts import DIGITAL, VANILLA, Barrier, OptionType
from xl_bsfd.core.outputs import GREEKS
from xl_bsfd.core.payoffs import Payoff
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.market.book import Book
from xl_bsfd.market.dividends import NO_DIVIDENDS
from xl_bsfd.single_asset.bumps import BumpSizes, bumped_greeks, spot_greeks
from xl_bsfd.single_asset.formulas.barrier import knock_out
from xl_bsfd.single_asset.formulas.limits import settled

CHUNK_ROWS = 8192
_BUMPS = BumpSizes(3e-4, 3e-4, 3e-4)


def has_closed_form(book: Book) -> Bools:
    if book.local_vol is not None:
        return np.zeros(len(book), bool)
    found = _has_formula(book)
    return found if book.shapes is None else found & ~book.follows_curves


def _has_formula(book: Book) -> Bools:
    dividends = book.dividends
    if book.barrier is not None:
        return ~book.early & ~dividends.paying & book.barrier.continuous
    european = ~book.early & ~dividends.drop_by_cash if dividends else ~book.early
    if not np.count_nonzero(book.american & (book.family != VANILLA)):
        return european
    # A binary is exercised at the first touch, unless what it pays grows by waiting.
    cost_of_waiting = np.where(book.family == DIGITAL, book.rate, book.dividend_yield)
    touched: Bools = (book.family != VANILLA) & (cost_of_waiting >= 0) & (book.strike > 0)
    return european | (touched & book.american & ~dividends.paying)


def closed_form(book: Book, needed: Collection[str]) -> Valuation:
    """For the rows that `has_closed_form`, less knock-ins and those with no variance."""
    if book.barrier is not None:
        return _knock_out(book, needed)
    if not book.american.any():
        return _european(book, needed)
    valuation = Valuation(len(book))
    valuation.put(book.american, _one_touch(book.take(book.american), needed))
    if not book.american.all():
        valuation.put(~book.american, _european(book.take(~book.american), needed))
    return valuation


def plain_european(book: Book, needed: Collection[str]) -> Valuation:
    names = [name for name in ("price", *GREEKS) if name in needed]
    if len(book) <= CHUNK_ROWS:
        valuation = Valuation(len(book), black_scholes(book, names), "closed_form")
    else:
        valuation = Valuation(len(book), method="closed_form")
        for rows in chunks(len(book), CHUNK_ROWS):
            for name, values in black_scholes(book.take(rows), names).items():
                valuation[name][rows] = values
    if "error" in needed:
        valuation.values["error"] = np.zeros(len(book))
    return valuation


def without_dividends(book: Book) -> Book:
    """The spot less its dividends, which is all that a European without a barrier sees of them."""
    spot = (book.spot - book.escrow) * book.dividends.total_kept
    return book.changed(spot=spot, dividends=NO_DIVIDENDS)


def _european(book: Book, needed: Collection[str]) -> Valuation:
    formula = plain_european if book.payoff_table is None else _piecewise_linear
    dividends = book.dividends
    if not dividends:
        return formula(book, needed)
    valuation = formula(without_dividends(book), {*needed, "delta", "gamma"})
    values, kept = valuation.values, dividends.total_kept
    for name, power in (("delta", 1), ("gamma", 2), ("vanna", 1), ("charm", 1)):
        if name in values:
            values[name] *= kept**power
    # The escrow grows as time passes, and shrinks as the rate rises.
    growth = book.carry * book.escrow
    for name, greek, change in (
        ("theta", "delta", -growth),
        ("charm", "gamma", -growth),
        ("rho", "delta", dividends.escrow(book.carry, 0.0, time_weighted=True)),
    ):
        if name in values:
            values[name] += np.where(change != 0, values[greek] * change, 0.0)
    return valuation


def _piecewise_linear(book: Book, needed: Collection[str]) -> Valuation:
    """Cash, shares, and at each knot a digital for the jump and a call for the bend."""
    payoff, zeros = book.payoff, np.zeros(len(book))
    bends = np.diff(payoff.shares)
    jumps = np.diff(payoff.cash) + bends * payoff.knots
    legs = [
        (OptionType.DIGITAL_CALL, zeros, payoff.cash[:, 0]),
        (OptionType.ASSET_CALL, zeros, payoff.shares[:, 0]),
    ]
    below, above = payoff.sides(payoff.knots)
    jumps = np.where(abs(above - below) > 1e-12 * abs(payoff.cash).max(initial=0), jumps, 0.0)
    for knot, jump, bend in zip(payoff.knots.T, jumps.T, bends.T, strict=True):
        legs += [(OptionType.DIGITAL_CALL, knot, jump), (OptionType.CALL, knot, bend)]
    total = settled(zeros)
    for kind, strike, amount in legs:
        if amount.any():
            leg = book.changed(
                strike=strike, option_type=np.full(len(book), kind), payoff_table=None
            )
            for name, values in plain_european(leg, needed).values.items():
                total.values[name] += amount * values
    return total


def _knock_out(book: Book, needed: Collection[str]) -> Valuation:
    def priced(bumped: Book, wanted: Collection[str]) -> dict[str, Floats]:
        return spot_greeks(bumped, *knock_out(bumped))

    values = priced(book, needed)
    values |= bumped_greeks(book, values, needed, priced, _BUMPS, book.sigma)
    return Valuation(len(book), values | {"error": np.zeros(len(book))}, "closed_form")


def _one_touch(book: Book, needed: Collection[str]) -> Valuation:
    """An American binary is the rebate of a barrier at its strike."""
    digital, never = book.family == DIGITAL, np.zeros(len(book), bool)
    touch = Barrier.single(book.strike, book.sign > 0, np.where(digital, 1.0, book.strike), never)
    valuation = settled(np.where(digital, 1.0, book.spot), 1.0 * ~digital)
    waiting = ~touch.reached_by(book.spot)
    if waiting.any():
        rebate = book.changed(barrier=touch, payoff_table=Payoff.constant(0 * book.spot))
        valuation.put(waiting, _knock_out(rebate.take(waiting), needed))
    valuation.values["exercise_boundary"] = book.strike.copy()
    return valuation

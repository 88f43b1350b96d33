"""Each option's exercise, carry and volatility, where the row itself leaves them open."""

import numpy as np

from xl_bsfd.core.arrays import Bools
from xl_bsfd.core.contracts import Exercise, OptionType
from xl_bsfd.tables.book.draft import Draft
from xl_bsfd.tables.book.entries import IN_UNDERLYING
from xl_bsfd.tables.values.listings import EUROPEAN_ROOTS, Listing, ticker_key
from xl_bsfd.tables.values.numbers import Numbers, where

_PLACEHOLDER_SIGMA = 1e-4
"""Vendors write 0 or 0.00001 where they found no volatility."""


def fill_exercise(draft: Draft) -> None:
    listing, flags, given = draft.listing, draft.flags, draft.fill("exercise", draft.option)
    index = flags["european"]
    if (listed := listing != Listing.NONE).any():
        roots = np.where(draft.roots == "", draft.names, draft.roots)
        index = index | where(roots, lambda name: ticker_key(name) in EUROPEAN_ROOTS)
    american = (listing == Listing.US) & draft.plain & (draft.kind <= OptionType.PUT) & ~index
    known = given.filled | american | (listed & index) | (listing >= Listing.COIN)
    draft.assume("a call", flags["call"], True)
    draft.assume("American exercise, as listed", american & ~given.filled)
    draft.assume("European exercise", draft.plain & ~known, draft.export | flags["call"])
    usual = np.where(american, Exercise.AMERICAN, Exercise.EUROPEAN)
    draft.columns["exercise"] = given.over(Numbers(1.0 * usual))


def fill_carry(draft: Draft) -> None:
    """The market's yield and borrow are those of shares, and leave futures alone."""
    draft.fill("rate", draft.option)
    for name in ("dividend_yield", "borrow"):
        column = draft.fill(name, draft.option & ~draft.on_futures)
        column.values[~column.filled] = 0.0
    draft.remarks.remark(
        where(draft.roots, lambda root: root in ("VIX", "VIXW")) & ~draft.on_futures,
        "a VIX option follows its month's future; give that as spot, with asset future",
    )


def fill_volatilities(draft: Draft, quote: Numbers) -> None:
    """Leaves one of `sigma` and `price` to price by. The other is kept as `stated_…`, to check."""
    columns, own = draft.columns, draft.columns["sigma"]
    scale = np.where(in_coin(draft, quote), columns["spot"].values, 1.0)
    draft.flags["quoted_price"] = draft.option & quote.filled
    quote = Numbers(quote.values * scale, quote.errors).only(draft.option)
    spread = abs(columns["ask"].values - columns["bid"].values)
    # An exotic's quote may fit two volatilities, so its own stands.
    usable = draft.flags["quoted_price"] & draft.plain
    usable[list(quote.errors)] = False
    absurd = draft.flags["quoted"] & usable & own.filled & ~(own.values > _PLACEHOLDER_SIGMA)
    draft.remarks.remark(absurd, "its volatility is not usable, so one is implied from its quote")
    # A statement's own volatility is of another model and rate, and would not give its value.
    marked = draft.export & usable & ~np.isnan(columns["market_value"].values)
    sigma = own.only(~absurd & ~marked)
    sigma = sigma.over(draft.in_market("sigma", draft.option & ~draft.flags["quoted_price"]))
    columns["stated_sigma"], columns["stated_price"] = (
        own.only(marked & ~absurd),
        quote.only(sigma.filled),
    )
    columns["sigma"], columns["price"] = sigma, quote.only(~sigma.filled)
    columns["half_spread"] = Numbers(0.5 * scale * spread)


def in_coin(draft: Draft, quote: Numbers) -> Bools:
    """In coin a call costs less than 1, so a dearer option shows that its quotes are in money."""
    columns, given = draft.columns, draft.fill("premium", draft.option)
    own_currency = (draft.currency == draft.names) & (draft.names != "")
    likely = draft.option & ((draft.listing == Listing.COIN) | own_currency) & ~given.filled
    most = np.fmax(1.0, columns["strike"].values / columns["spot"].values)
    likely &= ~draft.beside(quote.values > most)
    draft.assume("quotes in units of the underlying", likely & quote.filled)
    coin = np.asarray(likely | (given.values == IN_UNDERLYING))
    # The results are in the money that the spot is in.
    draft.currency = np.where(own_currency & draft.option, "", draft.currency)
    columns["market_value"] = columns["market_value"].only(~coin)
    return coin

"""Each row's multiplier: its own, or that of its market value, its market or its listing."""

import re

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.core.contracts import OptionType
from xl_bsfd.desk.positions import FUTURE, STOCK
from xl_bsfd.errors import InputError
from xl_bsfd.tables.book.draft import Draft
from xl_bsfd.tables.book.quotes import choose_quotes, gives_value, multipliers_from_values
from xl_bsfd.tables.market import NO_ROW
from xl_bsfd.tables.values.listings import EUROPEAN_ROOTS, US_MULTIPLIER, Listing, ticker_key
from xl_bsfd.tables.values.numbers import Numbers, where

_US_TICKER = re.compile(r"[A-Z]{1,5}")


def settle_listings(draft: Draft) -> tuple[Bools, Bools]:
    """An American-looking symbol has American terms only in dollars and on shares: says which."""
    draft.fill("asset", draft.option)
    in_dollars = where(draft.currency, lambda name: name.upper() in ("", "USD"))
    on_shares = ~draft.on_futures | where(draft.roots, EUROPEAN_ROOTS.__contains__)
    draft.listing[(draft.listing == Listing.US) & ~(in_dollars & on_shares)] = Listing.ELSEWHERE
    return in_dollars, on_shares


def fill_multipliers(draft: Draft) -> Numbers:
    """Gives the quotes as the table has them, because a quote and a multiplier make a value."""
    columns, listing, option = draft.columns, draft.listing, draft.option
    in_dollars, on_shares = settle_listings(draft)
    coin, standard = listing >= Listing.COIN, (listing == Listing.US) & ~draft.adjusted
    listed = Numbers(
        np.select([standard, coin | (draft.kind == STOCK)], [US_MULTIPLIER, 1], np.nan)
    )
    own, given = columns["multiplier"], draft.of_underlying("multiplier").only(draft.kind != STOCK)
    given = given.over(draft.in_market("multiplier", option & ~draft.adjusted))
    expected = own.over(given, listed).values

    _move_misplaced_quotes(draft, expected)
    quote, old = choose_quotes(draft.entries, np.nan_to_num(expected, nan=US_MULTIPLIER))
    unit_price = np.where(option, quote.values, columns["spot"].over(quote).values)
    valued = multipliers_from_values(draft.entries, unit_price, old, expected).only(~coin)
    # A plain table's `Value` may be anything, and counts only to tell contracts from units.
    valued = valued.only(draft.export | ((draft.kind != STOCK) & (valued.values >= 1)))
    _check_values(draft, valued, own)
    draft.assume("stock", draft.flags["stock"] & ~valued.filled, not option.any())
    valued = valued.only(~draft.adjusted | (draft.rows != NO_ROW))
    columns["multiplier"] = found = own.over(valued, given, listed)
    draft.assume("100 shares, as listed", standard & ~own.over(valued, given).filled)

    # A statement's options on 100 shares are listed, even where it has no symbols.
    unmarked = draft.export & (listing == Listing.NONE) & (found.values == US_MULTIPLIER)
    if unmarked.any():
        unmarked &= where(draft.names, lambda name: _US_TICKER.fullmatch(ticker_key(name)))
        listing[unmarked & in_dollars & on_shares & (draft.kind <= OptionType.PUT)] = Listing.US
    known = found.filled
    _default_multipliers(draft, ~known)
    of_value = abs(columns["market_value"].values / (columns["quantity"].values * found.values))
    wanted = draft.export & known & ~coin & (option | (draft.kind == STOCK))
    return quote.over(Numbers(of_value).only(wanted & np.isfinite(of_value)))


def _move_misplaced_quotes(draft: Draft, expected: Floats) -> None:
    """Under "Share Price", some statements give an option's own."""
    columns = draft.columns
    spot, price = columns["spot"], columns["price"]
    moved = draft.option & draft.export & ~price.over(columns["last"]).filled
    if (moved := moved & gives_value(draft.entries, spot.values, expected)).any():
        columns["price"], columns["spot"] = price.over(spot.only(moved)), spot.only(~moved)


def _check_values(draft: Draft, valued: Numbers, own: Numbers) -> None:
    value, quantity = draft.columns["market_value"].values, draft.columns["quantity"].values
    draft.remarks.fail(
        draft.flags["stock"] & ~own.filled & (abs(valued.values - 1) > 0),
        lambda row: InputError(
            f"its market value is {valued.values[row]:g} × quantity × price, so it is not stock; "
            "say what it is in a column of types"
        ),
    )
    draft.remarks.fail(
        (draft.export | valued.filled) & (draft.kind != FUTURE) & (value < 0) & (quantity > 0),
        lambda row: InputError(
            f"its market value is {value[row]:g}, but quantity is {quantity[row]:g}; give a short "
            "position a negative quantity, or a side"
        ),
    )
    draft.remarks.note(
        abs(valued.values - own.values) > 0,
        lambda row: (
            f"multiplier is {own.values[row]:g}, but its market value gives {valued.values[row]:g}"
        ),
    )


def _default_multipliers(draft: Draft, blank: Bools) -> None:
    """One unit, except of a listed contract, whose size is never that by chance."""
    multiplier, roots = draft.columns["multiplier"].values, draft.roots
    draft.remarks.fail(
        draft.adjusted & blank,
        lambda row: InputError(
            f"{roots[row]} is an adjusted root, whose contract is not on 100 shares alone; give "
            f"the market a row for {roots[row]}, with the multiplier and spot of what it delivers"
        ),
    )
    draft.remarks.note(
        draft.adjusted & (draft.rows == NO_ROW),
        lambda row: f"{roots[row]} is an adjusted root; check its multiplier and its spot",
    )
    unknown = blank & (draft.listing == Listing.NONE)
    lone = unknown & draft.option & draft.beside(draft.option & (multiplier > 1))
    draft.remarks.remark(
        lone, "multiplier is blank and taken as 1, unlike other options on this underlying"
    )
    in_contracts = (draft.beside(draft.kind == STOCK) | draft.export) & draft.flags["sized"]
    multiplier[unknown] = 1.0
    draft.assume("a multiplier of 1", unknown & ~lone, in_contracts | (draft.kind == FUTURE))

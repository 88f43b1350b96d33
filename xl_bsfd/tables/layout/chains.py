"""Chains with calls and puts on either side of the strike, as a table for each of the two."""

import re
from dataclasses import replace

import numpy as np

from xl_bsfd.errors import InputError
from xl_bsfd.tables.layout.columns import settled
from xl_bsfd.tables.layout.headers import IGNORE, Heading, Table, read_headings
from xl_bsfd.tables.layout.names import POSITIONS, squeezed
from xl_bsfd.tables.values.decimals import convert_numbers
from xl_bsfd.tables.values.numbers import read_numbers
from xl_bsfd.tables.values.symbols import read_symbol

_PRICES = ("ask", "bid", "price", "last")
_QUOTES = (*_PRICES, "sigma")
_SIDES = {
    **dict.fromkeys(("call", "calls", "c", "ce"), "call"),
    **dict.fromkeys(("put", "puts", "p", "pe"), "put"),
}
_BANNER_ROWS = 2
"""Above the header, where "Calls" and "Puts" may span their columns."""


def refuse_chain(table: Table) -> None:
    if is_two_sided(table):
        raise InputError(
            f"row {table.top + 1} heads an option chain, with calls and puts side by side, and "
            "not a table of positions; give one option a row, with its symbol or its type, or "
            "give the chain to ImpliedChain, FitSurface or xl-bsfd chain"
        )


def is_two_sided(table: Table) -> bool:
    if (strike := table.heading("strike")) is None:
        return False
    names = [_name(heading) for heading in table.headings]
    quotes = {name for h, name in zip(table.headings, names, strict=True) if h.field in _QUOTES}
    twice = {name for name in quotes - {""} if names.count(name) > 1}
    mirrored = twice.intersection(names[: strike.place], names[strike.place :])
    if len(twice) > 1 or (mirrored and not table.complete):
        return True
    if not table.fields.isdisjoint(("option_type", "type")):
        return False
    sides: dict[str, set[str]] = {"call": set(), "put": set()}
    for side, rest in filter(None, map(_named_side, table.headings)):
        sides[side].add(POSITIONS.fields.get(squeezed(rest), (rest,))[0])
    both = sides["call"] & sides["put"]
    # Beside its own volatility, a "Call Price" and a "Put Price" are the table's results.
    own = {"price", ""} if table.complete and "sigma" in table.fields else set()
    return bool((both & {"", *_QUOTES}) - own)


def sides_of(table: Table) -> list[Table]:
    """Its calls and its puts, on the same rows. Each ignores the columns of the other."""
    texts, names = [h.text for h in table.headings], list(map(_name, table.headings))
    owners: dict[int, str] = {}
    for heading, name in zip(table.headings, names, strict=True):
        if named := _named_side(heading):
            owners[heading.place], texts[heading.place] = named
        elif name and names.count(name) > 1:
            first = names.index(name)
            owners[heading.place] = "first" if first == heading.place else "second"
            texts[heading.place] = texts[first]
    for place in (place for place in owners if not texts[place]):  # a bare "Calls" or "Puts"
        cells = table.cells(table.headings[place])
        symbols = any(isinstance(cell, str) and read_symbol(cell).strike > 0 for cell in cells)
        texts[place] = "contract" if symbols else "price" * all(map(_could_be_a_price, cells))
    headings = read_headings(texts, POSITIONS, table.style)
    table = replace(table, headings=headings)
    convert_numbers(table, [h for h in headings if h.field in (*_QUOTES, "strike")])
    order = ("put", "call") if _puts_come_first(table, owners) else ("call", "put")
    sides = dict(zip(("first", "second"), order, strict=True))

    def only(side: str) -> Table:
        others = [place for place, own in owners.items() if sides.get(own, own) != side]
        own = replace(table, side=side, doubts=[])
        return settled(own.renamed({headings[place]: IGNORE for place in others}))

    return [only("call"), only("put")]


def _name(heading: Heading) -> str:
    # pandas makes a repeated header unique by a number.
    return re.sub(r"\.1$", "", heading.text).casefold() * (heading.field != IGNORE)


def _named_side(heading: Heading) -> tuple[str, str] | None:
    """As in "Call Bid" and "bid_p": the side, and the rest of the header."""
    words = heading.words
    for end in (end for end in (0, len(words) - 1) if words and words[end] in _SIDES):
        return _SIDES[words[end]], " ".join(words[:end] + words[end + 1 :])
    return None


def _could_be_a_price(cell: object) -> bool:
    return not isinstance(cell, str) or sum(map(str.isalpha, cell)) <= len("USD")


def _puts_come_first(table: Table, owners: dict[int, str]) -> bool:
    """As the words in or above the header say. Otherwise, a put's price rises with its strike."""
    for row in reversed(table.grid.rows[max(table.top - _BANNER_ROWS, 0) : table.top + 1]):
        said = [_SIDES.get(squeezed(cell)) for cell in row if isinstance(cell, str)]
        if len(named := list(dict.fromkeys(filter(None, said)))) == 2:
            return named[0] == "put"
    strikes = read_numbers("strike", table.cells(table.every("strike")[0])).values
    trend = 0.0
    for heading in table.every(*_PRICES):
        prices = read_numbers("price", table.cells(heading), export=True).values
        rises = np.nansum(np.sign(np.diff(prices) * np.diff(strikes)))
        trend += rises * {"first": 1, "second": -1}.get(owners.get(heading.place, ""), 0)
    return trend > 0

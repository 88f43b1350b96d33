"""The headers whose sense the cells decide, and those that are too doubtful to read or ignore."""

import difflib
import re

from xl_bsfd.desk.position_values import BOOK_OUTPUTS
from xl_bsfd.tables.cells import CellError, error_text, is_blank
from xl_bsfd.tables.layout.headers import CHOSEN, IGNORE, Heading, Table
from xl_bsfd.tables.layout.names import ECHOES, FURTHER_FIELDS, Vocabulary, squeezed

CHECKS = ("market_value", "delta", "last", "bid", "ask")
"""Fields that a table can do without. One that cannot be read is passed over."""
_NO_DEFAULT = (
    "as_of",
    "contract",
    "asset_class",
    "unsupported",
    "payout",
    "paid",
    "start_date",
    *CHECKS,
)
"""Nothing is assumed in their place, so a header that resembles one is no danger."""
_MAY_REPEAT = ("type", "product", *_NO_DEFAULT)
_MEANINGS = {
    "position": ("side", {"long", "short", "buy", "sell"}),
    "asset": ("asset_kind", {"stock", "future", "futures"}),
    "premium": ("premium_unit", {"cash", "underlying", "coin"}),
}
"""For a header, the field that it holds if any of its cells is one of these words."""
_ACCOUNT_TYPES = {"cash", "margin", "short", "financing", "loaned"}
_WHOLE_NUMBER = re.compile(r"[\d,]*(?:\.0*)?|-+")
_OUTPUTS = {*BOOK_OUTPUTS, *ECHOES}


def settled(table: Table) -> Table:
    """With each column's field decided."""
    table = table.renamed(dict.fromkeys(_our_results(table), IGNORE))
    fields = {}
    for heading in (heading for heading in table.headings if heading.rank != CHOSEN):
        name = squeezed(heading.text)
        if heading.field in CHECKS and heading.unit is None:
            fields[heading] = IGNORE
        elif heading.field == IGNORE:
            continue
        elif name in _MEANINGS and heading.field != _MEANINGS[name][0]:
            field, words = _MEANINGS[name]
            # Beside a column of underlyings, a misspelt "future" must not pass for a name.
            spare = name == "asset" and table.heading("underlying") != heading
            told = spare or not words.isdisjoint(_words(table, heading))
            if told and field in table.vocabulary.synonyms:
                fields[heading] = field
        elif (name == "type" and _is_account_type(_words(table, heading))) or (
            name == "vol" and _is_volume(table, heading)
        ):
            fields[heading] = IGNORE
    return table.renamed(fields)


def _words(table: Table, heading: Heading) -> set[str]:
    return {cell.strip().lower() for cell in set(table.cells(heading)) if isinstance(cell, str)}


def _is_account_type(words: set[str]) -> bool:
    return not words.isdisjoint(("cash", "margin")) and words <= {"", "--", *_ACCOUNT_TYPES}


def _is_volume(table: Table, heading: Heading) -> bool:
    """Among quotes, `Vol` counts contracts. Alone, whole numbers might still be percent."""
    if not (len(table.every("sigma")) > 1 or {"bid", "ask"} <= table.fields) or heading.unit:
        return False
    cells = (str(cell).strip() for cell in table.cells(heading) if not is_blank(cell))
    return all(map(_WHOLE_NUMBER.fullmatch, cells))


def _our_results(table: Table) -> list[Heading]:
    """What `PriceBook` or `--out` has put beside a table: a run of outputs that ends in status."""
    ends = [heading.place for heading in table.headings if heading.text == "status"]
    found: list[Heading] = []
    for end in ends:
        start = end
        while start and table.headings[start - 1].text in _OUTPUTS:
            start -= 1
        run, others = table.headings[start:end], table.headings[:start] + table.headings[end + 1 :]
        given = {heading.field for heading in others}
        computed = any(heading.text.startswith("position_") for heading in run)
        found += [
            heading
            for heading in run
            if heading.field in given or (computed and heading.text in BOOK_OUTPUTS)
        ]
    return [heading for heading in found if heading.field and heading.rank != CHOSEN]


def doubt_columns(table: Table, export: bool = False) -> set[str]:
    """Add to the table's `doubts`, and give the fields that a doubtful column may hold.

    An `export` has many columns about the share and the account, which hint at nothing.
    """
    suspected = set()
    for name in table.fields:
        first, *others = table.every(name)
        if first.unit is None:
            table.doubts.append(
                f"the column {first.shown()} has a unit that is not known for {name}; convert "
                "the column, and take the unit out of its header"
            )
        rival = next((other for other in others if other.rank == first.rank <= 0), None)
        decided = name in _MAY_REPEAT or (name == "price" and "market_value" in table.fields)
        if rival and not decided:
            table.doubts.append(two_columns(table, first, rival, name))
    for heading in table.headings:
        if text := error_text(table.grid.rows[table.top][heading.place]):
            raise CellError(f"a header of {table.vocabulary.table}", text)
        if not heading.field and (
            name := _near_miss(heading, table.vocabulary, table.fields, export)
        ):
            suspected.add(name)
            table.doubts.append(
                f"the column {heading.shown()} looks like {name}, but is not a name for it; "
                f"{table.read_as(heading, name)} if it is that, or else {table.ignore(heading)}"
            )
    return suspected


def two_columns(table: Table, first: Heading, second: Heading, name: str) -> str:
    return (
        f"the columns {first.shown()} and {second.shown()} both give {name}; to use the first, "
        f"drop the second: {table.ignore(second)}"
    )


def _near_miss(heading: Heading, vocabulary: Vocabulary, found: set[str], export: bool) -> str:
    words = heading.words
    word = "".join(words)
    if len(word) < 2 or word in vocabulary.unrelated:
        return ""
    for name, (field, rank) in vocabulary.fields.items():
        # Beside the real column a short lookalike is another word, and no default is at stake.
        if name[0] != word[0] or len(name) < (6 if field in found else 4):
            continue
        if rank or field in (*_NO_DEFAULT, *FURTHER_FIELDS) or (export and field in found):
            continue
        # Headers of several words often share one, as "Stop Price" and "Spot Price" do.
        strict = field in found or len(words) > 1
        least = 0.88 if strict else 0.82 if len(name) > 5 else 0.8
        matcher = difflib.SequenceMatcher(None, word, name)
        if sorted(word) == sorted(name) or (matcher.quick_ratio() >= least <= matcher.ratio()):
            return field
    for field, hints in vocabulary.hints.items():
        if export and (field == "dividend_yield" or (field == "quantity" and "bid" in found)):
            continue  # "Last Dividend" and "Bid Qty" say nothing of the position
        if field not in found and not set(hints.split()).isdisjoint(words):
            return field
    return ""

"""The entries of a grid's tables, without the rows that are totals, cash, lots or text."""

from xl_bsfd.tables.book.entries import Entries, read_entries
from xl_bsfd.tables.layout.groups import find_groups, with_underlyings
from xl_bsfd.tables.layout.headers import check_matched
from xl_bsfd.tables.layout.lots import lots
from xl_bsfd.tables.layout.names import UNITS
from xl_bsfd.tables.layout.other_rows import PRICES, TEXT, other_rows
from xl_bsfd.tables.layout.sections import Statement
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.decimals import convert_numbers
from xl_bsfd.tables.values.expiries import holds_dates


def read_statement(found: Statement, style: Style) -> tuple[Statement, list[Entries]]:
    """What is left of the statement, and the entries of each of its tables."""
    check_matched(style)
    left, parts = Statement([], dict(found.skipped), list(found.prose)), []
    for table in found.tables:
        numeric = [heading for heading in table.headings if heading.field in UNITS]
        convert_numbers(table, [heading for heading in numeric if not holds_dates(table, heading)])
        names, heads = find_groups(table)
        passed = other_rows(table, PRICES) | heads
        table = table.without(passed)
        repeated, doubtful = lots(table)
        left.tables.append(with_underlyings(table.without(repeated), names))
        parts.append(entries := read_entries(left.tables[-1]))
        for place, remark in doubtful.items():
            entries.remarks.remark(entries.places == place, remark)
        left.skipped.update(passed | repeated)
        left.prose.extend(place for place, why in passed.items() if why in ("", TEXT))
    return left, parts

"""Totals by underlying and for the book, each saying what it leaves out."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.keywords import name_key
from xl_bsfd.core.rows import Result
from xl_bsfd.desk.position_values import IN_SHARES, SCALED
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.cells import Rows


def total_rows(book: ReadBook, result: Result, outputs: Sequence[str]) -> Rows:
    """A header and the totals, or nothing if no output adds up. Currencies are kept apart."""
    names = [name for name in outputs if name in SCALED]
    if not names:
        return []
    positions, currencies = book.positions, [name.upper() for name in book.currency.tolist()]
    keys = {name: name_key(name) for name in set(positions.underlying.tolist())}
    parts, wholes = defaultdict(list), defaultdict(list)
    for place, (name, currency) in enumerate(zip(positions.underlying, currencies, strict=True)):
        parts[positions.names[keys[name]] or "(no name)", currency].append(place)
        wholes["Total", currency].append(place)
    priced, caveats = np.ones(len(positions), bool), np.zeros(len(positions), bool)
    priced[list(result.errors)], caveats[list(result.notes)] = False, True
    table: Rows = [["underlying", "positions", *names, "status"]]
    lines = [*(parts.items() if any(positions.names) else ()), *wholes.items()]
    for (label, currency), members in lines:
        places = np.array(members)[priced[members]]
        alike = not places.size or positions.take(places).on_one_underlying()
        sums = [
            _sum(result[name][places]) if alike or name not in IN_SHARES else "" for name in names
        ]
        doubtful = book.numbers[places[caveats[places]]].tolist()
        status = _status(len(members) - len(places), len(members), "#NUM!" in sums, doubtful)
        if currency or len(wholes) > 1:  # a bare "Total" would pass for the whole book's
            label += f" ({currency or 'no currency'})"
        table.append([label, float(len(members)), *sums, status])
    return table


def _sum(values: Floats) -> float | str:
    total = float(values.sum())
    return total if values.size and math.isfinite(total) else "#NUM!"


def _status(failed: int, count: int, gaps: bool, doubtful: list[int]) -> str:
    if failed:
        return f"INCOMPLETE: leaves out {failed:,} of {count:,}, which failed"
    if gaps:
        return "INCOMPLETE: a position has no finite figure"
    if doubtful:
        more = f" and {len(doubtful) - 1:,} more" * (len(doubtful) > 1)
        return f"CHECK: there is a caveat on row {doubtful[0]}{more}"
    return "ok"

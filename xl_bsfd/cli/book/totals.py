"""Totals by underlying, or as asked, and for the book, each saying what it leaves out."""

import math
from collections.abc import Sequence

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.rows import Result
from xl_bsfd.desk.explain import PNL_OUTPUTS
from xl_bsfd.desk.position_values import SCALED
from xl_bsfd.tables.book.positions import ReadBook
from xl_bsfd.tables.book.totals import TOTAL, Group, adds_up, group_names, groups_of
from xl_bsfd.tables.cells import Rows


def total_rows(book: ReadBook, result: Result, outputs: Sequence[str], by: str | None) -> Rows:
    """A header and the totals, or nothing if no output adds up. Currencies are kept apart."""
    names = [name for name in outputs if name in (*SCALED, *PNL_OUTPUTS)]
    if not names:
        return []
    keys = group_names(by or "underlying")
    parts = groups_of(book, [*keys, "currency"] if keys else keys)
    if by is None:  # in the order of the file
        parts.sort(key=lambda group: group.members[0])
    wholes = sorted(groups_of(book, ["currency"]), key=lambda group: group.members[0])
    lines = [
        *(parts if by or any(book.positions.names) else ()),
        *(Group((TOTAL, *[""] * (len(keys) - 1), *own), members) for own, members in wholes),
    ]
    priced, caveats = np.ones(len(book.rows), bool), np.zeros(len(book.rows), bool)
    priced[list(result.errors)], caveats[list(result.notes)] = False, True
    table: Rows = [[*keys, "positions", *names, "status"]]
    for (*labels, currency), members in lines:
        places = members[priced[members]]
        sums = [_sum(result[name][places]) if adds_up(book, places, name) else "" for name in names]
        doubtful = book.numbers[places[caveats[places]]].tolist()
        status = _status(len(members) - len(places), len(members), "#NUM!" in sums, doubtful)
        texts = [f"{own:.10g}" if isinstance(own, float) else str(own) for own in labels]
        texts[0] = texts[0] or ("(none)" if by else "(no name)")
        if (currency or len(wholes) > 1) and (texts[0] == TOTAL or "currency" not in keys):
            texts[0] += f" ({str(currency).upper() or 'no currency'})"  # or it passes for the whole
        table.append([*texts, float(len(members)), *sums, status])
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

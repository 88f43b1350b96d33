"""Tells the layouts of `curves` apart, and reads those that list their points."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.keywords import name_key, normalise, shown
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.errors import InputError
from xl_bsfd.market.curves import CURVE_FIELDS, SURFACE_HEADER, Curves
from xl_bsfd.tables.book.contracts import read_labels
from xl_bsfd.tables.cells import is_blank
from xl_bsfd.tables.curves.treasury import read_par_yields
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.layout.columns import doubt_columns
from xl_bsfd.tables.layout.faults import check_stored, split_wrongly
from xl_bsfd.tables.layout.headers import Table, fields_named, read_headings
from xl_bsfd.tables.layout.names import CURVES
from xl_bsfd.tables.layout.other_rows import other_rows
from xl_bsfd.tables.layout.sections import MAX_TITLE_ROWS, only_table, split_lines
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.dates import Moment, read_moment
from xl_bsfd.tables.values.decimals import convert_numbers
from xl_bsfd.tables.values.expiries import holds_dates, read_expiries, time_headings
from xl_bsfd.tables.values.numbers import Numbers, read_numbers, tenor_years
from xl_bsfd.tables.values.rates import read_rates

_TIMES = {"term", "days", "expiry", "maturity"}
_RELATIVE = re.compile(r"money|delta|δ|relative|\blog\b|k ?/ ?[sf]|% ?(?:of )?(?:spot|f|atm)")
_FIRST_SERIAL = 10_000
"""From here up, a number above a column of volatilities is a sheet's date."""
_LONGEST_BOND, _WEEK = 50, 7
"""Whole numbers of years end by the first, and whole numbers of days start at the second."""


class ReadCurves(NamedTuple):
    curves: Curves | None = None
    as_of: Moment | None = None
    """With the next, what the table says that its surface was fitted at."""
    spots: dict[str, float] | None = None
    """By `name_key`."""


def read_curves(source: Grid | Curves, style: Style, valued: Moment | None) -> ReadCurves:
    if isinstance(source, Curves):
        return ReadCurves(source)
    if source.blank:
        return ReadCurves()
    style = replace(style, columns={})  # which name the columns of positions
    split_lines(source, CURVES, style)
    rows = source.rows[:MAX_TITLE_ROWS]
    if not any(_heads_points(row, style) for row in rows):
        if _heads_points([row[0] for row in rows], style):  # it runs across
            across = Grid([list(line) for line in zip(*source.rows, strict=True)])
            return _of_points(
                only_table(across, CURVES, style), valued, lambda i: f"column {i + 1}"
            )
        for top, row in enumerate(rows[:-1]):
            if (heads := [cell for cell in row[1:] if not is_blank(cell)]) and all(
                map(_is_time, heads)
            ):
                places = [i for i in range(top + 1, len(source.rows)) if any(source.rows[i])]
                headings = read_headings(row, CURVES, style)
                return _of_matrix(Table(source, style, CURVES, top, headings, places), valued)
    table = only_table(source, CURVES, style)
    return _of_points(table, valued, lambda place: f"row {place + 1}")


def _heads_points(row: list[Any], style: Style) -> bool:
    fields = fields_named(row, CURVES, style)
    return not (fields.isdisjoint(_TIMES) or fields.isdisjoint(CURVE_FIELDS))


def _is_time(cell: object) -> bool:
    return not isinstance(cell, str) or any(map(str.isdigit, cell))


def _of_matrix(table: Table, valued: Moment | None) -> ReadCurves:
    """Volatilities with strikes down and expiries across, or par yields with dates down."""
    corner, *heads = table.grid.rows[table.top]
    inside = [replace(heading, field="sigma") for heading in table.headings[1:]]
    if "date" in table.headings[0].words:
        convert_numbers(table, inside)
        tenors = np.array([tenor_years(cell) for cell in heads], float)
        if np.isnan(tenors).all():
            raise InputError("curves has dates down its side, and no tenors such as 3 Mo across")
        return ReadCurves(read_par_yields(table, tenors, valued))
    if all(tenor_years(row[0]) is not None for row in table.rows) or not table.places:
        raise InputError(
            "curves has no header; put term (or days, tenor or expiry) above its times, and rate, "
            "dividend_yield, borrow or sigma above its values"
        )
    for index, error in split_wrongly(table).items():
        raise error.at(f"row {table.places[index] + 1} of curves")
    _refuse_bare_points(corner)
    if _RELATIVE.search(str(corner).lower()):
        raise InputError(
            f"the side of curves is {shown(corner)}, and must hold strikes in money; multiply a "
            "moneyness by the spot, or convert a delta with StrikeFromDelta"
        )
    in_percent = " (%)" * ("%" in str(corner))
    points: list[list[Any]] = [["term", "expiry", "strike", "sigma" + in_percent]]
    cells = [""]
    for column, head in enumerate(heads, 1):
        counted = tenor_years(head) is not None or _is_count(head)
        for place, row in zip(table.places, table.rows, strict=True):
            if not is_blank(row[column]):
                points.append([*([head, None] if counted else [None, head]), row[0], row[column]])
                cells.append(f"row {place + 1}, column {column + 1}")
    grid = Grid(points, table.grid.in_file, epoch=table.grid.epoch)
    headings = read_headings(points[0], CURVES, table.style)
    listed = Table(grid, table.style, CURVES, 0, headings, list(range(1, len(points))))
    return _of_points(listed, valued, cells.__getitem__, tidy=True)


def _refuse_bare_points(corner: object) -> None:
    """Terms beside rates, with no header, would pass for a matrix of one expiry."""
    if not is_blank(corner) and (_is_count(corner) or tenor_years(corner) is not None):
        raise InputError(
            "curves has no header; put term and rate (or dividend_yield, borrow or sigma) above "
            "its columns, or for a matrix of volatilities leave the corner blank"
        )


def _is_count(cell: object) -> bool:
    try:
        return float(str(cell).replace(",", ".")) < _FIRST_SERIAL
    except ValueError:
        return False


def _of_points(
    table: Table, valued: Moment | None, describe: Callable[[int], str], tidy: bool = False
) -> ReadCurves:
    """`describe` names a place in the grid. A `tidy` table holds nothing but points."""
    counts = [heading for heading in time_headings(table) if not holds_dates(table, heading)]
    convert_numbers(table, [*table.every("strike", "spot", *CURVE_FIELDS), *counts])
    if not tidy:
        doubt_columns(table)
        table = table.without(other_rows(table, ("term", "days", *CURVE_FIELDS)))
    check_stored(table)
    as_of, faults = _as_of(table), Valuation(len(table))
    if not time_headings(table):
        table.doubts.append("there is no column term, days, tenor or expiry")
    columns = _values(table) | {"term": _terms(table, valued or as_of)}
    names = read_labels(table, table.heading("underlying"), "underlying", faults)
    if table.doubts:
        raise InputError(f"in curves, {'; '.join(table.doubts)}")
    given = np.any([columns[name].filled for name in columns.keys() & CURVE_FIELDS], axis=0)
    faults.refuse(given & ~columns["term"].filled, InputError("the term is blank"))
    for column in columns.values():
        faults.errors |= column.errors
    for row, error in sorted((faults.errors | split_wrongly(table)).items()):
        raise error.at(f"{describe(table.places[row])} of curves")
    spots = columns.pop("spot", Numbers.blank(len(table))).values
    past = (columns["term"].values < 0) & ("expiry" in table.fields)
    rows = np.flatnonzero(given & ~past)
    if not rows.size:
        raise InputError(
            "curves has no points below its header" + " that are still to come" * bool(past.any())
        )
    values: dict[str, Any] = {name: column.values[rows] for name, column in columns.items()}
    curves = Curves(
        **values,
        underlying=names[rows],
        fitted=_is_fitted(table),
        describe=lambda i: describe(table.places[rows[i]]),
    )
    if past.any():
        curves.notes.append("curves has dates that are past, and may be out of date")
    if valued and as_of and valued.date != as_of.date:
        curves.notes.append(f"curves is as of {as_of.date}, and its terms are counted from today")
    known = zip(names[spots > 0].tolist(), spots[spots > 0].tolist(), strict=True)
    by_name: dict[str, float] = {}
    for name, spot in known:
        key = name_key(name)
        by_name[key] = spot if by_name.get(key, spot) == spot else np.nan
    return ReadCurves(curves, as_of, by_name)


def _is_fitted(table: Table) -> bool:
    return (
        tuple(normalise(h.text) for h in table.headings if h.text)[: len(SURFACE_HEADER)]
        == SURFACE_HEADER
    )


def _as_of(table: Table) -> Moment | None:
    if (heading := table.heading("as_of")) is None:
        return None
    cells = {cell for cell in table.cells(heading) if not is_blank(cell)}
    if len(cells) > 1:
        raise InputError(f"curves has several dates under {heading.shown()}; give one day's points")
    return read_moment(heading.text, cells.pop(), table.style) if cells else None


def _values(table: Table) -> dict[str, Numbers]:
    columns = read_rates(table)[0]
    if not columns:
        table.doubts.append(f"there is none of the columns {', '.join(CURVE_FIELDS)}")
    for name in ("strike", "spot", *["dividend_yield"] * _is_fitted(table)):
        if heading := table.heading(name):
            columns[name] = read_numbers(name, table.cells(heading), heading.unit)
    return columns


def _terms(table: Table, valued: Moment | None) -> Numbers:
    found = read_expiries(table)
    dates, years = found["expiry"], found["term"]
    if (heading := table.heading("term")) and not heading.unit:
        bare = np.array([tenor_years(cell) is None for cell in table.cells(heading)], bool)
        if _look_like_days(counts := np.unique(years.values[bare & ~np.isnan(years.values)])):
            table.doubts.append(
                f"the terms run from {counts[0]:g} to {counts[-1]:g}, which looks like days and "
                f"not years; write {counts[0]:g}d or {counts[0]:g}y, or call the column days"
            )
    counted = found["days"].over(years)
    if valued is None and (dates.filled & ~counted.filled).any():
        table.doubts.append(
            "the points have dates, and there is no valuation date to count from; give terms"
        )
    today = valued.date.toordinal() if valued else np.nan
    return Numbers((dates.values - today) / 365, dates.errors).over(counted)


def _look_like_days(counts: Floats) -> bool:
    whole = len(counts) > 1 and not (counts % 1).any()
    return whole and bool(counts[0] >= _WEEK or counts[-1] > _LONGEST_BOND)

"""The US Treasury's daily par yields, with tenors across and a row a day, as zero rates."""

import datetime
from dataclasses import replace

import numpy as np
import scipy

from xl_bsfd.core.arrays import Floats
from xl_bsfd.errors import InputError, OutOfRangeError
from xl_bsfd.market.curves import Curves
from xl_bsfd.tables.layout.faults import split_wrongly
from xl_bsfd.tables.layout.headers import Table
from xl_bsfd.tables.values.dates import Moment, read_dates
from xl_bsfd.tables.values.numbers import percent_signs, read_numbers

_COUPON_PERIOD = 0.5
_OLDEST = 7
"""Days. A weekend or a holiday has no row, and today's is published only in the evening."""
_FRACTIONS_BELOW, _LONG_BOND = 0.25, 5.0
"""No bond of five years has yielded under 0.25% for long, so smaller cells hold fractions."""
_YIELD_RANGE = -0.05, 0.5


def read_par_yields(table: Table, tenors: Floats, valued: Moment | None) -> Curves:
    """`tenors` has the years of each column after the first, or NaN."""
    row, note = _row_of_the_day(table, valued)
    for error in filter(None, [split_wrongly(table).get(row)]):
        raise error.at(f"row {table.places[row] + 1} of curves")
    columns = 1 + np.flatnonzero(~np.isnan(tenors))
    cells = [table.rows[row][column] for column in columns]
    read = read_numbers("rate", cells, export=True)

    def point(i: int) -> str:
        return f"{table.headings[columns[i]].shown()} on row {table.places[row] + 1}"

    for i, error in read.errors.items():
        raise error.at(f"in curves at {point(i)}")
    known = np.flatnonzero(~np.isnan(read.values))
    if not known.size:
        raise InputError(f"row {table.places[row] + 1} of curves has no yields")
    known = known[tenors[columns[known] - 1].argsort()]
    times, yields = tenors[columns[known] - 1], read.values[known]
    if not (abs(yields).max() < _FRACTIONS_BELOW and times[-1] >= _LONG_BOND):
        yields = np.where(percent_signs(cells)[known], yields, yields / 100)
    rates: list[float] = []
    for i, par in enumerate(yields):
        try:
            rates.append(_zero_rate(times[: i + 1], rates, par))
        except ValueError:
            raise OutOfRangeError(
                f"in curves, no zero rate gives the par yield of {par:.2%} at {point(known[i])}"
            ) from None
    curves = Curves(times, rate=rates, describe=lambda i: point(known[i]))
    curves.notes += filter(None, [note])
    return curves


def _row_of_the_day(table: Table, valued: Moment | None) -> tuple[int, str]:
    cells, style = table.cells(table.headings[0]), replace(table.style, date_order="")
    order = table.style.date_order or "mdy"  # the Treasury's own
    days = read_dates("a date", cells, style, epoch=table.grid.epoch).days
    if days.errors:
        days = read_dates("a date", cells, style, order, table.grid.epoch).days
    if np.isnan(days.values).all():
        raise InputError("curves has tenors across and no dates below its first header")
    wanted = valued.date.toordinal() if valued else np.nanmax(days.values)
    age = np.where(days.values <= wanted, wanted - days.values, np.inf)
    first, last = (_date(end(days.values)) for end in (np.nanmin, np.nanmax))
    if age.min() > _OLDEST:
        raise InputError(
            f"curves has par yields from {first} to {last}, and none for {_date(wanted)} or the "
            "week before; download that day's"
        )
    row, *others = np.flatnonzero(age == age.min()).tolist()
    for other in (other for other in others if table.rows[other] != table.rows[row]):
        raise InputError(
            f"rows {table.places[row] + 1} and {table.places[other] + 1} of curves are both of "
            f"{_date(days.values[row])}; keep one"
        )
    certain = age[row] == 0 and (valued is not None or first == last)
    return row, f"the par yields are those of {_date(days.values[row])}" * (not certain)


def _date(day: float) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def _zero_rate(times: Floats, earlier: list[float], par: float) -> float:
    """To the last of `times`. A bond pays half its par yield every half year, and a bill simple
    interest. Rate × time is linear between the tenors, as it will be read."""
    term = float(times[-1])
    if not _YIELD_RANGE[0] < par < _YIELD_RANGE[1]:
        raise ValueError
    dates = np.arange(term, 1e-9, -_COUPON_PERIOD)[::-1]
    payments = par * np.diff(dates, prepend=0.0) + (dates == term)

    def above_par(rate: float) -> float:
        accrued = np.interp(dates, [0, *times], [0, *(np.append(earlier, rate) * times)])
        return float(payments @ np.exp(-accrued) - 1)

    return float(scipy.optimize.brentq(above_par, -1.0, 1.0, xtol=1e-14))

"""Each option's years to expiry, from its date, its count of days, and the time of day."""

import datetime

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats
from xl_bsfd.desk.position_values import GIVE_THE_TIME
from xl_bsfd.errors import InputError, OutOfRangeError
from xl_bsfd.tables.book.draft import Draft
from xl_bsfd.tables.grid import Grid
from xl_bsfd.tables.layout.columns import two_columns
from xl_bsfd.tables.layout.headers import Table
from xl_bsfd.tables.layout.titles import title_date
from xl_bsfd.tables.style import Style
from xl_bsfd.tables.values.dates import Clock, Moment
from xl_bsfd.tables.values.expiries import DAY_COUNTS_DIFFER, YEARS_DIFFER, time_headings
from xl_bsfd.tables.values.listings import MORNING_LEAD
from xl_bsfd.tables.values.numbers import Numbers

_NOON = 0.5
_HOURS_MATTER = 7
"""Days. Further out, the hours between two time zones move a price by under 2%."""


def own_date(
    draft: Draft, grid: Grid, prose: list[int], style: Style
) -> tuple[Moment | None, str, str]:
    """The table's own date and what gives it, or why there is none."""
    if len(own := np.unique(draft.columns["as_of"].values)) == 1 and own[0] > 0:
        return Moment(datetime.date.fromordinal(int(own[0]))), "its own column", ""
    expiries = draft.columns["expiry"].values[draft.option]
    first = np.fmin.reduce(expiries, initial=np.inf)
    titled, doubt = title_date(grid, prose, style, float(first))
    if titled:
        return titled, "the title", ""
    counted = _date_of_counts(draft)
    return counted, "the counts of days" * bool(counted), doubt


def _date_of_counts(draft: Draft) -> Moment | None:
    """The day from which most rows count the days to their expiry dates."""
    starts = (draft.columns["expiry"].values - 365 * draft.columns["days"].values)[draft.option]
    days, counts = np.unique(starts[(starts > 1) & (starts < 1e6)].round(), return_counts=True)
    return Moment(datetime.date.fromordinal(int(days[counts.argmax()]))) if days.size else None


def fill_years(
    draft: Draft, tables: list[Table], valued: Moment | None, may_be_expired: bool = False
) -> Floats:
    """Sets `term`. Gives, for each row, the share of today that its term counts as gone."""
    columns, remarks, option = draft.columns, draft.remarks, draft.option
    counted, own_time = columns["days"].over(columns["term"]), columns["expiry_time"].filled
    dates = draft.fill("expiry", option & ~counted.filled)
    times = draft.fill("expiry_time", option)
    zones = draft.fill("expiry_zone", option & ~own_time).values
    now, days = valued.clock if valued else Clock(), 365 * columns["days"].values
    dated = option & ~np.isnan(dates.values) & (valued is not None)
    if valued:
        days = np.where(dated, dates.values - valued.date.toordinal(), days)
    hours = times.values - np.nan_to_num(zones - now.zone) - now.time
    timed = option & ~np.isnan(hours) & (abs(days - days.round()) < 1e-9)
    # The market's time is that of the afternoon series, unless it is early itself.
    shifted = draft.flags["morning"] & ~(timed & (own_time | (times.values < _NOON)))
    left = days + np.where(timed, hours, 0.0) - MORNING_LEAD * shifted
    counts = dated | (timed & (days >= 0))
    years = Numbers(np.where(counts, np.maximum(left, 0.0) / 365, np.nan), dict(dates.errors))
    years.errors.update({} if np.isnan(now.time) else times.errors)
    columns["term"] = years.over(counted)
    gone = np.where(timed, now.time, MORNING_LEAD * shifted)
    if may_be_expired:
        return gone
    remarks.fail(
        dated & (days < 0) & (left < 0),
        lambda row: OutOfRangeError(
            f"expired on {datetime.date.fromordinal(int(dates.values[row]))}, before the "
            f"valuation date {valued and valued.date}; remove the row"
        ),
    )
    today = option & (days == 0)
    remarks.remark(today & ~timed, f"it expires today, and is taken at its payoff; {GIVE_THE_TIME}")
    remarks.remark(timed & (left <= 0), "its time of expiry is past, so it is taken at its payoff")
    remarks.remark(
        timed & ~np.isnan(zones) & np.isnan(now.zone) & (days < _HOURS_MATTER),
        "the valuation time has no time zone, and is taken to be in the expiry's",
    )
    if valued:
        stated = columns["as_of"].values
        remarks.note(
            draft.export & (abs(stated - valued.date.toordinal()) > 0),
            lambda row: f"its figures are of {datetime.date.fromordinal(int(stated[row]))}",
        )
    _compare_counts(draft, tables, dated, days, 365 * counted.values)
    return gone


def _compare_counts(
    draft: Draft, tables: list[Table], dated: Bools, days: Floats, counted: Floats
) -> None:
    """The date stands. Counts that are all off alike show that the file is of another day."""
    off, in_years = np.where(dated, counted - days, np.nan), np.isnan(draft.columns["days"].values)
    allowed = 365 * DAY_COUNTS_DIFFER + YEARS_DIFFER * days * in_years
    if not (apart := abs(off) > allowed).any():
        return
    if (apart & in_years)[~np.isnan(off)].all() and len(both := time_headings(tables[0])) > 1:
        clash = two_columns(tables[0], both[0], both[-1], "the term, and disagree")
        tables[0].doubts.append(clash)
    alike = (abs(off - np.nanmedian(off)) <= allowed) & ~in_years

    def both_say(row: int) -> str:
        return f"its expiry is {days[row]:g} days away, but the row counts {counted[row]:.4g}"

    draft.remarks.fail(
        apart & ~alike,
        lambda row: InputError(
            f"{both_say(row)}; check the valuation date, or clear one of the two"
        ),
    )
    draft.remarks.note(apart, lambda row: f"{both_say(row)}, so its figures may be of another day")

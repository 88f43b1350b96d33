"""The dates of a term sheet, on which an option is exercised, watched or fixed."""

import re
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_bsfd.core.arrays import Bools, Floats, Ints, RowRecord
from xl_bsfd.core.keywords import shown
from xl_bsfd.errors import InputError, OutOfRangeError, WorkLimitError

Times: TypeAlias = ArrayLike | None
"""Years from now, or text such as "12 steps": that many equal steps, the last at expiry."""

SAME_INSTANT = 1e-9
"""Years. Two ways to compute one date in a sheet may differ in the last digits."""
MAX_DATES = 2000
"""Daily for nearly eight years."""
_FURTHEST = 100.0
_STEPS = re.compile(r"\s*([0-9]{1,9})[\s_-]*steps?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Dates(RowRecord):
    """Each row has `count` dates: the `listed` ones, or equal steps that end at its expiry."""

    count: Ints
    """0 for a row that has none."""
    step: Floats
    listed: tuple[float, ...] = ()
    """In rising order, from today. They may be past, repeated, or after a row's expiry."""

    @classmethod
    def equal(cls, count: Ints, span: Floats) -> Self:
        """Over the `span` of years that ends at expiry, some of which may be past."""
        return cls(count, span / np.maximum(count, 1))

    def times(self, term: Floats) -> Floats:
        """(rows, dates), from today and in rising order. After a row's last they are infinite.

        One that misses today or the expiry by rounding is moved there.
        """
        term = term[:, None]
        to_come = self.count[:, None] - 1 - np.arange(self.count.max(initial=0))
        if self.listed:
            times = np.array(self.listed)[: to_come.shape[1]] + 0 * term
        else:
            times = term - to_come * self.step[:, None]
        # Even a term as short as that rounding keeps its dates apart.
        near = np.minimum(SAME_INSTANT, 1e-6 * term)
        at_expiry = (times >= term - near) & (times <= term + SAME_INSTANT)
        return np.select([to_come < 0, abs(times) <= near, at_expiry], [np.inf, 0.0, term], times)

    def fall_within(self, term: Floats, first: Floats | float, last: Floats | float) -> Bools:
        """Whether a row has a date from the time `first` to `last`."""
        times = self.times(term).T
        return np.asarray(((first <= times) & (times <= last)).any(0))

    def ahead(self, term: Floats) -> Self:
        """Without today's and the past ones, which are settled. A row keeps at least its last."""
        times = self.times(term)
        count = np.maximum((np.isfinite(times) & (times > 0)).sum(1), self.count > 0)
        if not self.listed:
            return self.changed(count=count)
        most = count.max(initial=1)
        return self.changed(count=np.full_like(count, most), listed=self.listed[-most:])

    def aged(self, years: float) -> Self:
        """As they will be, for options whose terms are shorter by `years`."""
        return self.changed(listed=tuple(time - years for time in self.listed))


@dataclass(frozen=True)
class Calendar:
    """One list of times as a user gave it, for all the rows of a call."""

    count: int
    listed: tuple[float, ...] = ()

    @classmethod
    def of(cls, name: str, times: Times) -> Self | None:
        if times is None:
            return None
        if isinstance(times, str):
            if not (match := _STEPS.fullmatch(times)) or int(match[1]) == 0:
                raise InputError(
                    f'{name} is {shown(times)}; give years from now, or text such as "12 steps"'
                )
            return cls(_within_cap(name, int(match[1])))
        array = np.ravel(times)
        if not array.size:
            return None
        if array.dtype.kind not in "fiu":
            raise InputError(f'{name} must be years from now, or text such as "12 steps"')
        for time in array[~(abs(array) <= _FURTHEST)][:1]:
            raise OutOfRangeError(
                f"{name} has {time:g}; give years from now, as (date - today) / 365"
            )
        return cls(_within_cap(name, array.size), tuple(np.sort(array.astype(float)).tolist()))

    def dates(self, span: Floats) -> Dates:
        return Dates.equal(np.full(len(span), self.count), span).changed(listed=self.listed)


def _within_cap(name: str, count: int) -> int:
    if count > MAX_DATES:
        raise WorkLimitError(f"{name} has {count} dates; at most {MAX_DATES}")
    return count

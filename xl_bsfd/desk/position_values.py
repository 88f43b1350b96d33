"""Values a mixed book: one batch for each kind of position, whatever its underlyings."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xl_bsfd.asian.api import price_many_asians
from xl_bsfd.core.accuracy import DEFAULT_TOLERANCE, chosen_method
from xl_bsfd.core.arrays import Bools, Floats, Index, Ints, chunks, groups
from xl_bsfd.core.carry import before_futures, hold_futures_fixed
from xl_bsfd.core.contracts import Exercise, OptionType
from xl_bsfd.core.outputs import DESK_UNITS, GREEKS, ONE_ASSET_OUTPUTS
from xl_bsfd.core.rows import Columns, check_row_count
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.desk.position_checks import check_positions
from xl_bsfd.desk.positions import Kind, Positions
from xl_bsfd.desk.schedules import BookDividends, Schedules
from xl_bsfd.errors import NoSolutionError, PricingError
from xl_bsfd.single_asset.calls import price_many_underlyings
from xl_bsfd.single_asset.contract import book_of
from xl_bsfd.single_asset.formulas.limits import settled
from xl_bsfd.single_asset.implied.european import TWO_VOLATILITIES
from xl_bsfd.single_asset.work import check_work

SCALED: dict[str, tuple[str, float, int]] = {
    "value": ("price", 1.0, 0),
    **{f"position_{name}": (name, 1.0, 0) for name in (*GREEKS, "rho_yield")},
    **{f"position_{name}": (greek, scale, 0) for name, (greek, scale) in DESK_UNITS.items()},
    "cash_delta": ("delta", 1.0, 1),
    "cash_gamma_1pct": ("gamma", 0.01, 2),
}
"""What a whole position has: a quantity for one unit, times a factor and a power of the spot."""
IN_SHARES = ("position_delta", "position_gamma", "position_vanna", "position_charm")
"""These add up over one underlying only."""
BOOK_OUTPUTS = (*ONE_ASSET_OUTPUTS, "vol", *SCALED)
DEFAULT_OUTPUTS = (
    *("price", "value", "position_delta", "position_gamma"),
    *("position_vega_1pct", "position_theta_1day", "status"),
)

Progress = Callable[[int], None]
"""Told how many more positions are done."""

NO_TIME_VALUE = "its quote has no time value, so it is priced at a volatility of zero"
GIVE_THE_TIME = "give a time of day in the valuation date, and in the expiry or expiry_time"

_BATCH_ROWS = 8192
_HALF_CENT = 0.00501
_MOST_ROUNDING = 1e-3
"""Of the spot, for a unit of money in which half a cent is a lot."""
_MARKET = ("spot", "rate", "term", "dividend_yield")
_PLAIN_TERMS = ("strike", "option_type", "exercise")
_TERMS = {
    Kind.PLAIN: _PLAIN_TERMS,
    Kind.BARRIER: (*_PLAIN_TERMS, "barrier_type", "barrier", "upper_barrier", "rebate"),
    Kind.TOUCH: ("touch_type", "barrier", "upper_barrier", "paid"),
    Kind.ASIAN: ("strike", "option_type", "average", "elapsed", "average_so_far"),
}


def value_book(
    positions: Positions,
    needed: Collection[str],
    dividends: BookDividends,
    settings: Settings,
    progress: Progress | None,
) -> Valuation:
    check_row_count(len(positions))
    schedules = Schedules.of(dividends, positions)
    check_book_work(positions, schedules, settings, 1)
    with np.errstate(all="ignore"):
        return value_positions(positions, schedules, settings, needed, progress)


def value_positions(
    positions: Positions,
    schedules: Schedules,
    settings: Settings,
    needed: Collection[str],
    progress: Progress | None = None,
    twins: Ints | None = None,
) -> Valuation:
    """Positions with one number in `twins` differ in the spot alone."""
    chosen_method(settings, other_keys=("dividend_model", "search"))
    valuation, labels = Valuation(len(positions)), {"place": schedules.place_of(positions)}
    labels |= {} if twins is None else {"twins": twins}
    check_positions(positions, schedules, valuation)
    if progress:
        progress(len(valuation.errors))
    per_unit = {SCALED[name][0] if name in SCALED else name for name in needed} - {"vol"}
    futures = positions.on_futures
    positions = positions.changed(
        dividend_yield=np.where(futures, positions.rate, positions.dividend_yield)
    )
    for rows in _batches(valuation.good(), positions.kind, futures):
        batch = _Batch(positions, schedules, labels).take(rows)
        valuation.put(rows, _value_batch(batch, settings, per_unit))
        if progress:
            progress(len(rows))
    for name in SCALED.keys() & needed:
        quantity, factor, power = SCALED[name]
        scale = factor * positions.units * positions.spot**power
        valuation.values[name] = valuation[quantity] * scale
    return valuation


def implied_vols(positions: Positions, schedules: Schedules, settings: Settings) -> Valuation:
    """Of sound calls and puts, whose yield is their rate where they are on futures."""
    valuation, labels = Valuation(len(positions)), {"place": schedules.place_of(positions)}
    for rows in _batches(valuation.good(), positions.kind, positions.on_futures):
        batch = _Batch(positions, schedules, labels).take(rows)
        valuation.put(rows, batch.priced("price", ["vol"], settings))
    return valuation


def check_book_work(
    positions: Positions, schedules: Schedules, settings: Settings, pricings: int
) -> None:
    """For all the positions together, which are then priced a batch at a time."""
    method = chosen_method(settings, other_keys=("dividend_model", "search"))
    options = positions.take(np.isin(positions.kind, (Kind.PLAIN, Kind.BARRIER)))
    columns = {name: getattr(options, name) for name in (*_MARKET, *_PLAIN_TERMS)}
    columns |= {"place": schedules.place_of(options)} | _counted_dates(options)
    with np.errstate(all="ignore"):
        check_work(book_of(columns, schedules.listed), method, settings, pricings)


class _Batch(NamedTuple):
    """Positions of one kind."""

    positions: Positions
    schedules: Schedules
    labels: Columns

    def take(self, rows: Index) -> "_Batch":
        labels = {name: column[rows] for name, column in self.labels.items()}
        return _Batch(self.positions.take(rows), self.schedules, labels)

    def priced(self, given: str, outputs: list[str], settings: Settings) -> Valuation:
        """From the `sigma` or the `price`, whichever is `given`.

        A call that is refused, as for a setting that this kind lacks, fails this batch alone.
        """
        positions, kind = self.positions, Kind(self.positions.kind[0])
        terms = {name: getattr(positions, name) for name in (*_MARKET, *_TERMS[kind], given)}
        valuation, listed = Valuation(len(positions)), self.schedules.listed
        try:
            if kind == Kind.ASIAN:
                # An average that takes the strike's place needs none.
                terms["strike"] = np.where(np.isnan(positions.strike), 0.0, positions.strike)
                terms, settings = {"sigma": 0.0} | terms, _without(settings, "search")
                labels = self.labels | _counted_dates(positions)
                # Fixings have their own `span`, which may start later than today.
                terms["elapsed"] = np.where(positions.dates.count > 0, 0.0, positions.elapsed)
                result = price_many_asians(
                    terms, listed, labels, outputs=outputs, settings=settings
                )
            else:
                shapes = positions.shapes
                if shapes is not None and positions.on_futures[0]:
                    shapes = shapes.on_futures()
                market = listed, self.labels | _counted_dates(positions), shapes
                result = price_many_underlyings(terms, *market, outputs=outputs, settings=settings)
        except PricingError as error:
            valuation.errors = dict.fromkeys(range(valuation.size), error.with_traceback(None))
            return valuation
        valuation.values = {name: result[name] for name in result if name != "method"}
        valuation.method = result.get("method", valuation.method)
        valuation.errors, valuation.notes = result.errors, result.notes
        return valuation


def _counted_dates(positions: Positions) -> Columns:
    if not (count := positions.dates.count).any():
        return {}
    return {"dates": count, "span": positions.elapsed + positions.term}


def _batches(good: Bools, kind: Ints, futures: Bools) -> Iterator[Ints]:
    rows = np.flatnonzero(good)
    for group in groups(kind[rows], futures[rows]):
        for chunk in chunks(len(group), _BATCH_ROWS):
            yield rows[group[chunk]]


def _value_batch(batch: _Batch, settings: Settings, needed: set[str]) -> Valuation:
    positions, kind = batch.positions, int(batch.positions.kind[0])
    futures = bool(positions.on_futures[0])
    if kind == Kind.OUTRIGHT:
        valuation = settled(positions.spot, delta=1.0)
        for name in ("vol", "rho_yield", "exercise_now"):
            valuation[name][:] = 0.0
        valuation["forward"][:], valuation.method[:] = positions.spot, ("stock", "future")[futures]
        return valuation
    valuation = _volatilities(batch, settings)
    if not (good := valuation.good()).any():
        return valuation
    quote, settings = np.isnan(positions.sigma), _without(settings, "search")
    positions = positions.changed(sigma=valuation["vol"])
    outputs = ["price", "method", *(before_futures(needed) if futures else needed)]
    valuation.put(
        good, batch._replace(positions=positions).take(good).priced("sigma", outputs, settings)
    )
    hold_futures_fixed(valuation, positions.on_futures)
    valuation.fail(
        quote & (positions.term == 0) & _apart(valuation["price"], positions),
        lambda row: NoSolutionError(
            f"it has no time left and pays {valuation['price'][row]:.6g}, but is quoted at "
            f"{positions.price[row]:.6g}; {GIVE_THE_TIME}"
        ),
    )
    return valuation


def _volatilities(batch: _Batch, settings: Settings) -> Valuation:
    """`vol`: as given, or else implied from the price."""
    positions = batch.positions
    blank = np.isnan(positions.sigma)
    valuation = Valuation(len(positions), {"vol": np.where(blank, 0.0, positions.sigma)})
    quoted = blank & (positions.term != 0)  # at expiry any volatility will do
    if quoted.any():
        quotes = batch.take(quoted)
        implied = quotes.priced("price", ["vol"], settings)
        # Two volatilities give Greeks of opposite signs, and a total could not show the doubt.
        ambiguous = [row for row, note in implied.notes.items() if TWO_VOLATILITIES in note]
        for row in ambiguous:
            implied.errors.setdefault(row, NoSolutionError(f"{implied.notes[row]}; give sigma"))
        unsolved = ~implied.good() & (quotes.positions.option_type <= OptionType.PUT)
        unsolved[ambiguous] = False
        if unsolved.any():
            _accept_floors(implied, quotes, unsolved, _without(settings, "search"))
        valuation.put(quoted, implied)
    return valuation


def _accept_floors(implied: Valuation, quotes: _Batch, unsolved: Bools, settings: Settings) -> None:
    """Brokers mark a deep or worthless option at the least that it can be worth."""
    batch = quotes.take(unsolved)
    positions = batch.positions.changed(sigma=np.zeros(len(batch.positions)))
    floors = batch._replace(positions=positions).priced("sigma", ["price"], settings)
    floor, spot = floors["price"], positions.spot
    if positions.has_barrier[0]:  # whose floor is zero, and whose whole price may be a few pips
        at_floor = abs(floor - positions.price) <= DEFAULT_TOLERANCE * spot
    else:
        # Just before an ex-date a call is marked at parity, which is a day's interest below it.
        parity = np.where(positions.exercise == Exercise.AMERICAN, spot - positions.strike, np.nan)
        at_parity = ~_apart(parity, positions) & (abs(floor - parity) <= _MOST_ROUNDING * spot)
        at_floor = ~_apart(floor, positions) | (
            at_parity & (positions.option_type == OptionType.CALL)
        )
    for row in np.flatnonzero(unsolved)[floors.good() & at_floor]:
        del implied.errors[row]
        implied["vol"][row], implied.notes[int(row)] = 0.0, NO_TIME_VALUE


def _apart(price: Floats, positions: Positions) -> Bools:
    """Whether `price` is outside the quote, by more than rounding."""
    rounding = positions.half_spread + np.minimum(_HALF_CENT, _MOST_ROUNDING * positions.spot)
    return np.asarray(~(abs(price - positions.price) <= rounding) | (positions.price < 0))


def _without(settings: Settings, *keys: str) -> Settings:
    unset: dict[str, Any] = dict.fromkeys(set(keys) & set(settings.given()))
    return replace(settings, **unset) if unset else settings

"""From a call's checked columns, dividends, curves and settings to its valuation."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from xl_bsfd.core.accuracy import chosen_method
from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.carry import before_futures, hold_futures_fixed, refuse_yields
from xl_bsfd.core.dates import Calendar
from xl_bsfd.core.outputs import OPTION_OUTPUTS, Outputs
from xl_bsfd.core.payoffs import PayoffTable
from xl_bsfd.core.rows import Columns, Pricer, Result, evaluate
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.errors import InputError
from xl_bsfd.market.book import Book
from xl_bsfd.market.curves import CURVE_FIELDS, Curves
from xl_bsfd.market.dividends import Dividend, Schedule
from xl_bsfd.market.following import IGNORES_SMILE, follow
from xl_bsfd.market.local_volatility import LocalVol
from xl_bsfd.market.shapes import Shapes
from xl_bsfd.single_asset.checks import check_terms
from xl_bsfd.single_asset.contract import book_of
from xl_bsfd.single_asset.implied.pricer import implied_book
from xl_bsfd.single_asset.pricer import price_book

IMPLIED_OUTPUTS = ("vol", "iterations", *OPTION_OUTPUTS)


def given_twice(name: str) -> InputError:
    return InputError(
        f"{name} is given both as an argument and in curves; leave the argument blank"
    )


def on_curves(call: Mapping[str, Any]) -> tuple[Pricer, dict[str, Any]]:
    """For an API function's `locals()`: its pricer, and its call with zero where a curve adds."""
    call, curves, implied = dict(call), Curves.of(call["curves"]), "price" in call
    own = {} if curves is None else curves.of_the_one_underlying
    for name in (name for name in CURVE_FIELDS if name in call):
        if name in own and call[name] is not None:
            raise given_twice(name)
        if call[name] is None and name not in (*own, "dividend_yield"):
            raise InputError(f"{name} is blank, and no curve gives it; it is required")
        call[name] = 0.0 if call[name] is None else call[name]
    calendar = None
    for name in call.keys() & {"exercise_times", "monitoring_times"}:
        calendar = Calendar.of(name, call[name])
    return pricer_of(call["settings"], call["dividends"], implied, curves, calendar=calendar), call


def pricer_of(
    settings: Settings,
    dividends: Iterable[Dividend],
    implied: bool = False,
    curves: Curves | None = None,
    *,
    local_vol: LocalVol | None = None,
    table: PayoffTable | None = None,
    calendar: Calendar | None = None,
) -> Pricer:
    """For options on one underlying."""
    method, schedule = _method(settings, implied), Schedule.of(dividends)
    escrowed, futures = settings.dividend_model == "escrowed", settings.asset == "future"
    if futures and schedule:
        raise InputError("asset is future, and a futures price has no dividends; clear them")

    def pricer(columns: Columns, needed: set[str]) -> Valuation:
        book = book_of(columns, [schedule], escrowed, local_vol, table, calendar)
        if calendar and book.barrier is None and not book.bermudan.any():
            raise InputError("exercise_times is given, but exercise is not bermudan; correct one")
        if not (curves or futures):
            return _valued(book, columns, method, settings, needed)
        valuation, everywhere = Valuation(len(book)), np.ones(len(book), bool)
        if curves:
            book, valuation = _following(book, curves, implied)
        if futures:
            refuse_yields(valuation, everywhere, book.rate, book.dividend_yield)
            shapes = book.shapes and book.shapes.on_futures()
            book, needed = (
                book.changed(dividend_yield=book.rate, shapes=shapes),
                before_futures(needed),
            )
        if (good := valuation.good()).any():
            quotes = {name: column[good] for name, column in columns.items()}
            valuation.put(good, _valued(book.take(good), quotes, method, settings, needed))
        hold_futures_fixed(valuation, everywhere & futures)
        return valuation

    return pricer


def price_many_underlyings(
    terms: Mapping[str, Any],
    schedules: Sequence[Schedule],
    labels: Columns,
    shapes: Shapes | None,
    *,
    outputs: Outputs,
    settings: Settings,
) -> Result:
    """The options, barriers or touches of `terms`. A `price` among them implies the volatility.

    The `labels` give each row's `place` in `schedules`, and may give its `twins` and `dates`.
    """
    method, escrowed = _method(settings, "price" in terms), settings.dividend_model == "escrowed"
    call = {**terms, "outputs": outputs, "strict": False}
    if shapes is not None:
        labels = labels | {"row": np.arange(len(shapes)), "dividend_yield": call["dividend_yield"]}
        call["dividend_yield"] = np.where(shapes.yield_from_curve, 0.0, call["dividend_yield"])

    def pricer(columns: Columns, needed: set[str]) -> Valuation:
        book = book_of(columns, schedules, escrowed)
        if shapes is not None:
            book = book.changed(shapes=shapes.take(columns["row"]))
        return _valued(book, columns, method, settings, needed)

    return evaluate(pricer, call, IMPLIED_OUTPUTS, labels)


def _method(settings: Settings, implied: bool) -> str:
    return chosen_method(settings, other_keys=("dividend_model", "asset", *["search"] * implied))


def _valued(
    book: Book, columns: Columns, method: str, settings: Settings, needed: set[str]
) -> Valuation:
    def sound(rows: Book, quotes: Floats | None) -> Valuation:
        if quotes is not None:
            return implied_book(rows, quotes, method, settings, needed)
        return price_book(rows, method, settings, needed)

    quotes = columns.get("price")
    if book.barrier is None and not np.count_nonzero(book.bermudan):
        return sound(book, quotes)
    valuation = check_terms(book, columns, settings)
    if (good := valuation.good()).any():
        valuation.put(good, sound(book.take(good), None if quotes is None else quotes[good]))
    return valuation


def _following(book: Book, curves: Curves, implied: bool) -> tuple[Book, Valuation]:
    own = curves.of_the_one_underlying
    numbers = {
        name: np.full(len(book), own[name]) for name in own if not (implied and name == "sigma")
    }
    values, shapes, remarks = follow(curves, numbers, book.term, book.strike)
    on_surface = "sigma" in numbers and own["sigma"] in curves.fields["sigma"].smiles
    for note in curves.notes:
        remarks.remark(remarks.good(), note)
    jumps = ~book.vanilla | (book.barrier is not None)
    remarks.remark(remarks.good() & jumps & on_surface, IGNORES_SMILE)
    given = values.pop("dividend_yield", book.dividend_yield)
    values["dividend_yield"] = given + values.pop("borrow", 0.0)
    return book.changed(**values, shapes=shapes), remarks

"""Plain American options as the European price plus the early-exercise premium.

A call is the put with spot and strike, and rate and yield, exchanged (McDonald and Schroder).
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from xl_bsfd.analytic import exercise_boundary as boundary
from xl_bsfd.analytic import exercise_premium as premiums
from xl_bsfd.analytic.european import black_scholes
from xl_bsfd.core.arrays import Bools, Floats, chunks, groups
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.market.book import Book
from xl_bsfd.single_asset.bumps import BumpSizes, bumped_greeks, spot_greeks
from xl_bsfd.single_asset.formulas.closed_form import plain_european

_NODES = (5, 8, 12, 20, 32, 48, 72)
_KNEE_DEPTH = 1.5
"""Deviations. A boundary that starts this near the strike bends sharply, and converges slowly."""
_PANEL_STIFFNESS = 4 / boundary.PANEL_RATIO ** np.arange(16)
_CHUNK_POINTS = 30_000
_FIRST_ERROR = 0.15
"""Of the premium, on the fewest nodes: twice the most found on random books."""
_LAST_STEP = 0.1
_BUMPS = BumpSizes(1e-3, 1e-3, 1e-3)
_SPOT_GREEKS = ("delta", "gamma", "theta", "charm", "vanna")


class _AsPut(NamedTuple):
    put: boundary.Put
    log_spot: Floats
    unit: Floats
    """The money that the put's strike stands for."""


def is_integrable(book: Book) -> Bools:
    """Plain American calls and puts with at most one exercise boundary."""
    if book.barrier is not None or book.local_vol is not None:
        return np.zeros(len(book), bool)
    one_boundary = (book.exercise_rates[0] >= 0) | book.exercised_only_before_dividends
    return (
        book.american & book.vanilla & one_boundary & ~book.dividends.paying & ~book.follows_curves
    )


def american_by_integral(book: Book, tolerance: Floats, needed: Collection[str]) -> Valuation:
    """For rows that are `is_integrable`. The `error` says whether the tolerance was met."""
    # A strong drift confines the integrands to short times, which takes more panels.
    stiffness = (abs(book.carry) / book.sigma + book.sigma) * np.sqrt(book.term)
    panels = (1 + _PANEL_STIFFNESS.searchsorted(stiffness)) * ~book.exercised_only_before_dividends
    if len(book) == 1:
        return _refine(book, tolerance, needed, int(panels[0]))
    valuation = Valuation(len(book))
    for group in groups(panels):
        own = int(panels[group[0]])
        for chunk in chunks(
            len(group), 2 * _CHUNK_POINTS // max(premiums.points_for_drift(own), 128)
        ):
            rows = group[chunk]
            valuation.put(rows, _refine(book.take(rows), tolerance[rows], needed, own))
    return valuation


def _as_put(book: Book) -> _AsPut:
    earned, lost = book.exercise_rates
    put = boundary.Put(
        (earned * book.term)[:, None],
        (lost * book.term)[:, None],
        (book.sigma * np.sqrt(book.term))[:, None],
    )
    log_spot = -book.sign * np.log(book.spot / book.strike)
    return _AsPut(put, log_spot[:, None], np.where(book.sign > 0, book.spot, book.strike))


def _refine(book: Book, tolerance: Floats, needed: Collection[str], panels: int) -> Valuation:
    """No `panels` means no premium."""
    if not panels:
        return plain_european(book, needed)
    valuation = Valuation(len(book), method="integral")
    put, log_spot, unit = _as_put(book)
    european = black_scholes(book, ("price",))["price"]
    # Per unit, as the premium is.
    intrinsic = (book.sign * (book.spot - book.strike) - european) / unit
    wanted = tolerance / unit
    details = not {"price", "error"}.issuperset(needed)
    rows = np.arange(len(book))
    shape, coarser = boundary.first_guess(put, _NODES[0]), None
    for nodes, finer in zip(_NODES, (*_NODES[1:], None), strict=True):
        shape = _solve(put, shape, panels, _LAST_STEP * (5 / nodes) ** 2)
        held = (log_spot > premiums.log_boundary_today(put, shape))[:, 0]
        premium = premiums.premium(put, shape, log_spot, panels) * held
        price = np.maximum(premium, intrinsic)
        if coarser is None:
            error = np.where(held & (panels == 1), _FIRST_ERROR * premium, np.inf)
        else:
            # Two levels can agree by chance, so the typical error at this level is added.
            error = 1.5 * abs(price - coarser) + premium * _typical_error(put, nodes) + 1e-15
        done = error <= wanted if finer else np.ones(len(rows), bool)
        finished = np.count_nonzero(done)
        if finished == len(book) and not details:
            valuation.values = {"price": european + unit * price, "error": unit * error}
            break
        if finished:
            own = rows[done]
            valuation["price"][own] = european[own] + (unit * price)[done]
            valuation["error"][own] = (unit * error)[done]
            if details:
                for name, values in _details(book.take(own), shape[done], needed, panels).items():
                    valuation[name][own] = values
            if finished == len(rows):
                break
            left = ~done
            put, rows = put.take(left), rows[left]
            log_spot, unit, intrinsic, wanted, shape, price = (
                array[left] for array in (log_spot, unit, intrinsic, wanted, shape, price)
            )
        assert finer is not None
        shape, coarser = boundary.refined(shape, finer), price
        if np.count_nonzero(lost := np.isnan(shape[:, :1])):
            shape = np.where(lost, boundary.first_guess(put, finer), shape)
    return valuation


def _typical_error(put: boundary.Put, nodes: int) -> Floats:
    """As a fraction of the premium."""
    knee = (put.at_expiry < 0) & (put.at_expiry > -_KNEE_DEPTH * put.deviation)
    return np.asarray(np.where(knee[:, 0], 2.5 / nodes**3.5, 2 / nodes**4.5))


def _solve(put: boundary.Put, shape: Floats, panels: int, last_step: float) -> Floats:
    most = _CHUNK_POINTS // (shape.shape[1] ** 2 * panels)
    if len(shape) <= most:
        return boundary.solve_shape(put, shape, panels, last_step)
    pieces = chunks(len(shape), most)
    return np.vstack(
        [boundary.solve_shape(put.take(p), shape[p], panels, last_step) for p in pieces]
    )


def _details(book: Book, shape: Floats, needed: Collection[str], panels: int) -> dict[str, Floats]:
    """The Greeks and the boundary, which need a finer boundary than the price does."""
    guess = boundary.refined(shape, max(shape.shape[1], 12))
    shape = _solve(_as_put(book).put, guess, panels, 1e-4)

    def reprice(bumped: Book, wanted: Collection[str]) -> dict[str, Floats]:
        return _read(bumped, _solve(_as_put(bumped).put, shape, panels, 1e-4), wanted, panels)

    found = _read(book, shape, needed, panels)
    found |= bumped_greeks(book, found, needed, reprice, _BUMPS, book.sigma)
    return {name: found[name] for name in found.keys() & set(needed) - {"price"}}


def _read(book: Book, shape: Floats, needed: Collection[str], panels: int) -> dict[str, Floats]:
    put, log_spot, unit = _as_put(book)
    log_boundary = premiums.log_boundary_today(put, shape)
    held = (log_spot > log_boundary)[:, 0]
    premium = premiums.premium(put, shape, log_spot, panels)
    found = {"price": unit * premium}
    if any(name in needed for name in _SPOT_GREEKS):
        p1, p2, p3 = premiums.premium_slopes(put, shape, log_spot, panels)
        as_call = (premium - p1, premium - 2 * p1 + p2, premium - 3 * p1 + 3 * p2 - p3)
        # Derivatives by the log of the option's own spot.
        slopes = unit * np.where(book.sign > 0, as_call, (p1, p2, p3))
        found = spot_greeks(book, found["price"], *slopes)
    exercised = {"price": book.sign * (book.spot - book.strike), "delta": book.sign}
    european = black_scholes(book, list(found))
    found = {
        name: np.where(held, european[name] + part, exercised.get(name, 0.0))
        for name, part in found.items()
    }
    critical = book.strike * np.exp(-book.sign * log_boundary[:, 0])
    return found | {"held": held.astype(float), "exercise_boundary": critical}

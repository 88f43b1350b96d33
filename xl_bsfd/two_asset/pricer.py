"""Options on two assets: check each row, and give it to a method."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from xl_bsfd.core.accuracy import hold_to_tolerance, tolerances
from xl_bsfd.core.arrays import Bools, Floats, chunks
from xl_bsfd.core.contracts import Exercise
from xl_bsfd.core.keywords import shown
from xl_bsfd.core.routing import Request
from xl_bsfd.core.settings import Settings
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.errors import InputError, OutOfRangeError, WorkLimitError
from xl_bsfd.two_asset.bounds import no_arbitrage_bounds, worth_holding
from xl_bsfd.two_asset.contract import TwoAssetBook
from xl_bsfd.two_asset.formulas.european import LEAST_DEVIATION, european_values, has_closed_form
from xl_bsfd.two_asset.formulas.riskless import best_exercise, exercised_at, riskless_values
from xl_bsfd.two_asset.greeks import (
    GAMMAS,
    TWO_ASSET_GREEKS,
    bumped_parameter_greeks,
    implied_greeks,
)
from xl_bsfd.two_asset.grid.pricer import AMERICAN_ALLOWANCE, grid_two_assets
from xl_bsfd.two_asset.mirror import mirror_back, mirrored, mirrored_names
from xl_bsfd.two_asset.payoffs import DUAL, SPREAD, two_asset_payoff
from xl_bsfd.two_asset.simulation import simulated_two_asset

TWO_ASSET_GRID_KEYS = ("asset_steps", "time_steps", "scheme")
_SCHEMES = ("crank_nicolson", "implicit", "explicit")
MAX_AMERICANS = 1_000
"""In one call, not counting those that are never exercised early."""
_CHUNK_ROWS = 512


def price_two_assets(
    book: TwoAssetBook, method: str, settings: Settings, needed: Collection[str]
) -> Valuation:
    """`strike2` is NaN where it was left out."""
    if settings.scheme not in (None, *_SCHEMES):
        raise InputError(
            f"scheme is {settings.scheme}, which does not apply to two assets; use one of: "
            f"{', '.join(_SCHEMES)}"
        )
    tolerance = tolerances(settings, np.maximum(book.spot1, book.spot2))
    valuation, dual, negative = Valuation(len(book)), book.payoff >> 1 == DUAL, book.strike1 < 0
    valuation.fail(
        negative & (book.payoff >> 1 != SPREAD),
        lambda row: OutOfRangeError(
            f"strike1 is {shown(float(book.strike1[row]))}; it must be 0 or more, except for a "
            "spread"
        ),
    )
    valuation.refuse(
        book.exercise == Exercise.BERMUDAN,
        InputError("exercise is bermudan; on two assets it must be european or american"),
    )
    valuation.fail(
        dual & np.isnan(book.strike2),
        lambda row: InputError(
            "strike2 is blank; a dual call or put needs a strike for each asset"
        ),
    )
    valuation.fail(
        (book.exercise != 0) & (method == "monte_carlo"),
        lambda row: InputError(
            "method is monte_carlo, which prices European exercise only; use auto"
        ),
    )
    book = mirrored(replace(book, strike2=np.where(dual, book.strike2, 0.0)), negative)
    book = replace(book, exercise=book.exercise * ~worth_holding(book))
    good = np.flatnonzero(valuation.good())
    if (americans := np.count_nonzero(book.exercise[good])) > MAX_AMERICANS:
        raise WorkLimitError(
            f"the ranges make {americans} American options on two assets; the cap is "
            f"{MAX_AMERICANS} in one call"
        )
    # Monte Carlo caps the work of the whole book, so it does not take it in chunks.
    size = len(good) if method == "monte_carlo" else _CHUNK_ROWS
    for own, names in ((~negative, needed), (negative, map(mirrored_names, needed))):
        request, alike = Request(method, settings, {*names, "price", "error"}), good[own[good]]
        for chunk in chunks(len(alike), size):
            rows = alike[chunk]
            valuation.put(rows, _bounded(book.take(rows), tolerance[rows], request))
    if negative.any():
        mirror_back(valuation, negative)
    if settings.tolerance is None:
        tolerance = np.where(book.exercise != 0, AMERICAN_ALLOWANCE, 1.0) * tolerance
    if method != "monte_carlo" or settings.tolerance is not None:
        hold_to_tolerance(valuation, tolerance, settings)
    return valuation


def _bounded(book: TwoAssetBook, tolerance: Floats, request: Request) -> Valuation:
    valuation, method = Valuation(len(book)), request.method
    american, certain = book.exercise != 0, _is_riskless(book)
    if method in ("closed_form", "integral"):
        lacking = american | (~has_closed_form(book) & (method == "closed_form"))
        valuation.fail(
            lacking & ~certain,
            lambda row: InputError(f"method is {method}, but this contract has none; use auto"),
        )
    numerical = ~certain & (american | (method in ("grid", "monte_carlo"))) & valuation.good()
    if (rows := ~american & ~numerical & valuation.good()).any():
        valuation.put(rows, _european(book.take(rows)))
    if (rows := american & certain).any():
        valuation.put(rows, _riskless_american(book.take(rows), request.needed))
    if numerical.any():
        part, settings, needed = book.take(numerical), request.settings, request.needed
        if method == "monte_carlo":
            valuation.put(numerical, simulated_two_asset(part, settings, needed))
        else:
            valuation.put(numerical, grid_two_assets(part, tolerance[numerical], settings, needed))
    low, high = no_arbitrage_bounds(book)
    if (rows := american & numerical).any():
        low[rows] = np.maximum(low[rows], european_values(book.take(rows))["price"])
    valuation.values["price"] = np.clip(valuation["price"], low, high)
    if not set(TWO_ASSET_GREEKS).isdisjoint(request.needed):
        now = two_asset_payoff(book, book.spot1, book.spot2)
        if (rows := american & (now > 0) & (valuation["price"] <= now * (1 + 1e-9))).any():
            for name, greek in _exercised(book.take(rows)).items():
                valuation[name][rows] = greek
    return valuation


def _is_riskless(book: TwoAssetBook) -> Bools:
    volatile = np.maximum(book.sigma1 * (book.spot1 > 0), book.sigma2 * (book.spot2 > 0))
    return np.asarray(volatile * np.sqrt(book.term) <= LEAST_DEVIATION)


def _european(book: TwoAssetBook) -> Valuation:
    values, certain = european_values(book), _is_riskless(book)
    if certain.any():
        values["price"][certain] = exercised_at(book, book.term)[certain]
        values["error"][certain] = 0
    # A gamma that only the least deviation or the least spot keeps finite has no finite limit.
    scale = np.maximum(np.maximum(book.spot1, book.spot2), book.strike1)
    spot1, spot2 = (np.where(spot > 0, spot, 1e-50 * scale) for spot in (book.spot1, book.spot2))
    for name, spot in zip(GAMMAS, (spot1, spot2, np.minimum(spot1, spot2)), strict=True):
        prepaid = np.exp(-np.minimum(book.dividend_yield1, book.dividend_yield2) * book.term)
        unbounded = abs(values[name]) * spot * LEAST_DEVIATION > 1e-2 * prepaid
        values[name][unbounded | ((scale == 0) & (values[name] != 0))] = np.nan
    valuation = Valuation(len(book), values | implied_greeks(book, values), "integral")
    valuation.method[certain | has_closed_form(book)] = "closed_form"
    return valuation


def _exercised(book: TwoAssetBook) -> dict[str, Floats]:
    """The Greeks of the payoff itself."""
    payoff = _european(replace(book, term=np.zeros(len(book))))
    return {name: payoff[name] for name in TWO_ASSET_GREEKS} | {"theta": np.zeros(len(book))}


def _riskless_american(book: TwoAssetBook, needed: Collection[str]) -> Valuation:
    values = {"price": best_exercise(book), "error": np.zeros(len(book))}
    if not set(TWO_ASSET_GREEKS).isdisjoint(needed):
        values |= riskless_values(book)
        values |= implied_greeks(book, values)
        values |= bumped_parameter_greeks(book, set(needed) & {"rho"}, best_exercise, 1e-2)
        values["theta"] = np.minimum(values["theta"], 0)
    return Valuation(len(book), values, "closed_form")

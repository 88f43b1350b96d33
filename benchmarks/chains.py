"""Chains read, implied and fitted, and a book on curves. The real files are optional test data."""

import numpy as np

from benchmarks.desk import TODAY, tables
from benchmarks.harness import Row, in_turn, timer
from tests import quantlib
from tests.books import listed_book
from tests.desk.chain import chains
from tests.reference import SHARED
from xl_bsfd.udfs import ImpliedChain, PriceBook

PEER = "QuantLib impliedVolatility, 500 Americans"
TENORS = np.array([1, 2, 3, 4, 6, 12, 24, 36, 60]) / 12


def implying_500():
    random, options = np.random.default_rng(0), []
    for _ in range(500):
        contract = {"spot": 100.0, "strike": random.uniform(85, 115), "option_type": "put"}
        contract |= {"sigma": random.uniform(0.2, 0.5), "term": random.integers(60, 730) / 365}
        contract |= {"rate": 0.04, "dividend_yield": 0.01, "exercise": "american"}
        option = quantlib.option(contract, quantlib.accurate)
        options.append((option, option.NPV(), quantlib.process(contract)))
    return lambda: [option.impliedVolatility(price, market) for option, price, market in options]


def real_chain(name, peer):
    (chain, *rest), _ = chains.real(name)
    found = chains.columns(ImpliedChain(chain, None, *rest))
    times = in_turn(timer(lambda: ImpliedChain(chain, None, *rest)), timer(peer), rounds=3)
    shares = chains.share_inside(found, found["fitted_price"]), chains.withheld_share(name, found)
    remark = "{:.1%} within their quotes, and {:.1%} of withheld strikes".format(*shares)
    return Row(
        f"`ImpliedChain`, {len(found['bid']):,} {name} quotes", PEER, *times, 1, remark=remark
    )


def ten_times(what, short, long):
    market = chains.market(spot=chains.SPOT)
    works = (
        timer(lambda own=own: ImpliedChain(own, None, None, None, None, market))
        for own in (long, short)
    )
    seconds, less = in_turn(*works, rounds=3)
    work = f"`ImpliedChain`, {len(long) - 1:,} invented quotes with ten times the {what}"
    return Row(work, f"ten times {len(short) - 1:,} of them", seconds, 10 * less, 10 / 12)


def on_curves(outputs):
    book, dividends = listed_book()
    flat, paid = tables(book, dividends)
    kept = [i for i, name in enumerate(flat[0]) if name not in ("Rate", "Vol")]
    bare = [[row[i] for i in kept] for row in flat]
    curves = [["underlying", "term", "rate", "sigma"]]
    curves += [["*", term, 0.05 - 0.012 * np.tanh(term), None] for term in TENORS.tolist()]
    for name, sigma in dict(zip(book["underlying"].tolist(), book["sigma"], strict=True)).items():
        curves += [[name, t, None, sigma * (1 + 0.2 * np.exp(-2 * t))] for t in TENORS.tolist()]
    times = in_turn(
        timer(lambda: float(PriceBook(bare, outputs, TODAY, paid, None, None, curves)[1][0])),
        timer(lambda: PriceBook(flat, outputs, TODAY, paid)),
    )
    work = (
        f"The desk's book on a yield curve and 200 volatility curves: {outputs.replace(',', ', ')}"
    )
    return Row(work, "the same without curves", *times, 1 / 1.5)


def run() -> list[Row]:
    peer = implying_500()
    days, strikes = range(30, 150, 30), np.linspace(70, 130, 100)
    short = chains.invented(days, strikes)
    return [
        *(real_chain(name, peer) for name in ("SPX", "SPY") if SHARED.exists()),
        ten_times("strikes", short, chains.invented(days, np.linspace(70, 130, 1000))),
        ten_times("expiries", short, chains.invented(range(30, 150, 3), strikes)),
        on_curves("price"),
        on_curves("price,delta,gamma,vega,theta,rho"),
    ]

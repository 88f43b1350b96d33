"""Model-free bounds on a price. A numerical error may not carry a price past them."""

import numpy as np

from xl_bsfd.core.arrays import Floats
from xl_bsfd.core.contracts import ASSET, DIGITAL
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.market.book import Book


def within_bounds(valuation: Valuation, book: Book) -> Valuation:
    valuation.values["price"] = np.clip(valuation["price"], *no_arbitrage_bounds(book))
    return valuation


def no_arbitrage_bounds(book: Book) -> tuple[Floats, Floats]:
    discount, prepaid = np.exp(-book.rate * book.term), np.exp(-book.dividend_yield * book.term)
    # The most that one unit of cash, and one share, can be worth if paid at the holder's choice.
    most_cash, most_shares = np.maximum(discount, 1), np.maximum(prepaid, 1)
    if book.shapes is not None:
        most_cash = np.maximum(discount * np.exp(-book.shapes.rate_range[:, 0] * book.term), 1)
        most_shares = np.maximum(prepaid * np.exp(-book.shapes.yield_range[:, 0] * book.term), 1)
    cash = np.where(book.early, most_cash, discount)
    share = book.spot * np.where(book.early, most_shares, prepaid)
    if book.payoff_table is not None:
        corners = np.hstack(book.payoff.sides(np.hstack([0 * cash[:, None], book.payoff.knots])))
        least, most, far = corners.min(1), corners.max(1), book.payoff.shares[:, -1]
        low = least * discount + np.minimum(far, 0) * book.spot * prepaid
        high = np.maximum(most * cash, most * discount) + np.maximum(far, 0) * share
    else:
        high = np.where(book.sign > 0, share, book.strike * cash)
        high = np.where(book.family == DIGITAL, cash, high)
        high = np.where(book.family == ASSET, np.minimum(high, share), high)
        low = np.zeros(len(book))
        if book.barrier is None:
            forward = book.spot * prepaid * book.dividends.total_kept - book.strike * discount
            low = np.maximum(book.sign * forward, 0) * (
                book.vanilla & (book.dividends.total_cash == 0)
            )
    if book.barrier is not None:
        rebate = book.barrier.rebate * most_cash
        low, high = np.minimum(low, 0), np.maximum(high, 0) + rebate
    if (exercisable := book.contract.exercisable_at(book.spot)).any():
        now = book.payoff.on_exercise(book.spot[:, None])[:, 0]
        low = np.where(exercisable, np.maximum(low, now), low)
    return low, np.maximum(high, low)

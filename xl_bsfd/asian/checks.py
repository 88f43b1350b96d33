"""The rows whose terms do not fit together."""

import numpy as np

from xl_bsfd.asian.contract import AsianBook
from xl_bsfd.core.contracts import OptionType
from xl_bsfd.core.valuation import Valuation
from xl_bsfd.errors import InputError, OutOfRangeError
from xl_bsfd.market.dividends import nothing_left


def checked(book: AsianBook) -> Valuation:
    valuation = Valuation(len(book))
    valuation.fail(
        book.option_type > OptionType.PUT,
        lambda row: InputError(
            f"option_type is {OptionType(book.option_type[row]).name.lower().replace('_', ' ')}; "
            "an Asian option must be a call or a put"
        ),
    )
    if listed := book.fixings.listed:
        valuation.fail(
            book.elapsed > 0,
            lambda row: InputError(
                f"elapsed is {book.elapsed[row]:g} beside a list of fixing_times; clear it, and "
                "list the fixings already made as negative times"
            ),
        )
        valuation.fail(
            book.fixing_times[:, -1] > book.term,
            lambda row: OutOfRangeError(
                f"fixing_times has {listed[-1]:.10g}, after the term of {book.term[row]:.10g}; no "
                "fixing may come after expiry"
            ),
        )
    _check_the_past(valuation, book)
    if book.dividends and book.dividends.escrowed:
        escrow = book.dividends.escrow(book.rate - book.dividend_yield, 0.0)
        valuation.fail(
            (escrow >= book.spot) & (escrow > 0),
            lambda row: nothing_left(escrow[row], book.spot[row]),
        )
    return valuation


def _check_the_past(valuation: Valuation, book: AsianBook) -> None:
    made, so_far = (book.fixing_times < 0).sum(1), book.average_so_far

    def missing(row: int) -> InputError:
        blank = "average_so_far is " + ("0, which counts as blank" if so_far[row] == 0 else "blank")
        if book.discrete[row]:
            count = book.fixings.count[row]
            return InputError(
                f"{blank}, with {made[row]} of the {count} fixings made; give their mean"
            )
        return InputError(
            f"elapsed is {book.elapsed[row]:g} but {blank}; give the average over the time elapsed"
        )

    def needless(row: int) -> InputError:
        reason = "no fixing is before today" if book.discrete[row] else "nothing has elapsed"
        advice = (
            "list the past fixings as negative times" if book.fixings.listed else "check elapsed"
        )
        return InputError(f"average_so_far is {so_far[row]:g} but {reason}; clear it, or {advice}")

    # Many systems export a blank as zero. Only a share that is worthless can have that average.
    zero = book.seasoned & (so_far == 0) & (book.spot > 0)
    valuation.fail((book.seasoned & np.isnan(so_far)) | (zero & book.dated), missing)
    # Released workbooks have a price for it on a continuous average, and keep that.
    valuation.remark(zero & ~book.dated, "average_so_far is 0, and is taken as the average")
    valuation.fail(~book.seasoned & (so_far > 0), needless)

"""QuantLib's Asian on given fixings, from a dictionary of our argument names."""

import QuantLib as ql

from tests import quantlib


def discrete_asian(contract, times, engine, made=0, so_far=1.0):
    """`times` are the fixings to come, and `engine` takes the process."""
    process, geometric = quantlib.process(contract), "geometric" in contract["average"]
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Geometric if geometric else ql.Average.Arithmetic,
        so_far**made if geometric else so_far * made,
        made,
        [quantlib.date(time) for time in times],
        ql.PlainVanillaPayoff(
            getattr(ql.Option, contract["option_type"].title()), contract["strike"]
        ),
        ql.EuropeanExercise(quantlib.date(contract["term"])),
    )
    option.setPricingEngine(engine(process))
    return option

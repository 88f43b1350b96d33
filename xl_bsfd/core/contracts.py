"""What is priced, as frozen records with a row for each contract. Times are in years."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from xl_bsfd.core.arrays import Bools, Floats, Ints, RowRecord
from xl_bsfd.core.payoffs import Payoff


class OptionType(IntEnum):
    CALL = 0
    PUT = 1
    DIGITAL_CALL = 2
    DIGITAL_PUT = 3
    ASSET_CALL = 4
    ASSET_PUT = 5


class Exercise(IntEnum):
    EUROPEAN = 0
    AMERICAN = 1


class Asset(IntEnum):
    """What an option is on."""

    STOCK = 0
    FUTURE = 1


class BarrierType(IntEnum):
    DOWN_OUT = 0
    DOWN_IN = 1
    UP_OUT = 2
    UP_IN = 3


class Average(IntEnum):
    ARITHMETIC = 0
    GEOMETRIC = 1
    ARITHMETIC_STRIKE = 2
    GEOMETRIC_STRIKE = 3


class DeltaConvention(IntEnum):
    SPOT = 0
    FORWARD = 1
    SPOT_PREMIUM_ADJUSTED = 2
    FORWARD_PREMIUM_ADJUSTED = 3


class TwoAssetPayoff(IntEnum):
    DUAL_CALL = 0
    DUAL_PUT = 1
    MAX_CALL = 2
    MAX_PUT = 3
    MIN_CALL = 4
    MIN_PUT = 5
    SPREAD_CALL = 6
    SPREAD_PUT = 7
    BASKET_CALL = 8
    BASKET_PUT = 9


VANILLA, DIGITAL, ASSET = range(3)
"""The values of `Contract.family`."""
_PIECE_SIGNS = np.array([-1.0, 1.0])
"""A put pays below its strike, and a call above."""


@dataclass(frozen=True)
class Barrier(RowRecord):
    """Monitored continuously. A knock-out rebate is paid at the hit, a knock-in one at expiry."""

    level: Floats
    rebate: Floats
    up: Bools
    knock_in: Bools

    @classmethod
    def of(cls, barrier_type: Ints, level: Floats, rebate: Floats) -> "Barrier":
        return cls(level, rebate, barrier_type >= BarrierType.UP_OUT, barrier_type % 2 == 1)

    def reached_by(self, spot: Floats) -> Bools:
        return np.where(self.up, spot >= self.level, spot <= self.level)


@dataclass(frozen=True)
class Contract(RowRecord):
    """Options on one asset each, as their term sheets have them."""

    strike: Floats
    term: Floats
    option_type: Ints
    exercise: Ints
    payoff_table: Payoff | None = None
    """Takes the place of `strike` and `option_type`."""
    barrier: Barrier | None = None

    @cached_property
    def sign(self) -> Floats:
        return sign_of(self.option_type)

    @cached_property
    def family(self) -> Ints:
        return self.option_type >> 1

    @cached_property
    def american(self) -> Bools:
        return np.asarray(self.exercise != 0)

    @cached_property
    def vanilla(self) -> Bools:
        return np.asarray((self.family == VANILLA) & (self.payoff_table is None))

    @cached_property
    def payoff(self) -> Payoff:
        if self.payoff_table is not None:
            return self.payoff_table
        sign, family = self.sign[:, None], self.family[:, None]
        in_the_money, strike = sign == _PIECE_SIGNS, self.strike[:, None]
        cash = np.where(family == VANILLA, -sign * strike, family == DIGITAL)
        shares = np.where(family == VANILLA, sign, family == ASSET)
        return Payoff(strike, in_the_money * cash, in_the_money * shares)


def sign_of(code: Ints) -> Floats:
    """+1 for calls and -1 for puts, which alternate in each enumeration."""
    return 1.0 - 2.0 * (code & 1)

"""What an input accepts: one rule gives its data validation and its check.

Both are needed because pasting into a cell passes by the validation.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Between:
    low: float
    high: float
    wording: str
    whole: bool = False

    @property
    def validation(self) -> dict[str, object]:
        return {
            "validate": "integer" if self.whole else "decimal",
            "criteria": "between",
            "minimum": self.low,
            "maximum": self.high,
        }

    def accepts(self, name: str) -> str:
        """A formula that is 1 for each acceptable cell of the named range, and otherwise 0."""
        whole = f"*({name}=INT({name}))" if self.whole else ""
        return f"IF(ISNUMBER({name}),({name}>={self.low:.15G})*({name}<={self.high:.15G}){whole},0)"


@dataclass(frozen=True)
class OneOf:
    choices: tuple[str, ...]

    @property
    def wording(self) -> str:
        return "one of: " + ", ".join(self.choices)

    @property
    def validation(self) -> dict[str, object]:
        return {"validate": "list", "source": list(self.choices)}

    def accepts(self, name: str) -> str:
        """A formula that is 1 for each acceptable cell of the named range, and otherwise 0."""
        return "(" + "+".join(f'({name}="{choice}")' for choice in self.choices) + ")"


@dataclass(frozen=True)
class Listed:
    """Blank, or an entry of a named column."""

    source: str
    wording: str

    @property
    def validation(self) -> dict[str, object]:
        return {"validate": "list", "source": f"={self.source}"}

    def accepts(self, name: str) -> str:
        """A formula that is 1 if the named cell is acceptable, and otherwise 0."""
        return f'IF({name}="",1,MAX(1*({self.source}={name}&"")))'


Rule = Between | OneOf | Listed


def whole_number(low: int, high: int) -> Between:
    return Between(low, high, f"a whole number from {low:,} to {high:,}", whole=True)


PRICE = Between(1e-6, 1e9, "a number above zero")
VOLATILITY = Between(1e-4, 10, "a percentage from 0.01% to 1000%")
RATE = Between(-1, 1, "a percentage from -100% to 100%")
TERM = Between(1e-6, 100, "a number of years above zero and up to 100, not a date")
DATE = Between(18264, 109574, "a date")
AMOUNT = Between(0, 1e9, "a number from zero")
DIVIDEND_KIND = OneOf(("cash", "percent"))
SIDE = OneOf(("call", "put"))
CALL_OR_PUT = OneOf(("call", "put", "C", "P"))
OPTION_TYPE = OneOf(("call", "put", "digital call", "digital put", "asset call", "asset put"))
EXERCISE = OneOf(("european", "american"))

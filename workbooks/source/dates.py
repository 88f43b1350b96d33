"""Dates on a sheet, and the years between them that the functions take."""

from workbooks.source.model import Check, Field, Formula, quoted
from workbooks.source.rules import DATE

DAY = "yyyy-mm-dd"
SAMPLE_DATE = 46377
"""21 December 2026."""


def valuation_date(name: str) -> Field:
    return Field("Valuation date", name, SAMPLE_DATE, "or =TODAY()", DAY, DATE)


def years(start: str, end: str, order: str = "<") -> Formula:
    """An error unless both are dates, in that order: a blank would count as the year 1900."""
    sound = f"{DATE.accepts(start)}*{DATE.accepts(end)}*({start}{order}{end})"
    return Formula(f"IF({sound},({end}-{start})/365,NA())")


def term_fields(prefix: str, days: int) -> tuple[Field, ...]:
    """They define the prefix with Valued, Expiry and Term."""
    today, expiry, term = (prefix + name for name in ("Valued", "Expiry", "Term"))
    late = quoted("The expiry must be after the valuation date.")
    in_order = Check("The option has not expired", f"ISNUMBER({term})", late)
    return (
        valuation_date(today),
        Field("Expiry", expiry, SAMPLE_DATE + days, "a date", DAY, DATE),
        Field("Term", term, years(today, expiry), "years of 365 days", "0.0000", check=in_order),
    )

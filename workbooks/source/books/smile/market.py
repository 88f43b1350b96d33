"""What the chain may leave out, and the checks that it is not left over from another chain."""

from workbooks.source import rules
from workbooks.source.books.smile import sample
from workbooks.source.books.smile.arguments import add_argument
from workbooks.source.dates import DAY, SAMPLE_DATE
from workbooks.source.model import Check, Column, Field, Formula, Value, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

DIVIDEND_ROWS = 16
"""Four years of quarters, which outlasts the longest listed option on a share."""
PRICE = "#,##0.00##"
_LONG_WEEKEND = 4
"""The most days by which a download's date can follow that of its quotes."""


def _optional(label: str, name: str, content: Value, number_format: str, rule: rules.Rule) -> Field:
    wrong = quoted(f"{label} must be blank or {rule.wording}.")
    check = Check(label, f'IF({name}="",1,{rule.accepts(name)})=1', wrong)
    return Field(label, name, content, "", number_format, rule, check)


_INPUTS = (
    Field("Underlying", "Underlying", sample.NAME),
    _optional("Valuation date", "Valued", None, DAY, rules.DATE),
    _optional("Spot", "Spot", None, PRICE, rules.PRICE),
    _optional("Rate", "InterestRate", sample.RATE, "0.00#%", rules.RATE),
    _optional("Exercise", "Exercise", None, "General", rules.EXERCISE),
    _optional("Borrow and yield", "Borrow", None, "0.00#%", rules.RATE),
    _optional("Expiry", "OnlyExpiry", None, DAY, rules.DATE),
)
_DATE_HINT = (
    'IF(OwnDate="","",IF(OwnDate=INT(Valued),"","chain: "&ABS(OwnDate-INT(Valued))'
    '&IF(OwnDate>Valued," days later"," days earlier")))'
)
_USED = (
    # name, formula, hint
    ("NameUsed", 'IFERROR(IF(ISERROR(INDEX(Results,1,1)),"",TRIM(INDEX(Underlyings,1))),"")', None),
    ("DateUsed", "Sound*StartDate", None),
    ("SpotUsed", 'IF(Sound*OneSpot,INDEX(Spots,Leader),"by expiry")', None),
    ("RateUsed", 'IF(Sound*(InterestRate=""),"by expiry",InterestRate)', "continuous"),
    ("ExerciseUsed", "TRIM(INDEX(Exercises,Sound*Leader))", None),
    ("", 'IF(Sound,"by expiry")', "if not implied"),
    ("", 'IF(Sound,"by expiry")', "if not in the chain"),
)
_COLUMNS = {
    "Spot": "Spot",
    "Rate": "InterestRate",
    "Exercise": "Exercise",
    "Dividend Yield": "Borrow",
    "Expiry": "OnlyExpiry",
}

_ENTERED = f"COUNTA(Valued,{','.join(_COLUMNS.values())},Amounts)"
_TITLED = "+".join(f"(INDEX(Chain,1,{n})={quoted(text)})" for n, text in enumerate(sample.TITLE, 1))


def _not_the_samples(subject: str, found: str, advice: str) -> Check:
    holds = f'(NameUsed<>"{sample.NAME}")*({found})=0'
    return Check(f"The sample's {subject} is gone with it", holds, quoted(advice))


LEFTOVERS = (
    Check(
        "The market is for this underlying",
        f"{_ENTERED}*(TRIM(Underlying)<>NameUsed)=0",
        '"Market and Dividends are not for this chain. Replace or clear them, then "'
        '&IF(NameUsed="","clear the Underlying.","enter "&NameUsed&" as the Underlying.")',
    ),
    _not_the_samples(
        "title", _TITLED, "The sample's date and spot are still in row 5 of Chain. Clear them."
    ),
    _not_the_samples(
        "rate",
        f"InterestRate={sample.RATE}",
        "The rate is still the sample's. Enter your own, or clear it if the options are European.",
    ),
    _not_the_samples(
        "dividend",
        f"SUM(1*(Amounts={sample.DIVIDEND}))",
        "The dividends are still the sample's. Clear them, or enter your own.",
    ),
    Check(
        "The valuation date is not an older chain's",
        f'IF(OwnDate="",TRUE,OwnDate-INT(Valued)<={_LONG_WEEKEND})',
        '"The chain is dated "&(OwnDate-INT(Valued))&" days after the valuation date. Correct '
        'that date, or clear it."',
    ),
)
_OVERRULED = (
    'SUM(IF(ISNUMBER(Forwards),(Spot<>"")*(ABS(Spots-Spot)>1E-6)+(InterestRate<>"")'
    '*(ABS(Rates-InterestRate)>1E-9)+(Exercise<>"")*(TRIM(Exercises)<>Exercise),0))'
)
CHECKS = (
    Check(
        "The chain does not overrule the market",
        f"{_OVERRULED}=0",
        '"The chain has its own spot, rate or exercise, which differs from the one under Market. '
        'Clear one of the two."',
    ),
    Check(
        # Without a symbol to go by, ImpliedChain takes an option for a European.
        "The exercise is known",
        '(Exercise<>"")+(TRIM(INDEX(Exercises,Leader))="american")+LEN(INDEX(Roots,Leader))>0',
        '"Choose the exercise under Market: the chain has no symbols that tell it."',
    ),
)


def advised(reason: str) -> str:
    """The add-in's reason, with advice on its arguments turned into advice on this sheet."""
    cut = f'FIND("; give market",SUBSTITUTE({reason},"valuation_date","market"))'
    return f'IFERROR(LEFT({reason},{cut})&" enter it under Market.",{reason}&"")'


def add_to(sheet: Sheet) -> None:
    corner = sheet.area("B5")
    sheet.fields("B5", "Market", _INPUTS, width=2)
    # Any text will do, so it has no rule to make it an input.
    sheet.styles[corner.row + 1, corner.column + 1] = Style("input")
    sheet.line("D5", "    As used", "heading", 2)
    for down, (field, (name, text, hint)) in enumerate(zip(_INPUTS, _USED, strict=True), start=1):
        sheet.put(corner.offset(down, 2), Formula(text), Style("result", field.number_format), name)
        sheet.put(corner.offset(down, 3), hint, Style("unit"))
    sheet.formulas[sheet.area("E7")] = Formula(_DATE_HINT)
    sheet.statuses.append(sheet.area("E7"))
    sheet.names.append(("DateHint", sheet.area("E7")))
    sheet.line("B13", "Leave blank what the chain gives or implies.")
    _add_dividends(sheet)


def _add_dividends(sheet: Sheet) -> None:
    sheet.line("B31", "Dividends", "heading", 2)
    days = [SAMPLE_DATE + day for day in sample.EX_DAYS]
    columns = [
        Column("Ex date", "ExDates", days, DAY, rules.DATE),
        Column("Amount", "Amounts", [sample.DIVIDEND] * len(days), "0.00##", rules.AMOUNT),
    ]
    body = sheet.table("B32", DIVIDEND_ROWS, columns)
    sheet.put(body.offset(0, 2), "  Cash a share. Any left out", Style("note"))
    sheet.put(body.offset(1, 2), "  show up as borrow and yield.", Style("note"))
    sheet.names.append(("Dividends", body.offset(-1, 0, DIVIDEND_ROWS + 1, len(columns))))
    sheet.watch_below(body, "BelowDividends", "dividends")


def add_table(workings: Sheet) -> None:
    """The inputs as a `market` argument."""
    texts = {title: f'IF({name}="","",{name})' for title, name in _COLUMNS.items()}
    add_argument(workings, "B5", "Market", 1, texts)

"""What the chain may leave out: the date, the spot, the rate, the exercise and the dividends."""

from workbooks.source import rules
from workbooks.source.books.smile import sample
from workbooks.source.books.smile.arguments import add_argument
from workbooks.source.dates import DAY, SAMPLE_DATE
from workbooks.source.model import Check, Column, Field, Formula, Value, quoted
from workbooks.source.sheet import Sheet
from workbooks.source.styles import Style

DIVIDEND_ROWS = 16
PRICE = "#,##0.00##"


def _optional(label: str, name: str, content: Value, number_format: str, rule: rules.Rule) -> Field:
    wrong = quoted(f"{label} must be blank or {rule.wording}.")
    check = Check(label, f'IF({name}="",1,{rule.accepts(name)})=1', wrong)
    return Field(label, name, content, "", number_format, rule, check)


_INPUTS = (
    _optional("Valuation date", "Valued", SAMPLE_DATE, DAY, rules.DATE),
    _optional("Spot", "Spot", sample.SPOT, PRICE, rules.PRICE),
    _optional("Rate, continuous", "InterestRate", sample.RATE, "0.00%", rules.RATE),
    _optional("Exercise", "Exercise", "american", "General", rules.EXERCISE),
)
_USED = (
    ("DateUsed", "Sound*StartDate"),
    ("SpotUsed", 'IF(Sound*OneSpot,INDEX(Spots,Leader),"by expiry")'),
    ("RateUsed", 'IF(Sound*(InterestRate=""),"by expiry",InterestRate)'),
    ("ExerciseUsed", "TRIM(INDEX(Exercises,Sound*Leader))"),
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
    Check(
        "The dividends are not the sample's",
        f'(TRIM(INDEX(Underlyings,Leader))<>"{sample.NAME}")*SUM((Amounts={sample.DIVIDEND})'
        f"*(ExDates={SAMPLE_DATE + sample.EX_DAYS[-1]}))=0",
        quoted("The dividends are still the sample's. Clear them, or enter your own."),
    ),
)


def add_to(sheet: Sheet) -> None:
    corner = sheet.area("B5")
    sheet.fields("B5", "Market", _INPUTS, width=2)
    sheet.line("D5", "As used", "heading", 2)
    for down, (field, (name, text)) in enumerate(zip(_INPUTS, _USED, strict=True), start=1):
        sheet.put(corner.offset(down, 2), Formula(text), Style("result", field.number_format), name)
        sheet.put(corner.offset(down, 3), None, Style("result"))
    sheet.line("B10", "Leave blank what the chain gives or implies.")

    sheet.line("B28", "Dividends", "heading", 2)
    days, amounts = [SAMPLE_DATE + day for day in sample.EX_DAYS], [sample.DIVIDEND]
    columns = [
        Column("Ex date", "ExDates", days, DAY, rules.DATE),
        Column("Amount", "Amounts", amounts * len(days), "0.00##", rules.AMOUNT),
    ]
    body = sheet.table("B29", DIVIDEND_ROWS, columns)
    sheet.put(body.offset(0, 2), "  Cash a share. Any left out", Style("note"))
    sheet.put(body.offset(1, 2), "  show up as borrow.", Style("note"))
    sheet.names.append(("Dividends", body.offset(-1, 0, DIVIDEND_ROWS + 1, len(columns))))
    sheet.watch_below(body, "BelowDividends", "dividends")


def add_table(workings: Sheet) -> None:
    """The inputs as a `market` argument."""
    names = {"Spot": "Spot", "Rate": "InterestRate", "Exercise": "Exercise"}
    texts = {title: f'IF({name}="","",{name})' for title, name in names.items()}
    add_argument(workings, "B5", "Market", 1, texts)

"""The workbook's calls, on the inputs of the first sheet."""


def today(outputs: str, exercise: str, spot: str = "Spot") -> str:
    return _call(spot, "Term", outputs, exercise, "Schedule")


def later(outputs: str, date: str, spot: str) -> str:
    """The American on a later date, once any dividend of that date has gone."""
    # Rounded, so that the last digit cannot decide whether a dividend is still to come.
    schedule = f"IF({{1,0,0}},ROUND(Times-{date},9),Schedule)"
    return _call(spot, f"Term-{date}", outputs, "american", schedule)


def _call(spot: str, term: str, outputs: str, exercise: str, dividends: str) -> str:
    return (
        f"OptionPrice({spot},Strike,Volatility,InterestRate,{term},OptionType,DividendYield,"
        f'"{outputs}","{exercise}",{dividends})'
    )

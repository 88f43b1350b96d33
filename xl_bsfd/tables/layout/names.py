"""What desks and brokers call each column, and the units that a header may add."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from xl_bsfd.desk.position_values import BOOK_OUTPUTS


def words_of(text: str) -> list[str]:
    """Without case, accents, invisible marks or punctuation. "DivYield" is two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold()
    if not spaced.isascii():
        letters = unicodedata.normalize("NFKD", spaced)
        spaced = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return re.findall(r"[^\W_]+", spaced)


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    return "".join(words_of(text))


@dataclass(frozen=True, eq=False)
class Vocabulary:
    table: str
    synonyms: Mapping[str, str]
    """Each field's other names, with commas between them. A name after a semicolon is of a lower
    rank, and gives way to a column under any name before it."""
    hints: Mapping[str, str]
    """Words that point to a field which would otherwise take its default unnoticed."""
    ordinary: str
    """Headers that only look like a field's."""

    @cached_property
    def fields(self) -> dict[str, tuple[str, int]]:
        """From a name to its field and rank."""
        return {
            squeezed(name): (field, rank)
            for field, ranks in self.synonyms.items()
            for rank, names in enumerate(f"{field},{ranks}".split(";"))
            for name in filter(str.strip, names.split(","))
        }

    @cached_property
    def unrelated(self) -> set[str]:
        return set(map(squeezed, self.ordinary.split(",")))


ECHOES = (
    *("underlying", "currency", "quantity", "spot", "strike", "rate", "dividend_yield", "term"),
    *("option_type", "exercise", "multiplier", "asset", "assumptions"),
)
"""Outputs that repeat an input as it was understood, whatever its column's name and place."""
FORWARD_NAMES = "forward price, fwd price, futures price, future price, forward, fwd"
_FURTHER_TERMS = {
    "upper_barrier": "barrier 2, second barrier, barrier high, high barrier, barrier upper",
    "lower_barrier": "barrier low, low barrier, barrier lower",
    "fixings": "fixing dates, fixing times, no of fixings, number of fixings, num fixings, "
    "fixing count, averaging dates",
    "monitoring_dates": "monitoring, monitoring times, barrier monitoring, monitoring count",
    "exercise_dates": "exercise times, exercises, no of exercises, exercise count",
    "observations": "observation dates, no of observations, number of observations",
    "touch_type": "touch",
}
"""Of a term sheet. A lookalike of one of these headers is caught by `UNSUPPORTED_WORDS`."""
FURTHER_FIELDS = tuple(_FURTHER_TERMS)
UNSUPPORTED = (
    "monitoring frequency, strike 2, second strike, spot 2, correlation, quanto, cost of carry, "
    "forward start, participation, lookback"
)
"""Terms that change a price, and that no pricer here takes from a table."""
UNSUPPORTED_WORDS = re.compile(
    r"\b(?:fixings?|quanto|monitoring)\b(?! (?:source|page|time|rate|ccy|currency)\b)"
    r"|^(?=.*\b(?:barrier|ko|ki)\b).*\b(?:upper|lower|up|down|high|low|second|2)\b"
)
"""The same, in any other header."""

_MARKET_FIELDS = {
    "underlying": "und, undl, underlier, underlyer, ul, underlying symbol, underlying ticker, "
    "und symbol; underlying name, underlying asset, root, root symbol; ticker; symbol; "
    "stock, asset; ticker symbol, symbol cusip, sym, act symbol, stock symbol",
    "spot": "s, s0, spot price, spot px, underlying price, underlying px, und price, und px, "
    "undl price, undl px, ul price, stock price, share price, asset price, underlying spot, "
    "underlying last; spot ref; underlying last price, underlying mark, underlying close, "
    "underlying value, und last, ul last, ul last price, stock last, spot rate, underlier price; "
    f"{FORWARD_NAMES}; index price, index level",
    "sigma": "σ, vol, volatility, iv, ivol, implied vol, implied volatility, imp vol, impl vol, "
    "mid vol; mark iv, mid iv, iv mid, mark vol, implied vol mid; closing impl vol, "
    "closing implied vol, closing iv, close iv, last iv",
    "rate": "r, rf, rfr, interest rate, int rate, interest, risk free, risk free rate, rf rate, "
    "discount rate; domestic rate, dom rate, domestic interest rate, rate dom, rd",
    "dividend_yield": "q, div yield, div yld, dividend yld, yield, dy, dividend rate, "
    "foreign rate, for rate, foreign interest rate, foreign risk free rate, rate for",
    "borrow": "repo, borrow rate, repo rate, borrow cost, borrow fee, borrowing cost, "
    "cost of borrow, stock borrow, stock loan fee, lending fee",
    "multiplier": "mult, contract size, lot size, contract multiplier, point value; "
    "shares per contract",
    "currency": "ccy, curr; currency primary",
    "exercise": "exercise style, exercise type, ex style, ex type, a/e, e/a, am/eu, eu/am, "
    "american/european, european/american",
    "expiry": "exp, expiration, expires, expiry date, expiration date, exp date, maturity date; "
    "expiration timestamp, expiry timestamp, expire date, expiry dt, exp dt; last trading day",
    "expiry_time": "expiration time, exp time, expiry cut, cut time",
    # Among positions their usual headers, `asset` and `premium`, have other senses too.
    "asset_kind": "underlying type",
    "premium_unit": "premium in, quoted in",
}
_STRIKE = "k, x, strike price, strike px, exercise price, strk"
_TERM = (
    "t, tau, ttm, tte, tenor, years, yrs, time to expiry, time to maturity, time to expiration, "
    "years to expiry, years to maturity"
)
_DAYS = (
    "dte, days to expiry, days to maturity, days to expiration, days left; "
    "days to last trading day, days to exp"
)
_MARKET_HINTS = {
    "multiplier": "mult multiplier",
    "dividend_yield": "div divs divi dvd dividend dividends yield yld foreign",
    "borrow": "borrow repo",
    "exercise": "exercise american",
}
_ORDINARY = (
    ", ".join((*BOOK_OUTPUTS, *ECHOES))
    + ", date, team, volume, prime, trade, trader, note, notes, state, site, market, sector, "
    "account, country, county, strategy, portfolio, position id, pos id, ex div date, "
    "ex dividend date, div date, dividend date, exercise date, open interest, unit, day, year, "
    "region, section, description, options, remark, marker, pricer, priced, expired, exercised, "
    "ex date, stop price, report, rating, ratings, time, name, change, source"
)

POSITIONS = Vocabulary(
    "positions",
    {
        **_MARKET_FIELDS,
        "quantity": "qty, position, pos, contracts, lots, units, size, shares, holding, net qty, "
        "net quantity, net position, position size, no of contracts, number of contracts, "
        "posn, net pos, open position, current position, num shares, no of shares, "
        "number of shares, num options, no of options, number of options; shares held, "
        "quantity held, qty held, total quantity, open quantity, open qty, position qty",
        "strike": _STRIKE,
        "price": "px, premium, option price, option px, market price, mkt price, mid, mid price, "
        "mark, mark price",
        "bid": "bid price, bid px, best bid, best bid price",
        "ask": "ask price, ask px, best ask, best ask price, offer",
        "last": "last price, last px, last sale, ltp, last traded price, current price, "
        "latest price; close, close price, closing price, settlement price, settle price",
        "market_value": "mkt val, mkt value, market val, mark value, current value, "
        "position value, close value; value, total value, net liq, net liquidation value, mv",
        "delta": "Δ, option delta",
        "term": _TERM,
        "days": _DAYS,
        "maturity": "mat",
        "as_of": "as of date, report date, valuation date, quote date, position date, "
        "statement date, business date, snapshot date",
        "option_type": "call/put, put/call, c/p, p/c, call or put, put or call, cp flag, right, "
        "opt type",
        "side": "buy/sell, b/s, long/short, l/s, direction, bought/sold, buy or sell; "
        "quantity direction",
        "barrier_type": "barrier style, barrier kind, knock, knock type",
        "barrier": "barrier level, barrier price, knock level",
        "rebate": "rebate amount",
        "average": "averaging, average type, averaging type, avg type, asian type",
        "elapsed": "elapsed time, time elapsed",
        "average_so_far": "avg so far, running average, running avg, average to date, "
        "realised average, realized average",
        "payout": "cash payout, payout amount",
        **_FURTHER_TERMS,
        "paid": "paid at, pay at, payment at",
        "start_date": "averaging start, averaging start date, effective date",
        "unsupported": UNSUPPORTED,
        "type": "style, option style, payoff",
        "product": "kind, instrument, product type, instrument type, security type, sec type",
        "asset_class": "asset type, asset category, investment type",
        "contract": "description, contract name, contract symbol, option code, option symbol, "
        "occ symbol, osi symbol, local symbol, financial instrument, instrument name, security, "
        "security description, security name, investment name, option, name, trading symbol",
    },
    hints={
        "quantity": "qty qtty qtys qnty qyt qte qy quant quantity contracts lots shrs notional "
        "nominal amount",
        **_MARKET_HINTS,
        "barrier": "barrier knock knockout knockin ko ki",
        "rebate": "rebate",
        "elapsed": "elapsed",
    },
    ordinary=_ORDINARY,
)

MARKET = Vocabulary(
    "market",
    {
        **_MARKET_FIELDS,
        "underlying": _MARKET_FIELDS["underlying"] + "; name",
        "spot": _MARKET_FIELDS["spot"] + "; price, px, mark, mid; last, last price; close",
        "exercise": _MARKET_FIELDS["exercise"] + "; style",
        "asset_kind": _MARKET_FIELDS["asset_kind"] + ", asset",
        "premium_unit": _MARKET_FIELDS["premium_unit"] + ", premium",
        "unsupported": ", ".join(
            (
                UNSUPPORTED,
                "strike, term, tenor, days, dte, quantity, barrier",
                *_FURTHER_TERMS,
                *_FURTHER_TERMS.values(),
            )
        ),
    },
    hints=_MARKET_HINTS,
    ordinary=_ORDINARY,
)

DIVIDENDS = Vocabulary(
    "dividends",
    {
        "underlying": _MARKET_FIELDS["underlying"],
        "ex_date": "date, ex div, ex div date, ex dividend date, ex dividend",
        "time": "t, years, years from now",
        "days": "days from now",
        "amount": "dividend, div, dividend amount, div amount, dps, cash amount",
        "kind": "type, dividend type, div type, cash/percent",
    },
    hints={"kind": "percent pct"},
    ordinary="pay date, payment date, record date, note, notes, name",
)

CURVES = Vocabulary(
    "curves",
    {
        "term": _TERM + ", time",
        "rate": _MARKET_FIELDS["rate"] + "; zero rate, zero, spot rate",
        "sigma": _MARKET_FIELDS["sigma"] + "; atm vol, atm",
        "dividend_yield": _MARKET_FIELDS["dividend_yield"].replace(" yield, dy,", " dy,"),
        "borrow": _MARKET_FIELDS["borrow"],
        "underlying": _MARKET_FIELDS["underlying"],
        "days": _DAYS,
        "expiry": _MARKET_FIELDS["expiry"] + "; date",
        "maturity": "mat",
        "strike": _STRIKE,
        "as_of": "as of date, valuation date, curve date",
        "spot": "spot price, spot ref",
    },
    # On a curve a bare "Yield" is a bond's as often as a share's, and each of the others changes
    # what the volatilities mean.
    hints={
        "rate": "yield yld par discount",
        "borrow": "borrow repo",
        "dividend_yield": "div divs dividend dividends foreign",
        "strike": "moneyness delta",
    },
    ordinary="note, notes, source, name, description",
)

_PERCENT = dict.fromkeys(("%", "%pa", "pct", "percent", "percentage"), "percent")
_ANNUAL = dict.fromkeys(("pa", "annual", "annualised", "annualized", "decimal", "fraction"), "")
_RATE = _PERCENT | _ANNUAL | dict.fromkeys(("bp", "bps"), "bp")
_TIME = {
    **dict.fromkeys(("y", "yr", "yrs", "years"), "years"),
    **dict.fromkeys(("months", "mths"), "months"),
    **dict.fromkeys(("d", "days", "calendardays"), "days"),
}
_DATE = {"date": "", "yyyymmdd": "", "ddmmmyy": "", "ddmmmyyyy": ""} | {
    order + year: name
    for order, name in (("ddmm", "dmy"), ("mmdd", "mdy"))
    for year in ("yy", "yyyy")
}
_CURRENCIES = "usd eur gbp jpy chf cad aud nzd hkd sgd sek nok dkk cny inr krw brl mxn zar pln"
_MONEY = dict.fromkeys(("", "mid", "ccy", "pershare", *_CURRENCIES.split()), "")

UNITS: dict[str, Mapping[str, str]] = {
    "sigma": _PERCENT | _ANNUAL | {"mid": "", "implied": ""},
    "rate": _RATE | {"continuous": ""},
    "dividend_yield": _RATE | {"continuous": ""},
    "borrow": _RATE | {"continuous": ""},
    "delta": _PERCENT | {"": ""},
    **dict.fromkeys(("term", "elapsed", "time"), _TIME),
    "days": {"calendar": ""},
    **dict.fromkeys(("expiry", "maturity"), _DATE | _TIME),
    "ex_date": _DATE,
    **dict.fromkeys(("spot", "strike", "barrier", "rebate", "average_so_far", "amount"), _MONEY),
    **dict.fromkeys(("upper_barrier", "lower_barrier"), _MONEY),
    **dict.fromkeys(("price", "bid", "ask", "last", "market_value", "payout"), _MONEY),
    "quantity": dict.fromkeys(("", "contracts", "lots", "shares", "units", "signed", "net"), ""),
    "multiplier": dict.fromkeys(("", "shares", "units"), ""),
}
"""For each field that holds numbers or dates, the meaning of each unit. "" changes nothing."""

"""The layouts of option chains."""

import datetime

import numpy as np
import pytest

import xl_bsfd
from tests import reference
from tests.desk.chain.chains import SPOT, implied, invented
from xl_bsfd.udfs import FitSurface, ImpliedChain, PriceBook

LONG = invented((91,), range(90, 115, 5))
PAIRS = [(call[2], call[3:], put[3:]) for call, put in zip(LONG[1::2], LONG[2::2], strict=True)]
EXPIRY, TODAY = "2027-04-05", "2027-01-04"


def padded(rows):
    width = max(map(len, rows))
    return [row + [None] * (width - len(row)) for row in rows]


def symbols(root, day="270405"):
    return [
        [f"{root}{day}{kind[0].upper()}{strike * 1000:08}", *quote]
        for _, kind, strike, *quote in LONG[1:]
    ]


LAYOUTS = {
    "mirrored": [["Expiry", "Bid", "Ask", "Strike", "Bid", "Ask"]]
    + [[EXPIRY, *c, k, *p] for k, c, p in PAIRS],
    "puts first, unmarked": [["Expiry", "Bid", "Ask", "Strike", "Bid.1", "Ask.1"]]
    + [[EXPIRY, *p, k, *c] for k, c, p in PAIRS],
    "under a banner": [
        [f"Expiration: {EXPIRY}"],
        [None, "Puts", None, "Calls"],
        ["Strike", "Bid", "Ask", "Bid", "Ask"],
    ]
    + [[k, *p, *c] for k, c, p in PAIRS],
    "prefixed": [["EXPIRE_DATE", "C_BID", "C_ASK", "STRIKE", "P_BID", "P_ASK"]]
    + [[EXPIRY, *c, k, *p] for k, c, p in PAIRS],
    "suffixed": [["Strike", "Expiry", "Bid Put", "Ask Put", "Bid Call", "Ask Call"]]
    + [[k, EXPIRY, *p, *c] for k, c, p in PAIRS],
    "captioned": [["5 APR 27 (91) 100"], ["Bid", "Ask", "Strike", "Bid", "Ask"]]
    + [[*c, k, *p] for k, c, p in PAIRS],
    "pasted as text": [["Expiry;Bid;Ask;Strike;Bid;Ask"]]
    + [[";".join(map(str, [EXPIRY, *c, k, *p])).replace(".", ",")] for k, c, p in PAIRS],
    "symbols": [["Symbol", "Bid", "Ask"], *symbols("XSP")],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_quotes(layout):
    found = implied(padded(LAYOUTS[layout]), None, TODAY, spot=SPOT)
    for name, place in (("option_type", 1), ("strike", 2), ("bid", 3), ("ask", 4)):
        assert found[name].tolist() == [row[place] for row in LONG[1:]]
    assert set(found["expiry"]) == {(datetime.date(2027, 4, 5) - datetime.date(1899, 12, 30)).days}
    assert found["forward"] == pytest.approx(SPOT * np.exp(0.04 * 91 / 365), abs=1e-6)


def test_bare_calls_and_puts_are_marks():
    chain = [
        ["Days", "Call", "Strike", "Put"],
        *([91, np.mean(c), k, np.mean(p)] for k, c, p in PAIRS),
    ]
    found = implied(chain, spot=SPOT)
    assert found["fitted_price"] == pytest.approx([np.mean(row[3:]) for row in LONG[1:]], abs=2e-3)


def test_two_roots_of_one_date_stay_apart_and_each_marks_its_own_book():
    dearer = [[symbol, bid + 0.5, ask + 0.5] for symbol, bid, ask in symbols("QZXW")]
    chain = [["Symbol", "Bid", "Ask"], *symbols("QZX"), *dearer]
    spots = [["spot", "exercise"], [SPOT, "european"]]
    found = implied(chain, None, TODAY, spot=SPOT, exercise="european")
    assert set(found["underlying"]) == {"QZX"}
    assert ((found["bid"] < found["fitted_price"]) & (found["fitted_price"] < found["ask"])).all()
    surface = FitSurface(chain, TODAY, None, None, spots)
    book = PriceBook([row[:1] for row in chain], "price", TODAY, None, None, spots, surface)
    assert [price for [price] in book[1:]] == pytest.approx(found["fitted_price"], abs=1e-9)


@pytest.mark.parametrize(
    ("chain", "reason"),
    [
        ([["Strike", "Type", "Days", "IV"], [100, "put", 30, 0.2]], "no columns bid and ask"),
        ([["Strike", "Type", "Bid", "Ask"], [100, "put", 1, 2]], "chain has no term"),
        (LAYOUTS["mirrored"], "no valuation date"),
        (LAYOUTS["mirrored"][:1], "no options"),
        ([[1, 2], [3, 4]], "chain has no header"),
    ],
)
def test_what_a_chain_lacks_is_named(chain, reason):
    assert reason in ImpliedChain(chain)[1][0]


def test_an_expired_series_fails_alone():
    chain = [["Symbol", "Bid", "Ask"], *symbols("XSP", "261218"), *symbols("XSP")]
    found = implied(chain, None, TODAY, spot=SPOT)
    assert ["expired" in status for status in found["status"]] == [True] * 10 + [False] * 10
    assert np.isfinite(found["bid"]).all()
    assert np.isfinite(found["fitted_vol"][10:]).all()


@pytest.mark.parametrize(
    ("name", "market"),
    [
        ("cboe_quotedata_2024.csv", None),
        ("option-chain-ED-QZIFTY-05-Feb-2027.csv", {"spot": 18_400, "rate": 0.04}),
        ("yahoo_puts.csv", {"spot": 84.6, "rate": 0.04}),
        ("yfinance_enriched.csv", None),
        ("deribit_ticker.csv", None),
    ],
)
def test_the_exchanges_files_are_read_as_they_are(name, market):
    expected = [row for row in reference.rows("expected", "layouts") if row["file"] == name]
    path = reference.shared_file(f"layouts/{name}")
    found = xl_bsfd.implied_chain(path, valuation_date=TODAY, market=market)
    assert len(found["strike"]) == len(expected)
    for i, row in enumerate(expected):
        unit = row["spot"] if "coin" in row["note"] else 1
        read = [found[key][i] for key in ("underlying", "option_type", "strike")]
        assert [*read, str(found["expiry"][i])] == [
            row[k] for k in ("underlying", "type", "strike", "expiry")
        ]
        assert [found["bid"][i], found["ask"][i]] == pytest.approx(
            [unit * row["bid"], unit * row["ask"]]
        )
    assert np.isfinite(found["fitted_vol"]).all()

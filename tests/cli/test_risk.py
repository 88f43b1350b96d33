"""`xl-bsfd price --by`, `ladder` and `explain`, on stock, whose figures need no model."""

import csv

import pytest

from tests.cli.test_chain import run


@pytest.fixture
def book(tmp_path):
    files = {
        "book.csv": "Ticker,Type,Qty,Spot,Desk\nAAA,stock,100,50,East\n"
        "BBB,stock,-10,200,West\nBBB,stock,30,200,East\n",
        "before.csv": "Ticker,Spot\nAAA,49\nBBB,205\n",
        "after.csv": "Ticker,Spot\nAAA,51\nBBB,200\n",
        "paid.csv": "Ticker,Ex Date,Amount\nBBB,2027-01-05,1.5\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "book.csv"


def lines(result):
    assert result.exit_code == 0, result.output
    return {line.split()[0]: line.split()[1:] for line in result.stdout.splitlines() if line}


def test_price_totals_by_any_header(book):
    found = lines(run("price", book, "--by", "desk", "--outputs", "value"))
    assert [found[name][1] for name in ("East", "West", "Total")] == [
        "11,000.00",
        "-2,000.00",
        "9,000.00",
    ]
    assert "no header" in run("price", book, "--by", "trader").stderr


def test_ladder(book):
    out = book.with_name("ladder.csv")
    found = lines(
        run("ladder", book, "--spot-shifts", "-10%,0,0.05", "--vol-shifts", "0", "--out", out)
    )
    assert [found["-10%"], found["0%"], found["+5%"]] == [["-900.00"], ["0.00"], ["450.00"]]
    assert float(list(csv.reader(out.read_text("utf-8-sig").splitlines()))[1][1]) == pytest.approx(
        -900
    )
    assert run("ladder", book, "--spot-shifts", "10").exit_code == 2


def test_explain(book):
    options = {f"--market-{side}": book.with_name(f"{side}.csv") for side in ("before", "after")}
    options |= {"--date-before": "2027-01-04", "--date-after": "2027-01-05"}
    options |= {"--dividends": book.with_name("paid.csv"), "--outputs": "pnl,dividend_pnl"}
    found = lines(run("explain", book, *(word for pair in options.items() for word in pair)))
    assert found["BBB"][1:3] == ["-70.00", "30.00"]
    assert found["Total"][1:] == ["130.00", "30.00", "ok"]

"""`xl-bsfd chain`, and `xl-bsfd price` on the surface that it writes."""

import csv

import pytest
from click.testing import CliRunner

from tests.desk.chain.chains import invented, smile
from xl_bsfd.cli import main

QUOTES = invented((91,), range(80, 125, 5), dividend_yield=0.015)[1:]


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)))


@pytest.fixture
def chain(tmp_path):
    lines = [
        "Mini index,Last: 100.00",
        "Date: 2027-01-04",
        "Expiry,Calls,Bid,Ask,Strike,Puts,Bid,Ask",
    ]
    for call, put in zip(QUOTES[::2], QUOTES[1::2], strict=True):
        sides = [
            f"XSP270405{s}{1000 * row[2]:08},{row[3]:.6f},{row[4]:.6f}"
            for s, row in (("C", call), ("P", put))
        ]
        lines.append(f"2027-04-05,{sides[0]},{call[2]},{sides[1]}")
    (path := tmp_path / "chain.csv").write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("name", ["surface.csv", "surface.xlsx"])
def test_one_command_fits_a_surface_and_a_second_marks_a_book(chain, name):
    surface, book, out = (chain.with_name(own) for own in (name, "book.csv", "out.csv"))
    result = run("chain", chain, "--out", surface)
    assert result.exit_code == 0
    [line] = [line.split() for line in result.stdout.splitlines() if line.startswith("XSP")]
    assert line[:6] == ["XSP", "2027-04-05", "91", "100.6252", "4.00%", "1.50%"]
    assert float(line[6][:-1]) == pytest.approx(100 * smile(100.6252, 91 / 365), abs=0.02)
    assert line[8:] == ["9", "100%"]
    book.write_text("Symbol,Qty\nXSP270405P00095000,-2\n")
    assert run("price", book, "--curves", surface, "--out", out).exit_code == 0
    [row] = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    assert QUOTES[7][3] < float(row["value"]) / -200 < QUOTES[7][4]


def test_it_draws_the_smiles_and_lists_the_quotes(chain):
    plot, quotes = chain.with_name("smile.png"), chain.with_name("quotes.csv")
    assert run("chain", chain, "--plot", plot, "--quotes", quotes).exit_code == 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader(quotes.read_text("utf-8-sig").splitlines()))
    assert float(rows[8]["vol"]) == pytest.approx(smile(100, 91 / 365), abs=1e-5)


def test_a_refusal_writes_nothing(chain):
    out = chain.with_name("surface.csv")
    for extra, reason in (
        (["--set", "exercise=american"], "add --set rate="),
        (["--plot", out], "must end in .png"),
        (["--quotes", chain], "is an input"),
    ):
        result = run("chain", chain, "--out", out, *extra)
        assert (result.exit_code, reason in result.stderr, out.exists()) == (2, True, False)

"""How `xl-bsfd price` grows with the book."""

import csv
import datetime
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import desk
from benchmarks.harness import Row, timer
from tests.books import listed_book
from xl_bsfd.udfs import PriceBook

SMALL, LARGE = 10_000, 100_000
_TURNS = (SMALL, SMALL, LARGE) * 3 + (SMALL, SMALL)
MOST_GROWTH, MOST_BYTES = 12, 1e9
TODAY = datetime.date(2027, 1, 4)
MIX = {
    "stock": 0.1,
    "european": 0.4,
    "american": 0.4,
    "digital": 0.06,
    "barrier": 0.03,
    "asian": 0.01,
}

# The time leaves out Python's start, which would flatter the ratio.
_COMMAND = """
import sys, time, xl_bsfd.cli, xl_bsfd.cli.book.job
start = time.perf_counter()
code = xl_bsfd.cli.main(sys.argv[1:], standalone_mode=False)
print(time.perf_counter() - start)
sys.exit(code)
"""


def write_book(path: Path, size: int) -> None:
    random = np.random.default_rng(size)
    spots = np.linspace(20, 500, 50).round(2)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        header = (
            "Underlying,Type,Style,Qty,Spot,Strike,Expiry,Vol,Rate,Div Yield,Barrier Type,Barrier"
        )
        writer.writerow(header.split(","))
        for kind in random.choice(list(MIX), size, p=list(MIX.values())):
            name = int(random.integers(len(spots)))
            spot, quantity = spots[name], int(random.integers(-500, 500))
            if kind == "stock":
                writer.writerow([f"U{name}", kind, "", quantity, spot, *[""] * 7])
                continue
            strike, sigma = (
                round(spot * random.uniform(0.8, 1.2)),
                round(random.uniform(0.15, 0.6), 4),
            )
            expiry = TODAY + datetime.timedelta(int(random.integers(7, 730)))
            barrier = ["down out", round(0.75 * spot, 2)] if kind == "barrier" else ["", ""]
            terms = [quantity, spot, strike, expiry, sigma, 0.04, 0.015, *barrier]
            writer.writerow([f"U{name}", "CP"[int(random.integers(2))], kind, *terms])


def write_listed_book(path: Path, size: int) -> None:
    """The desk's book, with ten options on each share, and its dividends in a file beside it."""
    tables = desk.tables(*listed_book(size // 10))
    for target, table in zip((path, path.with_suffix(".txt")), tables, strict=True):
        with target.open("w", newline="") as file:
            csv.writer(file).writerows(table)


def write_export(path: Path, size: int) -> None:
    """The same as a broker exports it, with its market too in a file beside it."""
    rows, _, _, dividends, _, market = desk.exported(*listed_book(size // 10))
    for suffix, table in {".csv": rows, ".txt": dividends, ".market": market}.items():
        with path.with_suffix(suffix).open("w", newline="") as file:
            csv.writer(file).writerows(table)


def _price(path: Path) -> tuple[float, int]:
    """The seconds and the peak bytes of one run, in a process of its own."""
    arguments = ["price", path, "--date", str(TODAY), "--out", path.with_name("results.csv")]
    if (dividends := path.with_suffix(".txt")).exists():
        arguments += ["--dividends", dividends, "--outputs", "price"]
    if (market := path.with_suffix(".market")).exists():
        arguments += ["--market", market]
    command = [sys.executable, "-c", _COMMAND, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"xl-bsfd price failed:\n{output[-2000:]}")
    return float(output.split()[-1]), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _europeans(size: int) -> list[list[object]]:
    """The cheapest options to price, so that reading the table shows most."""
    header = ["Underlying", "Type", "Qty", "Spot", "Strike", "Expiry", "Vol", "Rate"]
    strikes = np.linspace(70, 130, size).tolist()
    return [header, *(["U", "call", 10.0, 100.0, k, 46500.0, 0.2, 0.04] for k in strikes)]


def _growth(work: str, seconds: dict[int, float], peak: int | None = None) -> Row:
    memory = "" if peak is None else f", in {peak / 1e6:.0f} MB"
    return Row(
        f"{work}, a row of {LARGE:,}",
        f"the same, of {SMALL:,}",
        seconds[LARGE] / LARGE,
        seconds[SMALL] / SMALL,
        target=LARGE / SMALL / MOST_GROWTH if (peak or 0) < MOST_BYTES else math.inf,
        remark=f"{seconds[LARGE] / seconds[SMALL]:.1f}× the time for 10× the rows{memory}",
    )


def _command_growth(work: str, write: Callable[[Path, int], None]) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        paths = {size: Path(folder, f"{size}.csv") for size in (SMALL, LARGE)}
        for size, path in paths.items():
            write(path, size)
        # Means of runs in turn: the least would favour the short run, which can miss a busy spell.
        runs = [(size, *_price(paths[size])) for size in _TURNS]
    seconds = {size: np.mean([run[1] for run in runs if run[0] == size]) for size in paths}
    return _growth(work, seconds, max(run[2] for run in runs))


def _function_growth(work: str, tables: Callable[[int], tuple], turns: tuple[int, ...]) -> Row:
    books = {size: tables(size) for size in (SMALL, LARGE)}
    calls = [(size, timer(partial(PriceBook, *books[size]))()) for size in turns]
    return _growth(work, {size: np.mean([c[1] for c in calls if c[0] == size]) for size in books})


def _listed(size: int) -> tuple:
    positions, dividends = desk.tables(*listed_book(size // 10))
    return positions, "price", TODAY, dividends


def run() -> list[Row]:
    return [
        _command_growth("`xl-bsfd price` on the desk's book", write_listed_book),
        _command_growth("`xl-bsfd price` on that book as a broker's export", write_export),
        _command_growth("`xl-bsfd price` on a mixed book", write_book),
        _function_growth("`PriceBook` on the desk's book", _listed, _TURNS),
        _function_growth(
            "`PriceBook` on Europeans", lambda n: (_europeans(n), None, TODAY), _TURNS * 2
        ),
    ]

"""Runs the examples on a page of the manual, and checks the results that the page shows.

| Fence | Holds |
|---|---|
| `csv` | A file, under the last name such as `book.csv` in the text before it |
| `console` | Commands after `$ `, each above what a terminal shows |
| `excel` | Formulas, each above what it spills. `book!A1:C3` is `book.csv` as Excel opens it. |
| `python` | Code, with what it prints in comments on lines of their own |

A line `...` stands for any lines. This file needs only the package, so that
`python -I pages.py recipes.md` checks an installed wheel.
"""

import contextlib
import csv
import datetime
import io
import re
import shlex
import sys
import tempfile
from pathlib import Path

import xl_bsfd
from xl_bsfd import udfs
from xl_bsfd.cli import main

_BLOCK = re.compile(r"(.*?)^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_NUMBER = re.compile(r"(-?\d+(?:,\d{3})*(?:\.\d+)?)")
_TOKEN = re.compile(r'"[^"]*"|\w+![A-Z]\d+:[A-Z]\d+|\w+\(|-?[\d.]+%?|\S')
_EXCELS_DAY_ZERO = datetime.date(1899, 12, 30)


def sections(page):
    """The text under each second-level heading."""
    parts = re.split(r"^## (.*)\n", page, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def run(text):
    """Runs the examples in order, in an empty folder. Gives the rows that each formula spills."""
    spills, names, count = [], {}, 0
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for prose, language, body in _BLOCK.findall(text):
            count += language != "csv"
            if language == "csv":
                Path(re.findall(r"`([\w-]+\.csv)`", prose)[-1]).write_text(body, encoding="utf-8")
            elif language == "console":
                for command, shown in _entries(body, r"\$ "):
                    check(command, shown, printed_by(command))
            elif language == "excel":
                for formula, shown in _entries(body, "="):
                    spills.append(spilled_by(formula))
                    check(formula, shown, _as_text(spills[-1]))
            elif language == "python":
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(body, names)
                shown = "\n".join(re.findall(r"^# (.*)", body, re.MULTILINE))
                check(body, shown, printed.getvalue())
            else:
                raise AssertionError(f"a block of {language} cannot be run")
    assert count, "there is no example"
    return spills


def _entries(body, prompt):
    before, *entries = re.split(f"^{prompt}", body, flags=re.MULTILINE)
    assert entries and not before, body
    return [entry.split("\n", 1) for entry in entries]


def check(example, shown, found):
    lines = [[line for line in text.splitlines() if line.strip()] for text in (shown, found)]
    assert _same_lines(*lines), f"{example}\n\nThe page shows:\n{shown}\nIt gives:\n{found}"


def _same_lines(shown, found):
    if shown and shown[0].strip() == "...":
        return any(_same_lines(shown[1:], found[i:]) for i in range(len(found) + 1))
    if not (shown and found):
        return shown == found
    return _same_line(shown[0], found[0]) and _same_lines(shown[1:], found[1:])


def _same_line(shown, found):
    shown, found = _NUMBER.split(shown), _NUMBER.split(found)
    words = [[part.split() for part in line[::2]] for line in (shown, found)]
    return words[0] == words[1] and all(map(_same_number, shown[1::2], found[1::2]))


def _same_number(shown, found):
    decimals = len(shown.partition(".")[2])
    # Another machine may round the last printed decimal the other way.
    allowed = 1.01 * 10.0**-decimals if decimals else 1e-6
    return abs(float(shown.replace(",", "")) - float(found.replace(",", ""))) <= allowed


class _Terminal(io.StringIO):
    def isatty(self):
        return True


def printed_by(command):
    program, *arguments = shlex.split(command)
    screen = _Terminal()
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
        try:
            main(arguments, program)
        except SystemExit as end:
            assert (program, end.code) == ("xl-bsfd", 0), f"{command}\n{screen.getvalue()}"
    return re.sub(r"^Compiling the kernel.*\n", "", screen.getvalue(), flags=re.MULTILINE)


def _as_text(rows):
    cells = [[cell if isinstance(cell, str) else f"{cell:z.8f}" for cell in row] for row in rows]
    return "\n".join("  ".join(row) for row in cells)


def spilled_by(formula):
    tokens = _TOKEN.findall(formula)[::-1]
    rows = _value(tokens)
    assert not tokens, formula
    return rows


def _value(tokens):
    """Takes one argument off the reversed `tokens`."""
    if tokens[-1] in (",", ")"):
        return None
    token = tokens.pop()
    if token.endswith("("):
        return getattr(udfs, token[:-1])(*_listed(tokens, ")")[0])
    if token == "{":
        return _listed(tokens, "}")
    if token.startswith('"'):
        return token[1:-1]
    return _range(token) if "!" in token else _number(token)


def _listed(tokens, end):
    rows = [[_value(tokens)]]
    while (separator := tokens.pop()) != end:
        assert separator == "," or (separator, end) == (";", "}"), separator
        rows += [[]] * (separator == ";")
        rows[-1].append(_value(tokens))
    return rows


def _number(text):
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _range(reference):
    sheet, left, top, right, bottom = re.match(r"(\w+)!(.)(\d+):(.)(\d+)", reference).groups()
    lines = list(csv.reader(Path(f"{sheet}.csv").read_text(encoding="utf-8-sig").splitlines()))
    cells = {(i, j): _cell(text) for i, line in enumerate(lines) for j, text in enumerate(line)}
    columns = range(ord(left) - ord("A"), ord(right) - ord("A") + 1)
    return [[cells.get((i, j)) for j in columns] for i in range(int(top) - 1, int(bottom))]


def _cell(text):
    with contextlib.suppress(ValueError):
        return _number(text.replace("$", "").replace(",", ""))
    with contextlib.suppress(ValueError):
        return float((datetime.date.fromisoformat(text) - _EXCELS_DAY_ZERO).days)
    return text or None


if __name__ == "__main__":
    assert Path(xl_bsfd.__file__).is_relative_to(sys.prefix), f"{xl_bsfd.__file__} is no wheel's"
    recipes = sections(Path(sys.argv[1]).read_text(encoding="utf-8"))
    assert recipes, "the page has no sections"
    for title, recipe in recipes.items():
        run(recipe)
        print(f"ok: {title}")

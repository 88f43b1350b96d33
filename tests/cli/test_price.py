"""`xl-bsfd price`: files as people save them, and what it prints and writes."""

import csv
import datetime
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from click.testing import CliRunner
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.workbooks.textbook import black_scholes
from xl_bsfd.cli import main
from xl_bsfd.tables import grid
from xl_bsfd.templates import SAMPLE_BOOK

HEADER = "Underlying,Type,Qty,Spot,Strike,Expiry,Vol,Rate"
CLEAN = f"""{HEADER}
Société,put,-1500,1084.6,1100,2027-03-18,0.275,0.04
Bolt,stock,200,50.25,,,,
"""
CONTINENTAL = f"""Positions du jour;;;;;;;

{HEADER.replace(",", ";")}
Société;put;-1.500;1\u00a0084,60 €;1.100;18.03.2027;27,5 %;4%
Bolt;stock;200;50,25;;;;
Total;;-1.300;;;;;
"""
DRESSED = CLEAN.replace("-1500,1084.6,1100", '"(1,500)","$1,084.60" , "1,100"')
VALUES = [-1500 * black_scholes("put", 1084.6, 1100, 0.275, 0.04, 0, 73 / 365), 10050]
PUT = ["Société", "put", -1500, 1084.6, 1100, datetime.date(2027, 3, 18), 0.275, 0.04]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def price(*arguments, text=None, encoding="utf-8"):
    if text is not None:
        Path("book.csv").write_bytes(text.encode(encoding))
        arguments = ("book.csv", *arguments)
    command = ["price", "--date", "2027-01-04", *map(str, arguments)]
    return CliRunner().invoke(main, command, catch_exceptions=False)


def written(name):
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def values():
    return [float(text) for text in written("value") if text]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize("arguments", [["--sample"], [str(SAMPLE_BOOK)]])
def test_the_sample_needs_no_date(arguments):
    result = CliRunner().invoke(main, ["price", *arguments])
    assert (result.exit_code, result.stderr) == (0, "")
    assert all(kind in result.stdout for kind in ("stock", "american", "digital", "down", "asian"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("sep=|\n" + CLEAN.replace(",", "|"), "utf-8"),
        (CLEAN.replace(",,,,", "") + "Source: the desk\n", "utf-8"),
        (CONTINENTAL, "cp1252"),
        (DRESSED, "utf-8"),
    ],
)
def test_files_as_people_save_them_give_one_result(text, encoding):
    result = price("--out", "out.csv", text=text, encoding=encoding)
    assert result.exit_code == 0, result.output
    assert values() == pytest.approx(VALUES)
    assert written("Underlying")[0] == "Société"


def test_an_ambiguity_is_named_and_an_option_settles_it():
    text = "Type;Qty;Spot\nstock;1.500;20\n"
    assert "row 2: Qty is '1.500', which is ambiguous" in price(text=text).stderr
    price("--decimal", "comma", "--out", "out.csv", text=text)
    assert values() == [30_000]
    text = CLEAN.replace("2027-03-18", "03/04/2027")
    assert "--date-order" in price(text=text).stderr
    assert "89d 1100 put" in price("--date-order", "dmy", text=text).stdout


@pytest.mark.parametrize(
    "row", ["Bolt,stock,1,500,50.25,,,,\n", "Bolt,stock,50.25,1,,,\n", "Bolt,stock,200,50."]
)
def test_a_row_with_a_separator_too_many_or_too_few_fails(row):
    result = price(text=CLEAN + row)
    assert result.exit_code == 1
    assert "row 4: the row has" in result.stderr


def test_totals_keep_deltas_apart_and_say_what_they_leave_out():
    text = CLEAN + "bolt,stock,-50,50.25,,,,\nBolt,call,1,50.25,50,2026-12-18,0.2,0.04\n"
    result = price("--outputs", "value,position_delta", text=text)
    *_, bolt, total = (line.split() for line in result.stdout.splitlines())
    assert result.exit_code == 1
    assert bolt[:8] == ["Bolt", "3", "7,537.50", "150.00", "INCOMPLETE:", "leaves", "out", "1"]
    assert total[:4] == ["Total", "4", f"{VALUES[0] + 7537.5:,.2f}", "INCOMPLETE:"]
    assert "row 5: expired" in result.stderr


def test_currencies_are_not_added():
    text = "Type,Qty,Spot,Ccy\nstock,1,20,USD\nstock,1,30,EUR\n"
    totals = [line.split() for line in price("--outputs", "value", text=text).stdout.splitlines()]
    assert totals[-2:] == [
        ["Total", "(USD)", "1", "20.00", "ok"],
        ["Total", "(EUR)", "1", "30.00", "ok"],
    ]


@pytest.mark.parametrize("expiry", [datetime.date(2027, 3, 18), 45002])
def test_a_workbook_that_counts_days_from_1904(expiry):
    book = workbook(Cover=[["Our book"]], Book=[HEADER.split(","), [*PUT[:5], expiry, *PUT[6:]]])
    book.epoch = CALENDAR_MAC_1904
    book["Book"]["G1"], book["Book"]["G2"].number_format = "Vol (%)", "0.0%"
    book.save("book.xlsx")
    assert price("book.xlsx", "--out", "out.csv").exit_code == 0
    assert values() == pytest.approx(VALUES[:1])


def test_sheets_of_positions_and_dividends():
    rows = [HEADER.split(","), PUT]
    dividends = [
        ["Underlying", "Ex Date", "Amount", "Kind"],
        [PUT[0], "2027-02-01", 0.1, "percent"],
    ]
    workbook(Monday=rows, Tuesday=rows, Dividends=dividends).save("book.xlsx")
    assert "'Monday' and 'Tuesday'" in price("book.xlsx").stderr
    price("book.xlsx", "--sheet", "tuesday", "--out", "out.csv")
    expected = [-1500 * black_scholes("put", 0.9 * 1084.6, 1100, 0.275, 0.04, 0, 73 / 365)]
    assert values() == pytest.approx(expected)
    Path("dividends.csv").write_text("Ticker;Days;Amount;Kind\nSociété;9;10,0%;percent\n", "utf-8")
    price("--dividends", "dividends.csv", "--out", "out.csv", text=CLEAN)
    assert values()[:1] == pytest.approx(expected)


def test_formulas_without_stored_values_are_named():
    workbook(Book=[HEADER.split(","), [*PUT[:7], "=2%*2"]]).save("none.xlsx")
    for name, stored in (("zero.xlsx", 0), ("stored.xlsx", 0.04)):
        with xlsxwriter.Workbook(name) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, [*HEADER.split(","), "Div Yield"])
            sheet.write_row(1, 0, [*PUT[:5], "2027-03-18", PUT[6]])
            sheet.write_formula("H2", "=2%*2", None, stored)
    for name in ("none.xlsx", "zero.xlsx"):
        assert "the formula in H2 has no stored value" in price(name).stderr
    price("stored.xlsx", "--out", "out.csv")
    assert values() == pytest.approx(VALUES[:1])


def test_text_stays_text_and_controls_stay_off_the_terminal():
    names = ["=1+1", "@SUM(A1)", "-2+3", "\x1b[2Jx\u202e"]
    text = "Underlying,Type,Qty,Spot\n" + "".join(f"{name},stock,-1,5\n" for name in names)
    assert all(line.isprintable() for line in price(text=text).output.split("\n"))
    price("--out", "out.csv", text=text)
    assert written("Underlying")[:3] == ["'" + name for name in names[:3]]
    assert written("Qty") == ["-1"] * 4
    price("--out", "out.xlsx", text=text + "x,stock,,5\n")
    saved = openpyxl.load_workbook("out.xlsx")
    for sheet in saved:
        assert [(c.value, c.data_type) for c in sheet["A"][1:4]] == [(n, "s") for n in names[:3]]
    assert [cell.data_type for cell in saved["Results"]["F"][1:]] == [*"nnnn", "e"]


def test_it_never_writes_over_its_input():
    Path("book.csv").write_text(CLEAN, "utf-8")
    os.link("book.csv", "alias.csv")
    for target in ("./book.csv", "alias.csv"):
        assert "is an input" in price("book.csv", "--out", target).stderr
    assert Path("book.csv").read_text("utf-8") == CLEAN


def test_a_failed_write_leaves_the_old_results_whole(monkeypatch):
    def refuse(source, target):
        raise PermissionError(13, "Permission denied")

    Path("out.csv").write_text("yesterday")
    monkeypatch.setattr(os, "replace", refuse)
    assert price("--out", "out.csv", text=CLEAN).exit_code == 2
    assert Path("out.csv").read_text() == "yesterday"
    assert sorted(os.listdir()) == ["book.csv", "out.csv"]


def test_files_past_the_limits_are_refused(monkeypatch):
    with open("large.csv", "wb") as file:
        file.truncate(grid.MAX_FILE_BYTES + 1)
    assert "limit of 40 MB" in price("large.csv").stderr
    with zipfile.ZipFile("packed.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = grid.MAX_UNPACKED_BYTES + 1
    assert "limit is 250 MB" in price("packed.xlsx").stderr
    monkeypatch.setattr(grid, "MAX_FILE_ROWS", 2)
    assert "over 2 rows" in price(text=CLEAN).stderr


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (HEADER.encode(), "no positions"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", ".xls file"),
        (CLEAN.replace("Soci", '"Soci').encode(), "line 2 cannot be read"),
    ],
)
def test_an_unreadable_file_is_refused(content, reason):
    Path("book.csv").write_bytes(content)
    result = price("book.csv")
    assert result.exit_code == 2
    assert reason in result.stderr


def test_a_long_book_shows_progress():
    result = price("--out", "out.csv", text="Type,Spot\n" + "stock,1\n" * 10_000)
    assert "Priced 5,000 of 10,000" in result.stderr


def test_excel_and_the_other_commands_do_not_load_the_file_libraries():
    loaded = "{'openpyxl', 'xl_bsfd.cli.book', 'click'} & set(sys.modules)"
    code = f"import sys, xl_bsfd.udfs; print({loaded}); import xl_bsfd.cli; print({loaded})"
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.split() == ["set()", "{'click'}"]


def test_a_total_of_one_currency_among_others_says_which():
    printed = price(text="Type,Spot,Ccy\nstock,5,USD\nstock,7,\n").stdout
    totals = [line.split("  ")[0] for line in printed.splitlines() if line.startswith("Total")]
    assert totals == ["Total (USD)", "Total (no currency)"]


def test_the_desk_workbook_is_priced_as_it_is():
    desk = Path(__file__).parents[2] / "workbooks" / "desk.xlsx"
    result = CliRunner().invoke(main, ["price", str(desk), "--out", "out.csv"])
    assert result.exit_code == 0, result.output
    stored = openpyxl.load_workbook(desk, data_only=True)["Values"]
    assert values() == pytest.approx([cell.value for cell in stored["K"][7:35]])


def test_our_own_results_can_be_priced_again():
    price("--out", "first.xlsx", text=CLEAN.replace("Vol", "Price").replace("0.275", "60"))
    assert price("first.xlsx", "--out", "out.csv").exit_code == 0
    assert values() == pytest.approx([-1500 * 60, 10050])


def test_a_formula_with_no_stored_value_may_be_a_total_or_be_ignored():
    total = [None, None, "=SUM(C2:C2)", *[None] * 5, "=SUM(I2:I2)"]
    rows = [[*HEADER.split(","), "Cost"], [*PUT, "=C2*2"], total, ["Total", *total[1:]]]
    workbook(Book=rows).save("book.xlsx")
    assert price("book.xlsx", "--out", "out.csv").exit_code == 0
    assert values() == pytest.approx(VALUES[:1])


@pytest.mark.parametrize(
    ("part", "start", "piece", "count"),
    [
        ("xl/worksheets/sheet1.xml", "<worksheet><sheetData><row>", "<c><v>1</v></c>", 6_000_000),
        ("xl/worksheets/sheet1.xml", "<worksheet><sheetData><row><c><is><t>", "x" * 100, 2_000_000),
        ("xl/sharedStrings.xml", "<sst><si><t>", "x" * 100, 2_000_000),
        ("xl/styles.xml", "<styleSheet>", "<xf/>" * 20, 300_000),
    ],
)
def test_a_small_workbook_that_unpacks_to_too_much_is_not_parsed(
    part, start, piece, count, monkeypatch
):
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(part, start + piece * count)
    monkeypatch.delattr(openpyxl, "load_workbook")
    result = price("bomb.xlsx")
    assert result.exit_code == 2 and " MB" in result.stderr


def test_a_file_wider_than_a_sheet_is_refused():
    assert "20,000 columns" in price(text=",".join(f"c{i}" for i in range(20_000)) + "\n1\n").stderr


def test_text_too_long_for_a_cell_is_kept_or_refused_and_never_cut():
    text = f"Type,Spot,Note\nstock,1,{'x' * 40_000}\n"
    assert "40,000 characters" in price("--out", "out.xlsx", text=text).stderr
    assert not Path("out.xlsx").exists()
    price("--out", "out.csv", text=text)
    assert written("Note") == ["x" * 40_000]


def test_text_that_looks_like_markup_stays_text():
    notes = ["<r><t>x</t></r>", "http://example.com", "{=1}"]
    price("--out", "out.xlsx", text="Type,Spot,Note\n" + "".join(f"stock,1,{n}\n" for n in notes))
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx")["Results"]["C"][1:]] == notes


@pytest.mark.parametrize("cell", ["A900000000", "XFD"])
def test_a_cell_far_from_the_table_is_not_walked_to(cell):
    workbook(Book=[["Type", "Spot"], ["stock", 1]]).save("near.xlsx")
    far = "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(3, 50_000))
    far = far if cell == "XFD" else '<row r="900000000"><c><v>1</v></c></row>'
    with zipfile.ZipFile("near.xlsx") as near, zipfile.ZipFile("far.xlsx", "w") as archive:
        for name in near.namelist():
            archive.writestr(
                name, near.read(name).decode().replace("</sheetData>", far + "</sheetData>")
            )
    assert "which is the limit" in price("far.xlsx").stderr

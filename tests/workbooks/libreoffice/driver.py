"""Drives a running soffice over its private pipe: one job for each line of standard input."""

import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

START_SECONDS = 120


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    deadline = time.monotonic() + START_SECONDS
    while True:
        try:
            context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)
        else:
            return context.ServiceManager.createInstance("com.sun.star.frame.Desktop")


def options(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def enter_again(document, formulas):
    """Calc does not look for an add-in's functions while it loads an .xlsx file."""
    # setArrayFormula wants other separators than getArrayFormula gives; the parser takes the same.
    parser = document.createInstance("com.sun.star.sheet.FormulaParser")
    for sheet, address in formulas:
        cells = document.Sheets.getByName(sheet).getCellRangeByName(address)
        text = cells.getArrayFormula().removeprefix("{").removesuffix("}")
        cells.setArrayTokens(parser.parseFormula(text, cells.getCellByPosition(0, 0).CellAddress))


def open_workbook(desktop, job):
    document = desktop.loadComponentFromURL(job["source"], "_blank", 0, options(Hidden=True))
    document.enableAutomaticCalculation(False)
    document.addActionLock()  # or each entry would refit the rows and repaint
    enter_again(document, job["formulas"])
    document.removeActionLock()
    return document


def typed_columns(document, inputs):
    """From the top cell of each name or address, and past its end if there are more values."""
    for name, values in inputs.items():
        sheet, _, address = name.rpartition("!")
        if sheet:
            cells = document.Sheets.getByName(sheet).getCellRangeByName(address)
        else:
            cells = document.NamedRanges.getByName(name).ReferredCells
        rows = [value if isinstance(value, list) else [value] for value in values]
        column, row = cells.RangeAddress.StartColumn, cells.RangeAddress.StartRow
        target = cells.Spreadsheet.getCellRangeByPosition(
            column, row, column + len(rows[0]) - 1, row + len(rows) - 1
        )
        yield target, tuple(tuple("" if v is None else str(v) for v in own) for own in rows)


def run(document, job):
    """Type the inputs, save what Calc makes of them, restore them, and give the banner."""
    edits = list(typed_columns(document, job["inputs"]))
    originals = [cells.getFormulaArray() for cells, _ in edits]
    for cells, texts in edits:
        cells.setFormulaArray(texts)
    document.calculateAll()  # `calculate` leaves the later cells of some array formulas stale
    document.enableAutomaticCalculation(True)
    banner = document.Sheets.getByIndex(0).getCellRangeByName("B3").String
    for target, export_filter in job["exports"].items():
        document.storeToURL(target, options(FilterName=export_filter))
    document.enableAutomaticCalculation(False)
    for (cells, _), original in zip(edits, originals, strict=True):
        cells.setFormulaArray(original)
    return banner


if __name__ == "__main__":
    desktop, documents = connect(sys.argv[1]), {}
    for job in map(json.loads, sys.stdin):
        if job["source"] not in documents:  # opening costs more than recalculating
            documents[job["source"]] = open_workbook(desktop, job)
        print(json.dumps(run(documents[job["source"]], job)), flush=True)

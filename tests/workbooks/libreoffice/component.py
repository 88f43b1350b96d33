"""The add-in, inside soffice. It hands each call to the worker."""

import functools
import json
import os
import struct
import subprocess
from pathlib import Path

import unohelper
from com.sun.star.lang import Locale, XServiceName
from com.sun.star.sheet import XAddIn
from xlbsfd import XFunctions

CONFIGURATION = json.loads(Path(os.environ["XL_BSFD_ADDIN"], "functions.json").read_text())
CALC_ERRORS = {"#NUM!": 503, "#VALUE!": 519, "#REF!": 524, "#DIV/0!": 532, "#N/A": 32767}


@functools.cache
def worker():
    # Some builds of LibreOffice point these at their own Python.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONHOME"}
    environment["PYTHONPATH"] = CONFIGURATION["path"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(CONFIGURATION["worker"], env=environment, text=True, **pipes)


def from_calc(argument):
    if isinstance(argument, tuple):  # a range, whose blank cells arrive as empty text
        return [[None if cell == "" else cell for cell in row] for row in argument]
    return argument


def to_calc(cell):
    if cell in CALC_ERRORS:  # Calc keeps an error in the payload of a NaN
        return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | CALC_ERRORS[cell]))[0]
    return cell if isinstance(cell, str) else float(cell)


def call(name, *arguments):
    print(json.dumps([name, list(map(from_calc, arguments))]), file=worker().stdin, flush=True)
    return tuple(tuple(map(to_calc, row)) for row in json.loads(worker().stdout.readline()))


class Functions(unohelper.Base, XFunctions, XAddIn, XServiceName):
    def __init__(self, context):
        self.locale = Locale("en", "US", "")
        for name in CONFIGURATION["arguments"]:
            setattr(self, name, functools.partial(call, name))

    def getServiceName(self):
        return "xlbsfd.Functions"

    def setLocale(self, locale):
        self.locale = locale

    def getLocale(self):
        return self.locale

    def getProgrammaticFuntionName(self, name):  # misspelt in the interface
        return name

    def getDisplayArgumentName(self, name, place):
        return CONFIGURATION["arguments"][name][place]

    def getProgrammaticCategoryName(self, name):
        return "Add-In"

    getDisplayFunctionName = getFunctionDescription = getProgrammaticFuntionName
    getArgumentDescription = getDisplayArgumentName
    getDisplayCategoryName = getProgrammaticCategoryName


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(
    Functions, "xlbsfd.Functions", ("com.sun.star.sheet.AddIn",)
)

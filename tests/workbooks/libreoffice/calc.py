"""A private, headless LibreOffice that recalculates workbooks."""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from tests.workbooks.libreoffice.addin import HERE, write_addin
from tests.workbooks.reading import Saved

JOB_SECONDS = 180


class Unavailable(Exception):
    """LibreOffice, or a part of it, is not installed."""


class Calc:
    def __init__(self, driver: subprocess.Popen, folder: Path):
        self._driver, self._folder = driver, folder
        self._opened: dict[Path, dict] = {}

    def recalculate(self, source: Path, pdf: Path | None = None, **inputs: object) -> Saved:
        """Type each input at its name or at `Sheet!A1`, then recalculate.

        A list goes down a column, and a list of equally long lists is a table.
        """
        result = self._folder / f"{uuid.uuid4().hex}.xlsx"
        exports = {result.as_uri(): "Calc MS Excel 2007 XML"}
        if pdf:
            exports[pdf.as_uri()] = "calc_pdf_Export"
        self._run(source, inputs, exports)
        return Saved(result)

    def banner(self, source: Path, **inputs: object) -> str:
        """The same, without the cost of saving the file and reading it back."""
        return self._run(source, inputs, {})

    def _run(self, source: Path, inputs: dict, exports: dict) -> str:
        if source not in self._opened:
            # Calc leaves a lock file beside what it opens, so it gets a copy.
            copy = Path(shutil.copy(source, tempfile.mkdtemp(dir=self._folder)))
            self._opened[source] = {"source": copy.as_uri(), "formulas": [*Saved(copy).calls()]}
        job = self._opened[source] | {
            "inputs": {k: v if isinstance(v, list) else [v] for k, v in inputs.items()},
            "exports": exports,
        }
        print(json.dumps(job), file=self._driver.stdin, flush=True)
        answered, _, _ = select.select([self._driver.stdout], [], [], JOB_SECONDS)
        if not answered or not (banner := self._driver.stdout.readline()):
            raise RuntimeError("LibreOffice failed:\n" + (self._folder / "log").read_text())
        return json.loads(banner)


@contextlib.contextmanager
def start_calc(folder: Path, with_addin: bool = True) -> Iterator[Calc]:
    """Its own profile and pipe keep it apart from any other LibreOffice on the machine."""
    soffice, python = _find_programs()
    pipe = f"xl_bsfd_{uuid.uuid4().hex}"
    command = [
        soffice,
        "--headless",
        "--norestore",
        f"--accept=pipe,name={pipe};urp;",
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        *(write_addin(folder) if with_addin else []),
    ]
    # With a virtual environment first on the path, the embedded Python would take it for home.
    environment = os.environ | {
        "XL_BSFD_ADDIN": str(folder),
        "PATH": os.defpath,
        "LC_ALL": "C.UTF-8",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        (folder / "log").open("w") as log,
        _running(command, env=environment, stdout=log, stderr=log),
        _running([python, HERE / "driver.py", pipe], stderr=log, text=True, **pipes) as driver,
    ):
        yield Calc(driver, folder)


@contextlib.contextmanager
def _running(command: list, **options: object) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # soffice is a chain of processes


def _find_programs() -> tuple[str, Path]:
    soffice = shutil.which("soffice")
    if sys.platform != "linux" or not soffice:
        raise Unavailable("needs LibreOffice Calc on Linux")
    programs = Path(soffice).resolve().parent
    if not (programs / "libpythonloaderlo.so").exists():
        raise Unavailable("needs LibreOffice's Python support (python3-uno)")
    for python in (programs / "python", Path("/usr/bin/python3")):
        probe = [python, "-c", "import uno"]
        if python.exists() and subprocess.run(probe, capture_output=True).returncode == 0:
            return soffice, python
    raise Unavailable("needs a Python that can import uno (python3-uno)")

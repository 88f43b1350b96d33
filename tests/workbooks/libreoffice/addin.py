"""Generates a UNO add-in from the declarations. Plain-text IDL needs no compiler."""

import json
import shutil
import sys
from pathlib import Path

import xl_bsfd
from xl_bsfd.udfs import FUNCTIONS

HERE = Path(__file__).parent

_COMPONENTS = """<?xml version="1.0"?>
<components xmlns="http://openoffice.org/2010/uno-components">
  <component loader="com.sun.star.loader.Python" uri="{uri}">
    <implementation name="xlbsfd.Functions">
      <service name="com.sun.star.sheet.AddIn"/>
    </implementation>
  </component>
</components>
"""


def write_addin(folder: Path) -> list[str]:
    """Write the add-in's files, and return the soffice options that load them."""
    methods = "\n".join(
        f"  sequence<sequence<any> > {name}("
        + ", ".join(f"[in] any argument{place}" for place in range(len(declaration.arguments)))
        + ");"
        for name, declaration in FUNCTIONS.items()
    )
    types, services = folder / "functions.idl", folder / "functions.components"
    types.write_text(f"module xlbsfd {{ interface XFunctions {{\n{methods}\n}}; }};\n")
    component = Path(shutil.copy(HERE / "component.py", folder))
    services.write_text(_COMPONENTS.format(uri=component.as_uri()))
    configuration = {
        "worker": [sys.executable, str(HERE / "worker.py")],
        "path": str(Path(xl_bsfd.__file__).parents[1]),  # the copy under test, if there are several
        "arguments": {
            name: [argument.name for argument in declaration.arguments]
            for name, declaration in FUNCTIONS.items()
        },
    }
    (folder / "functions.json").write_text(json.dumps(configuration))
    # These options replace LibreOffice's own lists, so its folders are named again.
    return [
        f"-env:URE_MORE_TYPES=<$ORIGIN/types>* {types.as_uri()}",
        f"-env:URE_MORE_SERVICES=<$ORIGIN/services>* {services.as_uri()}",
    ]

"""On small matrices, BLAS threads that wait for each other take longer than the work."""

import importlib
from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def one_blas_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _pools() -> Any:
    """Imported at the first use, so that Excel's first call does not wait for it."""
    from threadpoolctl import ThreadpoolController

    importlib.import_module("scipy.linalg")  # its BLAS must be loaded to be found
    return ThreadpoolController()

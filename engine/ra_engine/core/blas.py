"""The threads of the linear algebra library."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Keeps the linear algebra library to one thread.

    A threaded BLAS would fight our threads for the cores, and sum in an order that varies.
    """
    return _blas().limit(limits=1, user_api="blas")

"""Keeps BLAS on the calling thread, so that `threads` is obeyed and results repeat."""

import threading
from functools import cache
from typing import Any


@cache
def _libraries() -> list[Any]:
    """Looked up once, since that takes milliseconds. The factor has loaded SciPy's BLAS by then."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _SharedLimit:
    """The setting belongs to the process: the first to enter makes it, and the last to leave undoes it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before: list[int] = []

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._before = [library.get_num_threads() for library in _libraries()]
                for library in _libraries():
                    library.set_num_threads(1)
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                for library, threads in zip(_libraries(), self._before, strict=True):
                    library.set_num_threads(threads)


_LIMIT = _SharedLimit()


def single_threaded_blas() -> _SharedLimit:
    """A context in which BLAS starts no threads. Contexts may nest, and overlap between threads."""
    return _LIMIT

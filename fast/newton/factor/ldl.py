"""The numerical factor, and the threads that compute it."""

import sys
import threading
import time

import numpy as np

from deferlp.fast.newton.factor import _numeric, costs
from deferlp.fast.newton.factor.analysis import Analysis
from deferlp.fast.newton.factor.blas import single_threaded_blas
from deferlp.fast.problem import Floats, Indices

# The work of a task, in multiply-adds: small enough to balance threads, large enough to keep them apart.
GRAIN = 2e6
# The clock and signals are heeded after this many grains: some hundredths of a second.
GRAINS_BETWEEN_CHECKS = 500


class Factor:
    """L·D·Lᵀ of a matrix whose rows and columns are already in the analysis's order.

    `indptr` and `indices` give its lower triangle by columns, and `signs` each pivot's expected sign.
    At most `threads` threads factorise, and their number changes no bit of the result.
    """

    def __init__(
        self, analysis: Analysis, indptr: Indices, indices: Indices, signs: Floats, threads: int
    ) -> None:
        if not len(analysis.order) == len(signs) == len(indptr) - 1 or indptr[-1] != len(indices):
            raise ValueError("the matrix, its signs and its analysis differ in size")
        self.threads = max(1, min(threads, int(analysis.factorise_cost / costs.COST_PER_THREAD)))
        self._panels = _numeric.Panels(analysis.panels, indptr, indices, signs, self.threads)
        if analysis.factorise_cost < costs.COST_PER_THREAD:
            self._tasks = np.array([[0, analysis.panels.shape[1], 0, 0]], dtype=np.int32)
        else:
            self._tasks = self._panels.plan(analysis.panels[2], GRAIN)

    def factorise(
        self, values: Floats, floors: Floats, replacements: Floats, deadline: float | None = None
    ) -> int:
        """Factorise the matrix with these values, and return how many pivots were replaced.

        Unless signs[j]·pivot > floors[j], the pivot becomes signs[j]·replacements[j]. Raises
        TimeoutError soon after `time.perf_counter()` passes the deadline. After any
        exception the factor is of no use until it is factorised again.
        """
        panels = self._panels
        panels.begin(self._tasks, values, floors, replacements)
        if self.threads == 1:
            self._work_until(deadline)
        else:
            self._share_work_until(deadline)
        return panels.replaced

    def solve(self, block: Floats) -> None:
        """Overwrite a C-contiguous block of one to four columns with the solution for each."""
        self._panels.solve(block)

    def _work_until(self, deadline: float | None) -> None:
        while deadline is None or time.perf_counter() <= deadline:
            if not self._panels.work(0, GRAINS_BETWEEN_CHECKS):
                return
        raise TimeoutError("the deadline passed during a factorisation")

    def _share_work_until(self, deadline: float | None) -> None:
        work = single_threaded_blas()(self._panels.work)
        others = [
            threading.Thread(target=work, args=(thread, sys.maxsize)) for thread in range(1, self.threads)
        ]
        try:
            for other in others:
                other.start()
            self._work_until(deadline)
        except BaseException:
            self._panels.abandon()
            raise
        finally:
            for other in others:
                if other.is_alive():
                    other.join()

"""The simplex method on a problem that keeps changing."""

from typing import NamedTuple

import numpy as np

from deferlp.fast.problem import Floats, Problem
from deferlp.fast.simplex.basis import indices
from deferlp.fast.simplex.farkas import conflicting_basis
from deferlp.fast.simplex.form import Place, Places
from deferlp.fast.simplex.simplex import Ending, Simplex


class Start(NamedTuple):
    """What is known of an answer, by the columns and the rows of the problem at hand."""

    x: Floats
    row_duals: Floats
    places: Places | None = None
    """It may have too many basic variables, or too few, and hold others at bounds that do not exist."""
    farkas_ray: Floats | None = None


class WarmSimplex(Simplex):
    """Keeps its factors while costs and bounds change. `watch` may be replaced between solves."""

    def begin(self, problem: Problem, start: Start) -> None:
        places = start.places
        if places is None and start.farkas_ray is not None:
            places, _ = conflicting_basis(problem, start.farkas_ray, self.watch) or (None, None)
        if places is None:
            self.start_at_point(start.x, start.row_duals)
        else:
            self._move_to(start.x)
            self._rest_at(places)
            self._choose(indices(places == Place.BASIC))

    def restate(self, problem: Problem) -> None:
        """Take the costs and bounds of a problem with the same matrix."""
        places, form = self.places(), self.form
        self.form = form.restated(problem)
        self._remove_shifts()
        self._rest_at(places)

    def _rest_at(self, places: Places) -> None:
        bound = np.where(places == Place.UPPER, self._upper, self._lower)
        np.copyto(self.x, bound, where=np.isfinite(bound) & (places != Place.BASIC))
        self._clip()

    def resume(self) -> Ending:
        return self.optimise()

    def farkas_ray(self, variable: int) -> Floats:
        """The problem's multipliers that show why a basic variable cannot reach its bound."""
        wanted = np.zeros(self._size)
        wanted[variable] = self._kernel.ray_sign
        ray = self.solve_transposed(wanted)
        ray += self.solve_transposed(wanted - self.form.matrix.T @ ray)
        ray[(self._position[self._columns :] >= 0) & (wanted[self._columns :] == 0)] = 0
        return ray / self.form.unit[self._columns :]

    def improving_ray(self, variable: int) -> Floats:
        """The problem's direction in which a nonbasic variable moves for ever."""
        ray = np.zeros(self._size)
        ray[variable] = self._kernel.ray_sign
        for _ in range(2):
            ray -= self.solve(np.asarray(self.form.matrix @ ray))
        return (ray * self.form.unit)[: self._columns]

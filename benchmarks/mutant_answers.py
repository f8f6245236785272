"""Solves that tell whether a mutant which is labelled harmless changes behaviour after all."""

import math
from typing import NamedTuple

SAME_OBJECTIVE = 1e-7


class Answer(NamedTuple):
    course: tuple[str, tuple[str, ...], int]
    """The status, the stages and the iterations."""
    objective: float

    def is_like(self, other: "Answer") -> bool:
        is_near = math.isclose(self.objective, other.objective, rel_tol=SAME_OBJECTIVE, abs_tol=1e-15)
        return self.course == other.course and is_near


def answers() -> list[Answer]:
    """Of the cross-check's default cases, unwatched. The default method goes on to a vertex, and from it."""
    import deferlp
    from deferlp.crosscheck.cases import VARIANTS, cases
    from deferlp.crosscheck.warm import changes

    results = []
    for case in cases():
        model, method = case.model, VARIANTS[case.method]
        results.append(deferlp.solve(model, method=method, presolve=case.presolve, threads=1))
        if case.method == "corrected":
            space = deferlp.Workspace(model)
            results.append(vertex := space.solve(threads=1))
            for _, changed in changes(model, vertex) if vertex.status == "optimal" else ():
                if changed.shape == model.shape:
                    space.set_costs(range(len(model.c)), changed.c)
                    space.set_col_bounds(range(len(model.c)), changed.col_lower, changed.col_upper)
                    results.append(space.solve(threads=1))
                else:
                    results.append(deferlp.solve(changed, start=vertex, threads=1))
    return [
        Answer(
            (str(result.status), result.stages, result.iterations),
            result.objective if result.has_objective else 0,
        )
        for result in results
    ]

"""The settings of a solve, by optlang's names."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from optlang import interface

from deferlp.fast.solver import Options

if TYPE_CHECKING:
    from deferlp.certificate.checker import Distance


def _setting(name: str) -> property:
    """optlang copies a configuration's properties, and nothing else, from one model to another."""
    return property(lambda self: self._values[name], lambda self, value: self._values.update({name: value}))


class Configuration(interface.MathematicalProgrammingConfiguration):  # type: ignore[misc]
    """optlang's settings, and `exact`, `within` and `threads`."""

    verbosity, timeout, presolve = _setting("verbosity"), _setting("timeout"), _setting("presolve")
    exact, within, threads = _setting("exact"), _setting("within"), _setting("threads")

    def __init__(
        self,
        problem: Any = None,
        *,
        verbosity: int = 0,
        timeout: float | None = None,
        presolve: bool | str = "auto",
        exact: bool = False,
        within: "Distance | None" = None,
        threads: int | None = None,
        tolerances: Mapping[str, float] | None = None,
    ) -> None:
        self._values = {"verbosity": verbosity, "timeout": timeout, "presolve": presolve}
        self._values |= {"exact": exact, "within": within, "threads": threads}  # type: ignore[dict-item]
        self._tolerances = {
            name: (tolerances or {}).get(name, Options.tolerance) for name in ("feasibility", "optimality")
        }
        super().__init__(problem=problem)

    def _tolerance_functions(self) -> dict[str, Any]:
        values = self._tolerances
        return {name: (partial(values.get, name), partial(values.__setitem__, name)) for name in values}

    def _options(self) -> dict[str, Any]:
        return {
            "tol": min(self._tolerances.values()),
            "time_limit": self.timeout,
            "presolve": bool(self.presolve),
            "threads": self.threads,
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._values | {"tolerances": dict(self._tolerances)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)

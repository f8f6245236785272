"""What a solve returns."""

from dataclasses import dataclass

from deferlp.model import solution
from deferlp.model.findings import BasisStatus, Findings, Named, Real, Residuals, Status, Vector
from deferlp.model.output import FilePath
from deferlp.model.summary import summary

__all__ = ["BasisStatus", "Named", "Real", "Residuals", "Result", "Status", "Vector"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Findings):
    """The outcome of a solve. Rows and columns are in the model's order."""

    def save(self, path: FilePath) -> None:
        """Write the solution as CSV if the name ends in .csv, and otherwise as JSON."""
        solution.save(self, path)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        objective = f", objective {self.objective}" if self.has_objective else ""
        return f"<Result: {self.status}{objective}, {self.iterations} iterations>"

"""What a solve returns."""

from dataclasses import dataclass
from typing import Any

from deferlp.model import solution, table
from deferlp.model.findings import BasisStatus, Findings, Named, Real, Residuals, Status, Vector
from deferlp.model.output import FilePath, write_atomically
from deferlp.model.summary import summary, summary_html

__all__ = ["BasisStatus", "Named", "Real", "Residuals", "Result", "Status", "Vector"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Findings):
    """The outcome of a solve. Rows and columns are in the model's order."""

    def save(self, path: FilePath) -> None:
        """Write the solution as CSV if the name ends in .csv, and otherwise as JSON."""
        write_atomically(path, solution.text_for(self, path))

    def to_pandas(self) -> Any:
        """A DataFrame indexed by `kind` (column or row) and `name`, with the cells of the CSV file."""
        return table.as_frame(solution.HEADING, solution.lines(self))

    def _repr_html_(self) -> str:
        return summary_html(self)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        objective = f", objective {self.objective}" if self.has_objective else ""
        return f"<Result: {self.status}{objective}, {self.iterations} iterations>"

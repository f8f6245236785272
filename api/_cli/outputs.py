"""The files that `deferlp solve` writes for each of many models."""

import os
import re
from typing import NamedTuple

from deferlp._cli.source import STANDARD_INPUT
from deferlp.model import solution
from deferlp.model.errors import InputError
from deferlp.model.lp import Model
from deferlp.model.result import Result

NAME = "{}"
"""This stands in a path for the name of a model's file."""
_SUFFIXES = re.compile(r"(?<=.)(\.(mps|lp))?(\.(gz|bz2|xz))?$", re.IGNORECASE)


class Outputs(NamedTuple):
    solution: str | None
    ranges: str | None

    def named_after(self, file: str) -> "Outputs":
        name = "stdin" if file == STANDARD_INPUT else _SUFFIXES.sub("", os.path.basename(file), count=1)
        return Outputs(*(path and path.replace(NAME, name) for path in self))

    def texts(self, model: Model, result: Result) -> tuple[dict[str, str], str | None]:
        """The content by path, and a sentence if there are no ranges to write."""
        texts = {} if self.solution is None else {self.solution: solution.text_for(result, self.solution)}
        if self.ranges is not None:
            from deferlp._explain import ranging

            try:
                texts[self.ranges] = ranging.text_for(ranging.ranges(model, result), self.ranges)
            except InputError as error:
                return texts, f"{self.ranges}: not written: {error}"
        return texts, None

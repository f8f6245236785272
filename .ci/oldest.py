"""Prints a requirements file that pins each lower bound in pyproject.toml, but for those of the linters."""

import tomllib
from pathlib import Path

EXTRAS = ("plot", "cvxpy", "pulp", "pyomo", "linopy", "optlang", "metis", "dask", "test")

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
project = settings["project"]
groups = [settings["build-system"]["requires"], project["dependencies"]]
groups += [project["optional-dependencies"][extra] for extra in EXTRAS]
for requirement in sorted({requirement for group in groups for requirement in group}):
    if ">=" not in requirement.partition(";")[0]:
        raise SystemExit(f"{requirement} has no lower bound")
    print(requirement.replace(">=", "==", 1))

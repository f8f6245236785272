"""The Python examples and the `deferlp` commands on a page of Markdown."""

import doctest
import re
import shlex

import pytest

from support.commands import run
from support.data import DATA

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(
    r"^(?:\$ )?(?:\S*/)?(?:python -m )?deferlp ((?:solve|certify|verify|conflict|repair|crosscheck|--).*)",
    re.MULTILINE,
)
WHOLE_CROSSCHECK = re.compile(r"crosscheck(?![^#]*(--family|--method|\.mps|\.lp))")
"""Takes most of a minute, so it runs only with the long tests, when DEFERLP_DATA is set."""
OPTIONAL = {
    "cvxpy": "import cvxpy",
    "pulp": "import pulp",
    "matplotlib": "--plot|--region",
    "distributed": "--dask",
    "pandas": "to_pandas",
    "pyomo": "import pyomo",
    "pypsa": "import pypsa",
    "cobra": "import cobra",
}


def examples(page):
    """Each example's language and code, in order. A command with FILE in it shows a form, and is none."""
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language in ("python", "pycon"):
            yield "python", block
        else:
            commands = COMMAND.findall(block.replace("\\\n", " "))
            yield from (("sh", command) for command in commands if "FILE" not in command)


def run_python(code, names, page):
    if code.startswith(">>>"):
        session = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
        assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session, clear_globs=False).failed
        names |= session.globs
    else:
        exec(compile(code, str(page), "exec"), names)


def run_examples(page):
    """In order, in the current folder."""
    names = {}
    for language, code in examples(page):
        for package, sign in OPTIONAL.items():
            if re.search(sign, code):
                pytest.importorskip(package)
        if "add_variable" in code and not hasattr(pytest.importorskip("pulp").LpProblem, "add_variable"):
            pytest.skip("this PuLP has no add_variable")
        if language == "python":
            run_python(code, names, page)
        elif DATA or not WHOLE_CROSSCHECK.match(code):
            done = run(*shlex.split(code, comments=True))
            assert done.code == 0, f"deferlp {code}\n{done.out}{done.err}"

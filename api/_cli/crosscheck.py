"""`deferlp crosscheck`."""

from itertools import count

import click

import deferlp
from deferlp._cli import options
from deferlp._cli.options import PATH
from deferlp._cli.terminal import finish, progress
from deferlp.model.output import write_atomically


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option("--method", "methods", multiple=True, metavar="M", help="Check this method. Can be repeated.")
@click.option(
    "--family", "families", multiple=True, metavar="F", help="Generate this family. Can be repeated."
)
@click.option(
    "--seed", type=int, default=0, show_default=True, metavar="S", help="For the generated problems."
)
@click.option(
    "--digits", type=int, default=30, show_default=True, metavar="N", help="The reference's digits."
)
@click.option(
    "--kind",
    metavar="reference|audit",
    help="Have the reference repeat each step, or audit it at any size. By default, the size decides.",
)
@options.relax
@click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Use N processes, not one for each core."
)
@click.option("--dask", metavar="local|ADDRESS", help="Run on a local or an existing Dask cluster.")
@click.option("--report", "page_path", type=PATH, metavar="OUT.html", help="Write a report with plots.")
@options.as_json
@options.quiet
def crosscheck(
    files: tuple[str, ...],
    methods: tuple[str, ...],
    families: tuple[str, ...],
    seed: int,
    digits: int,
    kind: str | None,
    relax: bool,
    jobs: int | None,
    dask: str | None,
    page_path: str | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Check the float64 solver stage by stage and step by step, at any size.

    Without a FILE, it runs on generated problems of every family.
    """
    from deferlp.crosscheck import page, suite, text
    from deferlp.crosscheck.cases import cases

    options.check_outputs(files, page_path)
    chosen = cases(
        files, methods=methods, families=families, seed=seed, digits=digits, relax=relax, kind=kind
    )
    done = count(1)
    with suite.workers(jobs=jobs, dask=dask) as executor, progress(not quiet, "cases", len(chosen)) as bar:
        report = suite.run(chosen, executor, progress=lambda _: bar.show(next(done)), interface=deferlp)
    if page_path is not None:
        write_atomically(page_path, page.page(report))
    finish(text.as_json(report) if as_json else text.table(report), report.passed)

"""Runs deferlp and its peers side by side on a folder of MPS or LP files, and prints a Markdown report.

    python benchmarks/compare.py FOLDER [--peers ipx,hipo] [--profile profile.png]

A problem counts as solved if the verdict is the expected one, and an optimal point has the expected
objective and meets every row and bound, to 1e-6. Duals and rays are not checked. The expectation comes
from the folder's answers.tsv (columns file, status, objective), or else from the solvers' majority.
"""

import argparse
import csv
import io
import statistics
import sys
import warnings
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measuring import (
    ENOUGH_SECONDS,
    SHIFT_SECONDS,
    in_new_process,
    markdown_table,
    measure,
    shares_by_phase,
    shifted_mean,
)
from numpy.typing import NDArray
from solvers import PEERS, US, RefusedError, Reply, Settings

import deferlp
from deferlp.model.output import check_writable, write_atomically

TOLERANCE = 1e-6
VERDICTS = ("optimal", "infeasible", "unbounded")
SUFFIXES = (".mps", ".mps.gz", ".lp", ".lp.gz")
LOSSES_SHOWN = 12
SHORTEST_LIMIT, LONGEST_PROFILED = 1.0, 10.0


class Answer(NamedTuple):
    status: str
    objective: float = np.nan


class Run(NamedTuple):
    fault: str
    """Empty if the problem was solved."""
    seconds: float = np.inf
    iterations: int = 0
    peak_bytes: int = 0


class Row(NamedTuple):
    name: str
    runs: dict[str, Run]
    phases: dict[str, float]


def name_of(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def known_answers(folder: Path) -> dict[str, Answer]:
    if not (folder / "answers.tsv").exists():
        return {}
    with open(folder / "answers.tsv", newline="") as file:
        lines = csv.DictReader(file, delimiter="\t")
        return {line["file"]: Answer(line["status"], float(line["objective"] or "nan")) for line in lines}


def majority_answer(model: deferlp.Model, replies: list[Reply]) -> Answer:
    status = statistics.mode([reply.status for reply in replies if reply.status in VERDICTS] or ["none"])
    if status != "optimal":
        return Answer(status)
    objectives = [model.c @ reply.x + model.offset for reply in replies if reply.status == status]
    return Answer(status, statistics.median_low(objectives))


def violation(model: deferlp.Model, x: NDArray[np.float64]) -> float:
    """The worst excess over a bound, relative to the size of the terms."""
    activity = model.A @ x
    rows = np.maximum(model.row_lower - activity, activity - model.row_upper) / (1 + abs(model.A) @ abs(x))
    columns = np.maximum(model.col_lower - x, x - model.col_upper) / (1 + abs(x))
    return float(np.concatenate([rows, columns]).max(initial=0))


def fault_in(reply: Reply, model: deferlp.Model, answer: Answer) -> str:
    if reply.status not in VERDICTS:
        return reply.status
    if reply.status != answer.status:
        return f"wrongly {reply.status}"
    if reply.status != "optimal":
        return ""
    if not abs(model.c @ reply.x + model.offset - answer.objective) <= TOLERANCE * (
        1 + abs(answer.objective)
    ):
        return "wrong objective"
    return "" if violation(model, reply.x) <= TOLERANCE else "infeasible point"


def run_all(
    name: str,
    model: deferlp.Model,
    answer: Answer | None,
    solvers: list[str],
    settings: Settings,
    runs: int,
    patience: float,
) -> Row:
    results, measured, limits = {}, {}, settings
    for solver in solvers:
        if US in measured:
            limit = max(SHORTEST_LIMIT, patience * measured[US].reply.seconds)
            limits = settings._replace(time_limit=min(settings.time_limit, limit))
        try:
            measured[solver] = in_new_process(measure, solver, model, limits, runs)
        except (BrokenProcessPool, MemoryError, deferlp.InputError) as error:
            results[solver] = Run("crashed" if isinstance(error, BrokenProcessPool) else type(error).__name__)
    answer = answer or majority_answer(model, [reply for reply, _ in measured.values()])
    for solver, (reply, peak) in measured.items():
        results[solver] = Run(fault_in(reply, model, answer), reply.seconds, reply.iterations, peak)
    ours = results[US]
    phases = {}
    if not ours.fault and ours.seconds < LONGEST_PROFILED:
        phases = in_new_process(shares_by_phase, model, settings, ours.seconds < ENOUGH_SECONDS)
    return Row(name, {solver: results[solver] for solver in solvers}, phases)


def cell(run: Run) -> str:
    return run.fault or f"{run.seconds * 1e3:.1f} ms, {run.iterations} it, {run.peak_bytes / 1e6:.0f} MB"


def summary_line(rows: list[Row], solver: str) -> list[object]:
    solved = [row.runs for row in rows if not row.runs[solver].fault]
    pairs = [(runs[US], runs[solver]) for runs in solved if not runs[US].fault]
    line: list[object] = [solver, f"{len(solved)} of {len(rows)}", len(pairs)]
    if not pairs:
        return line + ["-"] * 5
    ours, theirs = (shifted_mean([run.seconds for run in side]) for side in zip(*pairs, strict=True))
    peaks = [run.peak_bytes / 1e6 for _, run in pairs]
    return [
        *line,
        sum(run.iterations for _, run in pairs),
        f"{theirs * 1e3:.1f}",
        f"{ours / theirs:.2f}",
        "-" if solver == US else sum(mine.seconds < other.seconds for mine, other in pairs),
        f"{statistics.median(peaks):.0f}, {max(peaks):.0f}",
    ]


def summary(rows: list[Row], solvers: list[str]) -> str:
    heading = ["Solver", "Solved", "By both", "Iterations", "Mean ms", "Ours ÷ theirs", "We win"]
    table = markdown_table(
        [*heading, "Peak MB: median, most"], [summary_line(rows, name) for name in solvers]
    )
    return (
        f"{table}\n\nEach line covers the problems that both deferlp and that solver solved. "
        f"Means are geometric, with a shift of {SHIFT_SECONDS * 1e3:.0f} ms."
    )


def losses(rows: list[Row], peer: str) -> str:
    """The problems on which a peer beats us, worst first."""
    lost = []
    for row in rows:
        ours, theirs = row.runs[US], row.runs[peer]
        if not theirs.fault and ours.fault:
            lost.append((np.inf, f"{row.name} ({ours.fault})"))
        elif not theirs.fault and ours.seconds > theirs.seconds:
            lost.append((ours.seconds / theirs.seconds, f"{row.name} ({ours.seconds / theirs.seconds:.2f}×)"))
    shown = [text for _, text in sorted(lost, reverse=True)[:LOSSES_SHOWN]]
    more = f", and {len(lost) - len(shown)} more" if len(lost) > len(shown) else ""
    return f"- To {peer}: {', '.join(shown) or 'nowhere'}{more}."


def phase_table(rows: list[Row]) -> str:
    shares = {row.name: row.phases for row in rows if row.phases}
    if not shares:
        return "deferlp solved none."
    phases = list(next(iter(shares.values())))
    mean = {phase: statistics.fmean(each[phase] for each in shares.values()) for phase in phases}
    lines = [("(mean)", mean), *shares.items()]
    return markdown_table(
        ["Problem", *phases], [[name, *(f"{each[phase]:.0%}" for phase in phases)] for name, each in lines]
    )


def report(rows: list[Row], solvers: list[str]) -> str:
    sections = {
        "Summary": summary(rows, solvers),
        "Where deferlp loses": "\n".join(losses(rows, peer) for peer in solvers if peer != US),
        "Each problem": markdown_table(
            ["Problem", *solvers], [[row.name, *map(cell, row.runs.values())] for row in rows]
        ),
        "deferlp's time by phase": phase_table(rows),
    }
    return "\n\n".join(f"## {title}\n\n{body}" for title, body in sections.items() if body)


def profile_png(rows: list[Row], solvers: list[str]) -> bytes:
    """For each solver, the share of the problems that it solves within a multiple of the fastest time."""
    from matplotlib.figure import Figure

    seconds = np.array([[np.inf if run.fault else run.seconds for run in row.runs.values()] for row in rows])
    seconds = seconds[np.isfinite(seconds).any(axis=1)]
    multiples = seconds / seconds.min(axis=1, keepdims=True)
    steps = np.unique([1, *multiples[np.isfinite(multiples)]])
    steps = np.append(steps, 1.2 * steps[-1])
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for solver, own in zip(solvers, multiples.T, strict=True):
        shares = 100 * np.searchsorted(np.sort(own), steps, side="right") / len(rows)
        axes.step(steps, shares, where="post", label=solver, linewidth=2.5 if solver == US else 1.3)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, steps[-1]), ylim=(0, 102), xlabel="Time, as a multiple of the fastest solver's")
    axes.set_ylabel(f"Solved, % of {len(rows)} problems")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()


def command_line() -> argparse.ArgumentParser:
    def names(text: str) -> list[str]:
        return list(dict.fromkeys(filter(None, text.split(","))))

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peers", type=names, default=list(PEERS), help=f"default: {','.join(PEERS)}")
    parser.add_argument("--only", type=names, help="names of problems, with commas between")
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each solve (default: 60)")
    parser.add_argument(
        "--patience", type=float, default=np.inf, help="stop a peer at this multiple of our time"
    )
    parser.add_argument("--threads", type=int, help="for every solver (default: each one's own choice)")
    parser.add_argument("--runs", type=int, default=5, help="a quick solve counts as the best of these (5)")
    parser.add_argument("--profile", type=Path, metavar="PNG", help="where to draw the performance profile")
    return parser


def chosen_files(folder: Path, only: list[str] | None) -> list[Path]:
    files = sorted(path for path in folder.glob("*") if path.name.lower().endswith(SUFFIXES))
    if not files:
        sys.exit(f"{folder} holds no MPS or LP file")
    if missing := set(only or ()) - set(map(name_of, files)):
        sys.exit(f"{folder} lacks {', '.join(sorted(missing))}")
    return [path for path in files if not only or name_of(path) in only]


def require_peers(peers: list[str], settings: Settings) -> None:
    """Stop before any time is spent, and before HiGHS can run one solver under the name of another."""
    for peer in peers:
        if peer not in PEERS:
            sys.exit(f"{peer} is not one of the peers: {', '.join(PEERS)}")
        try:
            in_new_process(PEERS[peer], deferlp.Model([1], [[1]], 1, 2), settings)
        except (RefusedError, ImportError) as error:
            sys.exit(f"cannot run {peer}: {error}. Install deferlp[bench], or leave it out of --peers.")


def main() -> None:
    arguments = command_line().parse_args()
    settings, solvers = Settings(arguments.time_limit, arguments.threads), [US, *arguments.peers]
    files, answers = chosen_files(arguments.folder, arguments.only), known_answers(arguments.folder)
    if arguments.profile:
        check_writable(arguments.profile)
    require_peers(arguments.peers, settings)
    warnings.simplefilter("ignore", deferlp.InputWarning)
    rows = []
    for number, path in enumerate(files, start=1):
        print(f"{number}/{len(files)} {name_of(path)}", file=sys.stderr)
        try:
            model = deferlp.read(path, relax=True)
        except deferlp.InputError as error:
            print(f"Left out: {error}\n")
            continue
        rows.append(
            run_all(
                name_of(path),
                model,
                answers.get(path.name),
                solvers,
                settings,
                arguments.runs,
                arguments.patience,
            )
        )
    if not rows:
        sys.exit("no file could be read")
    print(report(rows, solvers), flush=True)
    if arguments.profile:
        write_atomically(arguments.profile, profile_png(rows, solvers))


if __name__ == "__main__":
    try:
        main()
    except deferlp.InputError as error:
        sys.exit(str(error))

"""Time exact proofs, from file to proof, beside QSopt_ex's `esolver`.

    python benchmarks/exact.py FOLDER [--only afiro,blend] [--time-limit 600] [--peer-limit 120] [--no-peer]
    python benchmarks/exact.py FOLDER --within 1e-40

Both solvers read the same uncompressed file, one after the other, and neither writes its proof. Our time
includes the checker and leaves out the interpreter's start. Proofs are compared with the folder's
answers.tsv and exact.tsv where it has them, and the exit code is 1 if one differs.

With --within, the proofs are within that distance, and the peer is our own `solve(vertex=True)`.
"""

import argparse
import csv
import gzip
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from measuring import shifted_mean

from deferlp import solve
from deferlp.certificate.proof import Proof
from deferlp.certificate.rationals import read_fraction
from deferlp.certificate.search import certify
from deferlp.model.errors import InputError
from deferlp.model.files import read
from deferlp.model.lp import Model

ANSWER_ERROR = 1e-8
"""Some objectives in answers.tsv come from float64 solvers."""
MODEL_FILE = re.compile(r"(.+)\.(mps|lp)(\.gz)?")
PEER_PROOF = re.compile(r"Problem (Solved Exactly|is infeasible|is unbounded)", re.IGNORECASE)

Table = dict[str, dict[str, str]]


class Run(NamedTuple):
    outcome: str
    seconds: float
    proved: bool


def processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def read_table(path: Path) -> Table:
    if not path.exists():
        return {}
    with open(path, newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}


def differs(proof: Proof, answer: dict[str, str] | None, exact: dict[str, str] | None) -> bool:
    if exact and proof.within is None:
        return proof.objective != read_fraction(exact["objective"])
    if answer and answer["status"] == proof.status == "optimal":
        known = float(answer["objective"])
        return abs(float(proof.decimal(17)) - known) > ANSWER_ERROR * (1 + abs(known))
    return answer is not None and answer["status"] != proof.status


def run_ours(
    path: Path,
    within: str | None,
    limit: float,
    clock: Callable[[], float],
    is_wrong: Callable[[Proof], bool],
) -> Run:
    started = clock()
    try:
        proof = certify(read(path, relax=True), within=within, time_limit=limit)
    except InputError:
        return Run("refused", clock() - started, False)
    seconds = clock() - started
    if proof.status == "interrupted":
        raise KeyboardInterrupt
    if proof.status.is_verdict and is_wrong(proof):
        return Run("WRONG", seconds, False)
    return Run(proof.status, seconds, proof.status.is_verdict)


def run_peer(path: Path, limit: float, clock: Callable[[], float]) -> Run:
    command = ["esolver", *(["-L"] if path.suffix == ".lp" else []), path.name]
    started = clock()
    try:
        done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return Run("time_limit", clock() - started, False)
    seconds = clock() - started
    proved = bool(PEER_PROOF.search((done.stdout + done.stderr).decode(errors="replace")))
    return Run("proved" if proved else "failed", seconds, proved)


def run_vertex(path: Path, limit: float, clock: Callable[[], float]) -> Run:
    started = clock()
    result = solve(read(path, relax=True), vertex=True, time_limit=limit)
    return Run(result.status, clock() - started, result.status.is_verdict)


def uncompressed(path: Path, folder: str) -> Path:
    copy = Path(folder, path.name.removesuffix(".gz"))
    copy.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    return copy


def mean(runs: list[Run]) -> float:
    return shifted_mean([run.seconds for run in runs])


def total(runs: list[Run]) -> float:
    return sum(run.seconds for run in runs)


def summarise(ours: list[Run], peer: list[Run], peer_name: str) -> None:
    print()
    for solver, runs in ("deferlp", ours), (peer_name, peer):
        if proved := [run for run in runs if run.proved]:
            times = f"in {total(proved):.1f} s, the slowest in {max(run.seconds for run in proved):.1f} s"
            print(f"{solver} settled {len(proved)} of {len(runs)} {times}")
    if both := [pair for pair in zip(ours, peer, strict=False) if all(run.proved for run in pair)]:
        print(f"On the {len(both)} that both settled, deferlp / {peer_name}:")
        for label, measure in ("shifted geometric mean", mean), ("total", total):
            mine, theirs = (measure(list(runs)) for runs in zip(*both, strict=True))
            print(f"  {label}: {mine:.3f} s / {theirs:.3f} s = {mine / theirs:.2f}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"deferlp's peak memory: {peak / 1e6:.0f} MB")


def parse_arguments() -> tuple[argparse.Namespace, dict[str, Path]]:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="names of problems, with commas between them")
    parser.add_argument("--skip", default="", help="the same, to leave out")
    parser.add_argument("--time-limit", type=float, default=600, help="our seconds for each problem")
    parser.add_argument("--peer-limit", type=float, default=120, help="the peer's seconds for each problem")
    parser.add_argument("--within", help="a distance, for proofs that are not exact")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a machine that is busy")
    options = parser.parse_args()
    files = {
        match[1]: path
        for path in sorted(options.folder.glob("*"))
        if (match := MODEL_FILE.fullmatch(path.name))
    }
    only, skip = (set(filter(None, names.split(","))) for names in (options.only, options.skip))
    if missing := (only | skip) - set(files) or not files:
        parser.error(f"{options.folder} lacks {', '.join(sorted(missing)) if files else 'models'}")
    if not (options.no_peer or options.within or shutil.which("esolver")):
        parser.error("esolver is not on the path: install qsopt-ex, or pass --no-peer")
    return options, {
        name: path for name, path in files.items() if name in (only or files) and name not in skip
    }


def main() -> int:
    options, files = parse_arguments()
    clock = processor_time if options.cpu else time.perf_counter
    answers, exact = read_table(options.folder / "answers.tsv"), read_table(options.folder / "exact.tsv")
    warnings.simplefilter("ignore")
    certify(Model([1, 1], [[1, 3], [3, 1]], 1))  # loads what a first call loads
    ours, peer = [], []
    for name, source in files.items():
        is_wrong = partial(differs, answer=answers.get(name), exact=exact.get(name))
        with tempfile.TemporaryDirectory() as scratch:
            path = uncompressed(source, scratch)
            ours.append(run_ours(path, options.within, options.time_limit, clock, is_wrong))
            if not options.no_peer:
                peer.append((run_vertex if options.within else run_peer)(path, options.peer_limit, clock))
        cells = [f"{run.outcome:>11} {run.seconds:8.3f}" for run in ours[-1:] + peer[-1:]]
        print(f"{name:16}", *cells, flush=True)
    summarise(ours, peer, "solve" if options.within else "QSopt_ex")
    return any(run.outcome == "WRONG" for run in ours)


if __name__ == "__main__":
    sys.exit(main())

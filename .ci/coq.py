"""Compiles proofs_notes/formal in a scratch folder, and audits what was proved and what it rests on."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

SOURCES = Path(__file__).resolve().parents[1] / "proofs_notes" / "formal"

AXIOMS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}
"""The standard library builds its real numbers, and their logarithm, on these."""

REFUTED = {"theorem_4_as_printed"}

TACTICS = """
Require Import Deferlp.statements.Vectors.
Ltac for_all c := lazymatch type of c with
  | claim => exact (holds c)
  | ?T -> _ => let a := fresh in exact (forall a : T, ltac:(for_all (c a)))
  end.
Ltac for_some c property := lazymatch type of c with
  | claim => exact (property c)
  | ?T -> _ => let a := fresh in exact (exists a : T, ltac:(for_some (c a) property))
  end.
Tactic Notation "shown_by" constr(proof) :=
  repeat lazymatch goal with |- exists _, _ => eexists end; exact proof.
"""

STATEMENT = "Definition planted (a : R) := Claim (a = 0) (a <= 0).\n"
THEOREM = "Theorem planted_holds a : holds (planted a). Proof. now right. Qed.\n"
EXAMPLE = "Example planted_example : hypotheses (planted 0). Proof. reflexivity. Qed.\n"

PLANTED = {
    "rests on Planted.planted_holds": "Theorem planted_holds a : holds (planted a). Admitted.\n" + EXAMPLE,
    "rests on Planted.anything": "Axiom anything : False.\n" + THEOREM + EXAMPLE,
    'has type "holds (planted 1)"': "Theorem planted_holds : holds (planted 1). Proof. now right. Qed.\n",
    "planted_example was not found": THEOREM,
}
"""Each fault that the audit must find in proofs of `STATEMENT`, by what it must then say."""


class Refusal(Exception):
    """Coq or the audit does not accept the proofs."""


def run(folder: Path, tool: str, *arguments: str | Path) -> str:
    done = subprocess.run(
        [tool, "-Q", ".", "Deferlp", *arguments], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        raise Refusal(done.stdout + done.stderr)
    return done.stdout


def library(file: Path) -> str:
    return ".".join(("Deferlp", *file.with_suffix("").parts))


def audit(folder: Path, files: list[Path]) -> tuple[int, int]:
    """Refuse a statement without its theorem or its example, and any assumption but `AXIOMS`."""
    script, statements, declared = [TACTICS], [], []
    for file in files:
        script.append(f"Require Import {library(file)}.")
        statements += re.findall(r"^Definition (\w+)[^.]*\bClaim\b", (folder / file).read_text("utf-8"), re.M)
        index = (folder / file).with_suffix(".glob").read_text("utf-8")
        for module, name in re.findall(r"^(?:def|prf|ax) \S+ (\S+) (\S+)$", index, re.M):
            declared.append(f"{library(file)}.{module}.{name}".replace(".<>", ""))
    for name in statements:
        script.append(
            f"Goal ltac:(for_some {name} (fun c => ~ holds c)). shown_by {name}_fails. Qed."
            if name in REFUTED
            else f"Goal ltac:(for_all {name}). exact {name}_holds. Qed."
        )
        script.append(f"Goal ltac:(for_some {name} hypotheses). shown_by {name}_example. Qed.")
    (folder / "Complete.v").write_text("\n".join(script), "utf-8")
    run(folder, "coqc", "Complete.v")

    # Nothing is imported here, so Coq prints each assumption with its module.
    script = [f"Require {library(file)}." for file in files]
    script += ["Definition everything :=", *(f"let _ := @{name} in" for name in declared), "tt."]
    (folder / "Assumptions.v").write_text("\n".join([*script, "Print Assumptions everything."]), "utf-8")
    assumed = set(re.findall(r"^\S+", run(folder, "coqc", "Assumptions.v"), re.M)) - {"Axioms:"}
    if foreign := assumed - AXIOMS:
        raise Refusal(f"a proof rests on {', '.join(sorted(foreign))}")
    return len(statements), len(declared)


def plant(folder: Path, symptom: str, proofs: str) -> None:
    file = Path("Planted.v")
    (folder / file).write_text(f"From Deferlp Require Import Vectors.\n{STATEMENT}{proofs}", "utf-8")
    run(folder, "coqc", file)
    try:
        audit(folder, [file])
    except Refusal as refusal:
        if symptom in " ".join(str(refusal).split()):
            return
        raise
    raise Refusal(f"the audit missed a planted fault: {proofs}")


def main(folder: Path) -> None:
    shutil.copytree(SOURCES, folder, dirs_exist_ok=True)
    found = sorted(file.relative_to(folder) for file in folder.rglob("*.v"))
    files = [Path(name) for name in run(folder, "coqdep", "-sort", *found).split()]
    for file in files:
        run(folder, "coqc", file)
    statements, declared = audit(folder, files)
    print(
        f"{statements} statements have a proof and an example; {declared} declarations need only the axioms"
    )
    for symptom, proofs in PLANTED.items():
        plant(folder, symptom, proofs)
    print(f"{len(PLANTED)} planted faults were found")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        try:
            main(Path(scratch))
        except Refusal as refusal:
            raise SystemExit(str(refusal)) from None

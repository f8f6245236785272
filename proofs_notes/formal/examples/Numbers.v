(* Small vectors of numerals, and the tactics that compute with them. *)

From Coq Require Export List.
From Deferlp Require Export Sums.
Export ListNotations.

Definition of_list (values : list R) : vector := fun i => nth i values 0.

Definition of_rows (values : list (list R)) : matrix := fun i => of_list (nth i values []).

(* Goes through `each i < n` for a numeral n. *)
Ltac each_index :=
  let i := fresh "i" in let Hi := fresh "Hi" in
  intros i Hi; cbn in Hi; try (exfalso; lia);
  repeat (destruct i as [| i]; [clear Hi | try (exfalso; lia)]).

(* Unfolds everything but the operations on reals. *)
Ltac evaluate :=
  cbv - [Rplus Rminus Rmult Rdiv Rinv Ropp Rlt Rle Rgt Rge IZR pow sqrt ln Rabs Rmax Rmin Rlt_dec lt not].

Ltac arithmetic :=
  repeat first
    [ match goal with |- each i < _, _ => each_index | |- _ /\ _ => split end
    | progress evaluate ];
  try solve [lra | lia | exact I].

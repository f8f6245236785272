(* algorithm/neighbourhoods.py, and the class Pairs of algorithm/lemmas.py. *)

From Deferlp Require Export Vectors.

Inductive norms := N2 | N_INF | N_INF_MINUS | N_J | N_J_INF | N_J_INF_MINUS.

Record neighbourhood := Neighbourhood { norm : norms; radius : R }.

(* What Python's constructor insists on. *)
Definition is_valid (N : neighbourhood) : Prop :=
  0 < radius N /\ match norm N with N_J | N_J_INF | N_J_INF_MINUS => True | _ => radius N < 1 end.

Definition squared_distance (n : nat) (norm : norms) (products : vector) : R :=
  let v i := products i / (sum n products / INR n) in
  match norm with
  | N2 => sum n (fun i => (v i - 1) ^ 2)
  | N_INF => largest n (fun i => (v i - 1) ^ 2)
  | N_INF_MINUS => (1 - smallest n v) ^ 2
  | N_J => sum n (fun i => (v i - 1) ^ 2 / v i)
  | N_J_INF => largest n (fun i => (v i - 1) ^ 2 / v i)
  | N_J_INF_MINUS => (1 - smallest n v) ^ 2 / smallest n v
  end.

Record pairs := Pairs { x : vector; z : vector }.

Definition products (p : pairs) : vector := fun i => x p i * z p i.

Definition gap (n : nat) (p : pairs) : R := sum n (products p).

Definition mean (n : nat) (p : pairs) : R := gap n p / INR n.

Definition moved (point direction : pairs) (alpha : R) : pairs :=
  Pairs (fun i => x point i + alpha * x direction i) (fun i => z point i + alpha * z direction i).

Definition linear_change (point direction : pairs) : vector :=
  fun i => z point i * x direction i + x point i * z direction i.

Definition is_positive (n : nat) (point : pairs) : Prop := each i < n, 0 < x point i /\ 0 < z point i.

(* Python raises an error where one of the first two parts fails. *)
Definition lies_in (n : nat) (point : pairs) (N : neighbourhood) : Prop :=
  (0 < n)%nat /\ is_valid N /\ is_positive n point
  /\ squared_distance n (norm N) (products point) <= radius N ^ 2.

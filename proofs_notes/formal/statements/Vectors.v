(* Real vectors of any length. One of length n is a function, of which only the values below n are read. *)

From Coq Require Export Reals.
Global Open Scope R_scope.

Definition vector := nat -> R.
Definition matrix := nat -> vector.

Notation "'each' i < n , P" := (forall i : nat, (i < n)%nat -> P)
  (at level 200, i name, n at level 9, right associativity).

Fixpoint sum (n : nat) (u : vector) : R := match n with O => 0 | S k => sum k u + u k end.

Definition dot (n : nat) (u v : vector) : R := sum n (fun i => u i * v i).

(* Of u 0 to u (n - 1), for n >= 1. *)
Fixpoint largest (n : nat) (u : vector) : R := match n with O => u O | S k => Rmax (largest k u) (u k) end.
Fixpoint smallest (n : nat) (u : vector) : R := match n with O => u O | S k => Rmin (smallest k u) (u k) end.

(* Au for a matrix of n columns, and Aᵀy for one of m rows. *)
Definition times (n : nat) (A : matrix) (u : vector) : vector := fun i => dot n (A i) u.
Definition transposed_times (m : nat) (A : matrix) (y : vector) : vector := fun j => dot m (fun i => A i j) y.

(* A statement keeps its two parts apart, so that an example can name the very hypotheses of a theorem. *)
Record claim := Claim { hypotheses : Prop; conclusion : Prop }.

Definition holds (statement : claim) : Prop := hypotheses statement -> conclusion statement.

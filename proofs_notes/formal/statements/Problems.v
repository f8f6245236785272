(* The form in which embedding.md and infeasible.md state a problem. *)

From Deferlp Require Export Lemmas.

(* Minimise cᵀx with Ax = b and Ex >= f. *)
Record problem := Problem {
  equations : nat; variables : nat; bounds : nat;
  A_of : matrix; E_of : matrix; b_of : vector; c_of : vector; f_of : vector }.

(* A point or a direction. Its pairs are the (pₖ, qₖ), and in the embedding (τ, κ) follows them. *)
Record whole := Whole { x_of : vector; y_of : vector; pairs_of : pairs }.

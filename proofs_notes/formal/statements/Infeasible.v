(* infeasible.md: the safe step from a point that does not meet the equations. *)

From Deferlp Require Export Problems.

Definition row_residual P w i := b_of P i - times (variables P) (A_of P) (x_of w) i.
Definition bound_residual P w i := f_of P i - times (variables P) (E_of P) (x_of w) i + x (pairs_of w) i.
Definition dual_residual P w j :=
  c_of P j - transposed_times (equations P) (A_of P) (y_of w) j
  - transposed_times (bounds P) (E_of P) (z (pairs_of w)) j.

(* The residuals of w are these shares of the start's. *)
Definition has_shares P (start w : whole) (primal dual : R) : Prop :=
  (each i < (equations P), row_residual P w i = primal * row_residual P start i)
  /\ (each i < (bounds P), bound_residual P w i = primal * bound_residual P start i)
  /\ (each j < (variables P), dual_residual P w j = dual * dual_residual P start j).

Definition is_small_solution P (start solution : whole) (zeta : R) : Prop :=
  let best := pairs_of solution in
  has_shares P start solution 0 0 /\ gap (bounds P) best = 0 /\ 1 <= zeta
  /\ each i < (bounds P),
       0 <= x best i <= zeta * x (pairs_of start) i /\ 0 <= z best i <= zeta * z (pairs_of start) i.

(* The first-order direction for σ = 1/2, whose full step halves both residuals. *)
Definition is_halving P (start w d : whole) (primal dual : R) : Prop :=
  let point := pairs_of w in
  let full :=
    Whole (fun j => x_of w j + x_of d j) (fun i => y_of w i + y_of d i) (moved point (pairs_of d) 1) in
  has_shares P start full (primal / 2) (dual / 2)
  /\ each i < (bounds P),
       linear_change point (pairs_of d) i = 1 / 2 * mean (bounds P) point - products point i.

Definition infeasible_safe_step P (start solution w d : whole) (primal dual floor zeta beta alpha : R) :=
  let n := bounds P in
  let point := pairs_of w in
  let N := Neighbourhood N_INF_MINUS (1 - floor) in
  let most := beta * mean n point / mean n (pairs_of start) in
  let K := 9 * (zeta * (1 + 3 * beta * zeta) * INR n) ^ 2 / (4 * floor) in
  let next := moved point (pairs_of d) alpha in Claim
  (is_positive n (pairs_of start) /\ is_small_solution P start solution zeta /\ lies_in n point N
   /\ has_shares P start w primal dual
   /\ (0 <= primal <= 1 /\ primal <= most) /\ (0 <= dual <= 1 /\ dual <= most)
   /\ is_halving P start w d primal dual /\ 0 <= alpha <= (1 - floor) / (4 * K))
  (lies_in n next N /\ mean n next <= (1 - alpha / 4) * mean n point).

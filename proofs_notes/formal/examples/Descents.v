(* For each statement about the potential, a case that meets its hypotheses. *)

From Deferlp Require Import Steps Descent.

Example least_decrease_example : hypotheses (least_decrease 3 wide wide_halving (1 / 8)).
Proof.
  do 3 (split; [arithmetic |]). split; [lra |].
  change (smallest 3 _) with (smallest 3 (relative 3 wide)). rewrite wide_least. arithmetic.
Qed.

Example a_power_of_two_is_apt_example : hypotheses (a_power_of_two_is_apt 3 wide).
Proof. arithmetic. Qed.

(* A single pair, whose product halves. *)
Definition halving (k : nat) : pairs := listed [1] [(1 / 2) ^ k].

Example potential_bound_example : hypotheses (potential_bound 1 halving 1 (6 / 7)).
Proof.
  do 3 (split; [arithmetic |]). split; [each_index; split; [arithmetic |] | split; [lra |]].
  - evaluate. rewrite !Rplus_0_l, !Rmult_1_l, pow_O, pow_1, ln_1. pose proof (ln_at_most (1 / 2)). lra.
  - replace (gap _ _ / _) with (7 / 6) by arithmetic. pose proof (ln_at_most (7 / 6)). arithmetic.
Qed.

(* For each statement about steps, a case that meets its hypotheses. *)

From Deferlp Require Export Numbers Iterations Rates.

Definition listed (xs zs : list R) : pairs := Pairs (of_list xs) (of_list zs).

(* With A = [1 2 0 0]. The point is on the edge of N₂(1/4) and of N∞(1/8). *)
Definition narrow := listed [1; 1; 1; 1] [9 / 8; 7 / 8; 9 / 8; 7 / 8].

(* Its two directions for σ = 23/24, and its first-order one for σ = 1/2. *)
Definition narrow_first := listed [-20 / 129; 10 / 129; -4 / 27; 2 / 21] [1 / 129; 2 / 129; 0; 0].
Definition narrow_second :=
  listed [-12220 / 79507; 6110 / 79507; -4 / 27; 2 / 21] [5327 / 715563; 10654 / 715563; 0; 0].
Definition narrow_halving := listed [-14 / 43; 7 / 43; -5 / 9; -3 / 7] [-89 / 344; -89 / 172; 0; 0].

(* With A = [1 2 1]. The point is on the edge of N∞⁻(1/5), and the direction is for σ = 1/2. *)
Definition wide := listed [1; 1; 1] [1; 1; 13].
Definition wide_halving := listed [17 / 22; 1 / 22; -19 / 22] [8 / 11; 16 / 11; 8 / 11].

Ltac inside :=
  apply lies_in_gauge; [unfold has_gauge; auto | arithmetic].

Lemma narrow_in_n2 : lies_in 4 narrow (Neighbourhood N2 (1 / 4)).
Proof. inside. Qed.

Lemma wide_inside : lies_in 3 wide (Neighbourhood N_INF_MINUS (1 - 1 / 5)).
Proof. inside. Qed.

Lemma wide_least : smallest 3 (relative 3 wide) = 1 / 5.
Proof. evaluate. unfold Rmin. repeat destruct Rle_dec; lra. Qed.

Example lemma_1_example : hypotheses (lemma_1 1 4 (of_rows [[1; 2; 0; 0]]) narrow_first (of_list [-1 / 129])).
Proof. arithmetic. Qed.

Example theorem_1_example : hypotheses (theorem_1 4 narrow narrow_second (6 / 5) (23 / 24)).
Proof. arithmetic. Qed.

(* Both lemmas are sharp here. *)
Example lemma_2_example : hypotheses (lemma_2 2 (of_list [1; 1]) (of_list [1; -1])).
Proof. arithmetic. Qed.

Example lemma_5_example : hypotheses (lemma_5 2 (of_list [1; 1]) (of_list [1; -1])).
Proof. arithmetic. Qed.

Example lemma_3_example : hypotheses (lemma_3 sqrt 4 narrow narrow_first (1 / 4) (23 / 24)).
Proof. refine (conj sqrt_rounds_up (conj narrow_in_n2 _)). arithmetic. Qed.

Example lemma_4_example : hypotheses (lemma_4 sqrt 4 narrow narrow_first narrow_second (1 / 4) (23 / 24)).
Proof. apply (conj lemma_3_example). arithmetic. Qed.

Lemma narrow_reach : 0 <= 1 / 4 + sqrt (INR 4) * (1 - 23 / 24) <= 1 / 3.
Proof. replace (INR 4) with (2 * 2) by (cbn; lra). rewrite sqrt_square; lra. Qed.

Example theorem_2_example : hypotheses (theorem_2 sqrt 4 narrow narrow_first (1 / 4) (23 / 24)).
Proof.
  apply (conj lemma_3_example). unshelve epose proof (bounds_at_most _ _ _ _ _ narrow_reach); [| split]; lra.
Qed.

Example theorem_3_example : hypotheses (theorem_3 sqrt 4 narrow narrow_first narrow_second (1 / 4) (23 / 24)).
Proof.
  apply (conj lemma_4_example). unshelve epose proof (bounds_at_most _ _ _ _ _ narrow_reach); [| split]; lra.
Qed.

Example theorem_2_rate_example : hypotheses (theorem_2_rate 100 (1 / 2)).
Proof. arithmetic. Qed.

Example theorem_3_rate_example : hypotheses (theorem_3_rate 100).
Proof. arithmetic. Qed.

Example theorem_4_example :
  hypotheses (theorem_4 3 wide wide_halving (Neighbourhood N_INF_MINUS (1 - 1 / 5)) (1 / 3) (1 / 2)).
Proof. apply (conj wide_inside). arithmetic. Qed.

Example theorem_4_example_in_n2 :
  hypotheses (theorem_4 4 narrow narrow_halving (Neighbourhood N2 (1 / 4)) (1 / 5) (1 / 2)).
Proof. apply (conj narrow_in_n2). arithmetic. Qed.

Example theorem_4_example_in_n_inf :
  hypotheses (theorem_4 4 narrow narrow_halving (Neighbourhood N_INF (1 / 8)) (7 / 32) (1 / 2)).
Proof. split; [inside | arithmetic]. Qed.

Example theorem_4_example_in_n_j :
  hypotheses (theorem_4 3 wide wide_halving (Neighbourhood N_J 3) (1 / 3) (1 / 2)).
Proof. arithmetic. Qed.

Example theorem_4_example_in_n_j_inf :
  hypotheses (theorem_4 3 wide wide_halving (Neighbourhood N_J_INF 2) (1 / 4) (1 / 2)).
Proof. arithmetic. repeat apply Rmax_lub; lra. Qed.

Example theorem_4_example_in_n_j_inf_minus :
  hypotheses (theorem_4 3 wide wide_halving (Neighbourhood N_J_INF_MINUS 2) (1 / 4) (1 / 2)).
Proof.
  split; [| arithmetic]. do 3 (split; [arithmetic |]). cbn [squared_distance norm].
  change (smallest 3 _) with (smallest 3 (relative 3 wide)). rewrite wide_least. arithmetic.
Qed.

Example safe_step_is_damped_example : hypotheses (safe_step_is_damped 100 (Neighbourhood N_J 3)).
Proof. arithmetic. Qed.

Example safe_step_rate_example : hypotheses (safe_step_rate 100 (Neighbourhood N2 (3 / 4))).
Proof. arithmetic. Qed.

Example safe_step_stays_inside_example :
  hypotheses (safe_step_stays_inside 3 wide wide_halving (Neighbourhood N_INF_MINUS (1 - 1 / 5))).
Proof. apply (conj wide_inside). arithmetic. Qed.

Example direction_exists_example :
  hypotheses (direction_exists 2 3 (of_rows [[1; 2; 1]; [2; 4; 2]]) wide (of_list [1; 0; -1])).
Proof. arithmetic. Qed.

(* With A = [1 1]: the safe step of N∞⁻(1/2), and then one that a search might find. *)
Definition two_iterations (k : nat) : pairs :=
  let start := listed [1; 1] [3; 1] in
  let next := moved start (listed [-1 / 2; 1 / 2] [-1 / 2; -1 / 2]) 1 in
  match k with 0%nat => start | 1%nat => next | _ => moved next (listed [-1; 1] [-1; -1]) (1 / 4) end.

Example iteration_bound_example :
  hypotheses (iteration_bound 2 (Neighbourhood N_INF_MINUS (1 / 2)) two_iterations 2 2).
Proof.
  unfold iteration_bound. replace (safe_step _ 2) with (SafeStep 1 (1 / 2))
    by (unfold safe_step; cbn [norm radius INR]; now rewrite Rmin_right by lra).
  split; [inside |]. split; [each_index | split; [lra |]].
  - right. eexists. split; [reflexivity | arithmetic].
  - left. eexists _, _, (-1). split; [reflexivity |]. split; [| split; [inside |]]; arithmetic.
  - replace (gap _ _ / 2) with 2 by arithmetic. pose proof (ln_at_most 2). arithmetic.
Qed.

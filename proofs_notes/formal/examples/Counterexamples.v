(* safe_steps.md: Theorem 4 is false as printed, and no other target repairs it. *)

From Deferlp Require Import Steps.

(* The two directions at `wide` for the thesis's own θ = 1/5 and τ = 1/30. *)
Definition printed_first := listed [335 / 198; -89 / 198; -157 / 198] [212 / 99; 424 / 99; 212 / 99].
Definition printed_second := listed
  [-1294795 / 646866; 863365 / 646866; -431935 / 646866] [715394 / 323433; 1430788 / 323433; 715394 / 323433].

Example printed_directions_are_newtons :
  hypotheses (lemma_1 1 3 (of_rows [[1; 2; 1]]) printed_first (of_list [-212 / 99]))
  /\ hypotheses (lemma_1 1 3 (of_rows [[1; 2; 1]]) printed_second (of_list [-715394 / 323433])).
Proof. arithmetic. Qed.

Example theorem_4_as_printed_example :
  hypotheses (theorem_4_as_printed 3 wide printed_first printed_second (1 / 5) (29 / 30)).
Proof.
  apply (conj wide_inside). split; [lra |]. split; [| arithmetic].
  pose proof (sqrt_pos (INR 3)). assert (sqrt (INR 3) <= 1.74) by (apply sqrt_le_bound; cbn; lra). nra.
Qed.

Theorem theorem_4_as_printed_fails :
  ~ holds (theorem_4_as_printed 3 wide printed_first printed_second (1 / 5) (29 / 30)).
Proof.
  intros H. specialize (H theorem_4_as_printed_example). apply Rge_le in H.
  apply (fun H => Rle_trans _ _ _ H (smallest_le 3 _ 0 ltac:(lia))) in H. revert H. evaluate. lra.
Qed.

Definition stuck := listed [1; 1; 1; 1] [1; 1; 1; 17].

Definition solves_for_stuck (direction : pairs) : Prop :=
  exists multipliers, hypotheses (lemma_1 1 4 (of_rows [[0; 2; 1; -5]]) direction multipliers).

Lemma stuck_multiplier d : solves_for_stuck d ->
  let h := linear_change stuck d in
  let y := (2 * h 1%nat + h 2%nat - 5 / 17 * h 3%nat) * 17 / 110 in
  z d 1%nat = 2 * y /\ z d 2%nat = y /\ z d 3%nat = -5 * y.
Proof.
  destruct d as [dx dz]. intros (y & primal & dual).
  generalize (primal 0%nat ltac:(lia)) (dual 1%nat ltac:(lia)) (dual 2%nat ltac:(lia))
    (dual 3%nat ltac:(lia)).
  evaluate. lra.
Qed.

Theorem no_target_makes_the_full_step_positive :
  lies_in 4 stuck (Neighbourhood N_INF_MINUS (1 - 1 / 5))
  /\ forall first second sigma,
       solves_for_stuck first -> solves_for_stuck second -> is_second_order 4 stuck first second sigma ->
       x (moved stuck second 1) 2%nat < 0.
Proof.
  split; [inside |]. intros [dx dz] [ex ez] sigma F%stuck_multiplier S%stuck_multiplier ([_ H] & _ & G).
  generalize (G 1%nat ltac:(lia)) (G 2%nat ltac:(lia)) (G 3%nat ltac:(lia)) S.
  generalize (H 1%nat ltac:(lia)) (H 2%nat ltac:(lia)) (H 3%nat ltac:(lia)) F. clear. evaluate.
  intros ? ? ? ?. set (y := 23 / 11 * sigma + 17 / 55).
  replace (dx 1%nat * dz 1%nat) with ((5 * sigma - 1 - 2 * y) * (2 * y)) by (f_equal; unfold y; lra).
  replace (dx 2%nat * dz 2%nat) with ((5 * sigma - 1 - y) * y) by (f_equal; unfold y; lra).
  replace (dx 3%nat * dz 3%nat) with ((5 * sigma - 17 + 5 * y) / 17 * (-5 * y)) by (f_equal; unfold y; lra).
  pose proof (pow2_ge_0 (sigma - 0.3)). pose proof (pow2_ge_0 (sigma - 0.29)). unfold y. lra.
Qed.

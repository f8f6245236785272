(* full_steps.md: the rates of Theorems 2 and 3. *)

From Deferlp Require Export Roots SafeSteps.

Lemma bounds_at_most rho sigma n reach : rho < 1 -> 0 <= rho + sqrt (INR n) * (1 - sigma) <= reach ->
  let factor := 0.35356 / (1 - rho) in
  fst (product_bounds sqrt rho sigma n) <= factor * reach ^ 2
  /\ snd (product_bounds sqrt rho sigma n) <= factor * (reach + factor * reach ^ 2) ^ 2.
Proof.
  intros Hrho Hreach factor. cbn [product_bounds fst snd]. set (s := rho + _) in *. set (f := _ / (1 - rho)).
  assert (0 <= f <= factor).
  { split; [apply le_div; [lra | rewrite Rmult_0_l; apply sqrt_pos] |].
    apply Rmult_le_compat_r; [apply Rlt_le, Rinv_0_lt_compat | apply sqrt_le_bound]; lra. }
  assert (monotone : forall a b, 0 <= a <= b -> 0 <= f * a ^ 2 <= factor * b ^ 2).
  { intros a b Hab%(fun H => pow_incr a b 2 H). pose proof (pow2_ge_0 a). nra. }
  pose proof (monotone _ _ Hreach). split; [lra | apply monotone; lra].
Qed.

Theorem theorem_2_rate_holds n radius : holds (theorem_2_rate n radius).
Proof.
  intros [Hn%(le_INR 1) Hrho]. cbn in Hn. assert (1 <= sqrt (INR n)) by (apply bound_le_sqrt; lra).
  cbn [theorem_2_rate conclusion]. set (sigma := 1 - _).
  assert (E : sqrt (INR n) * (1 - sigma) = radius / 4) by (unfold sigma; field; lra). clearbody sigma.
  assert (7 / 8 <= sigma <= 1) by nra. split; [lra |].
  eapply Rle_trans; [apply (bounds_at_most _ _ _ (5 / 4 * radius)); lra |].
  assert (0.35356 / (1 - radius) <= 1) by (apply div_le; lra).
  apply Rle_trans with ((5 / 4 * radius) ^ 2); [pose proof (pow2_ge_0 (5 / 4 * radius)) |]; nra.
Qed.

Theorem theorem_3_rate_holds n : holds (theorem_3_rate n).
Proof.
  intros _. cbn [theorem_3_rate conclusion]. set (root := sqrt (Rmax _ _)).
  assert (3.6 <= root) by (apply bound_le_sqrt; pose proof (Rmax_r (INR n) 13); lra).
  assert (0 <= sqrt (INR n) <= root) by (split; [apply sqrt_pos | apply sqrt_le_1_alt, Rmax_l]).
  set (sigma := 1 - _). assert (root * (1 - sigma) = 1 / 5) by (unfold sigma; field; lra). clearbody sigma.
  assert (17 / 18 <= sigma <= 1) by nra.
  destruct (bounds_at_most (1 / 4) sigma n (9 / 20)); [lra | nra |]. split; lra.
Qed.

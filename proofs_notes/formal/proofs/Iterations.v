(* safe_steps.md: each safe step, and the bound on the iterations. *)

From Deferlp Require Export DampedSteps Roots SafeSteps.

Lemma capped alpha : 0 < alpha -> 0 < Rmin alpha 1 <= 1 /\ Rmin alpha 1 <= alpha.
Proof. intros. unfold Rmin. destruct Rle_dec; lra. Qed.

Lemma inverse_of_capped a b : 0 < a -> 0 < b -> Rmax (b / a) 1 = / Rmin (a / b) 1.
Proof.
  intros. destruct (Rle_dec a b).
  - rewrite Rmax_left, Rmin_left; [field | apply div_le | apply le_div]; lra.
  - rewrite Rmax_right, Rmin_right; [field | apply le_div | apply div_le]; lra.
Qed.

Lemma rounded_root n : (0 < n)%nat ->
  let root := root_to ROOT_RESOLUTION (INR n) in 1 <= root <= sqrt (INR n) + 1 / 1024 /\ INR n <= root ^ 2.
Proof.
  intros Hn%(le_INR 1) root. cbn in Hn.
  destruct (root_to_bounds 1024 (INR n)) as [low high]; try lra. fold ROOT_RESOLUTION root in low, high.
  pose proof (bound_le_sqrt (INR n) 1). pose proof (sqrt_sqrt (INR n)). unfold ROOT_RESOLUTION in high. nra.
Qed.

Lemma safe_in_n2 n rho alpha root : 0 < rho < 1 -> 1 <= root -> INR n <= root ^ 2 ->
  0 < alpha <= 1 -> alpha <= 2 * rho * (1 - rho) / (rho ^ 2 + 1 / 16) ->
  let sigma := 1 - 1 / (4 * root) in damping_condition (Neighbourhood N2 rho) alpha sigma n /\ sigma < 1.
Proof.
  intros Hrho Hroot Hn Halpha short%le_div sigma; [| nra].
  assert (E : (1 - sigma) * root = 1 / 4) by (unfold sigma; field; lra). clearbody sigma.
  assert (3 / 4 <= sigma < 1) by (clear - E Hroot; nra). do 2 (repeat split; try lra). cbn [norm radius].
  assert (0 <= INR n * (1 - sigma) ^ 2 <= 1 / 16).
  { pose proof (pos_INR n). pose proof (pow2_ge_0 (1 - sigma)).
    replace (1 / 16) with (((1 - sigma) * root) ^ 2) by (rewrite E; lra). clear - Hn H0 H1. nra. }
  set (spread := INR n * _) in *. clearbody spread. clear Hn E.
  apply Rle_trans with ((2 * rho) ^ 2).
  - apply pow_incr. unfold Rdiv. rewrite <- Rmult_assoc. split; [apply le_div | apply div_le]; nra.
  - assert (9 / 16 <= sigma ^ 2) by nra. pose proof (pow2_ge_0 rho). nra.
Qed.

Lemma safe_in_boxes n rho alpha : (0 < n)%nat -> 0 < rho < 1 -> alpha <= 8 * rho * (1 - rho) / INR n ->
  alpha * (INR n * (1 - 2 * (1 / 2) + (1 / 2) ^ 2 / (1 - rho)) / 4) <= rho * (1 / 2).
Proof.
  intros Hn%lt_0_INR Hrho short%le_div; [| easy].
  replace (alpha * _) with (alpha * INR n / (16 * (1 - rho))) by (field; lra). apply div_le; lra.
Qed.

Lemma safe_step_cases n N safe : hypotheses (safe_step_is_damped n N safe) ->
  damping_condition N (length safe) (target safe) n /\ target safe < 1.
Proof.
  destruct N as [K rho]. intros (Hn & [H0 H1] & E). pose proof (lt_0_INR n Hn).
  destruct K; cbn [norm radius] in *; try easy; injection E as <-; cbn [length target].
  1: { destruct (rounded_root n Hn). apply safe_in_n2; try easy; apply capped, Rdiv_lt_0_compat; nra. }
  all: destruct (capped (8 * rho * (1 - rho) / INR n)); [apply Rdiv_lt_0_compat; nra |].
  all: repeat split; try lra; now apply safe_in_boxes.
Qed.

Theorem safe_step_is_damped_holds n N safe : holds (safe_step_is_damped n N safe).
Proof.
  intros [damped ?]%safe_step_cases. split; [easy |].
  destruct damped as (? & ? & _). unfold ratio, mean_ratio. nra.
Qed.

Lemma safe_step_applies {n point N safe} : lies_in n point N -> safe_step N n = Some safe ->
  conclusion (safe_step_is_damped n N safe).
Proof. intros (? & ? & _) ?. now apply safe_step_is_damped_holds. Qed.

Theorem safe_step_stays_inside_holds n point first N safe :
  holds (safe_step_stays_inside n point first N safe).
Proof.
  intros (inside & E & first_order). split; [| now apply first_order_mean].
  apply (theorem_4_holds _ _ _ _ _ (target safe)). do 2 (split; [easy |]). apply (safe_step_applies inside E).
Qed.

Theorem safe_step_rate_holds n N safe : holds (safe_step_rate n N safe).
Proof.
  intros given. destruct (safe_step_cases _ _ _ given) as [[[Halpha _] _] _].
  destruct N as [K rho], given as (Hn & [H0 H1] & E). pose proof (lt_0_INR n Hn).
  destruct K; cbn [safe_step_rate conclusion norm radius] in *; try easy; injection E as <-;
    rewrite inverse_of_capped by nra; unfold ratio, mean_ratio; cbn [length target] in *.
  1: { destruct (rounded_root n Hn) as [? _]. change (rho * (rho * 1)) with (rho ^ 2) in *.
       set (alpha := Rmin _ 1) in *. set (root := root_to _ _) in *.
       replace (1 / _) with (4 * root * / alpha) at 1 by (field; lra).
       apply Rmult_le_compat_r; [now apply Rlt_le, Rinv_0_lt_compat | lra]. }
  all: set (alpha := Rmin _ 1) in *; right; field; lra.
Qed.

Lemma geometric_decay ratio g epsilon k : 0 < ratio < 1 -> 0 < g -> 0 < epsilon ->
  ln (g / epsilon) / (1 - ratio) <= INR k -> ratio ^ k * g <= epsilon.
Proof.
  intros Hratio Hg Hepsilon Hk%div_le; [| lra].
  assert (ln ratio <= ratio - 1) by (pose proof (exp_ineq1_le (ln ratio)) as G; rewrite exp_ln in G; lra).
  pose proof (pow_lt ratio k (proj1 Hratio)). pose proof (pos_INR k).
  apply Rnot_lt_le. intros larger%ln_increasing; [| easy].
  unfold Rdiv in Hk. rewrite ln_mult, ln_Rinv in Hk by auto using Rinv_0_lt_compat.
  rewrite ln_mult, ln_pow in larger by easy. nra.
Qed.

Theorem iteration_bound_holds n N safe iterate k epsilon : holds (iteration_bound n N safe iterate k epsilon).
Proof.
  intros (E & start & steps & Hepsilon & enough). destruct (safe_step_applies start E) as [_ Hratio].
  pose proof (lt_0_INR n (proj1 start)) as Hn.
  assert (lies_in n (iterate k) N /\ mean n (iterate k) <= ratio safe ^ k * mean n (iterate O))
    as [inside decay].
  { clear enough. induction k; [split; [easy | lra] |]. destruct IHk as [inside decay]; [auto |].
    pose proof (lies_in_mean inside). cbn [pow].
    destruct (steps k) as [(d & alpha & sigma & -> & next%theorem_1_holds & ? & ceiling) | (d & -> & ?)];
      [lia | |].
    - split; [easy |]. cbn [theorem_1 conclusion] in next. rewrite next. fold (mean_ratio alpha sigma). nra.
    - destruct (safe_step_stays_inside_holds n (iterate k) d N safe) as [? ->]; [easy |].
      split; [easy | nra]. }
  split; [easy |]. pose proof (lies_in_mean start). rewrite gap_is_n_means in *.
  apply geometric_decay in enough; auto; nra.
Qed.

(* safe_steps.md: each safe step, and the bound on the iterations. *)

From Deferlp Require Export DampedSteps Logarithms Roots SafeSteps.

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

Lemma root_target n : (0 < n)%nat -> let sigma := 1 - 1 / (4 * root_to ROOT_RESOLUTION (INR n)) in
  3 / 4 <= sigma < 1 /\ 0 <= INR n * (1 - sigma) ^ 2 <= 1 / 16.
Proof.
  intros [[Hroot _] Hn]%rounded_root sigma. set (root := root_to _ _) in *.
  assert (E : (1 - sigma) * root = 1 / 4) by (unfold sigma; field; lra). clearbody sigma root.
  split; [clear Hn; nra |]. pose proof (pos_INR n). pose proof (pow2_ge_0 (1 - sigma)).
  replace (1 / 16) with (((1 - sigma) * root) ^ 2) by (rewrite E; lra). clear E Hroot. nra.
Qed.

(* 2/√8 < 3/4. *)
Lemma within_root_8 value room sigma : 0 <= value <= 2 * room -> 3 / 4 <= sigma ->
  value ^ 2 <= 8 * (room * sigma) ^ 2.
Proof.
  intros H%(fun H => pow_incr _ _ 2 H) ?. assert (9 / 16 <= sigma ^ 2) by (clear H; nra).
  pose proof (pow2_ge_0 room). nra.
Qed.

Lemma safe_step_cases n N : (0 < n)%nat -> is_valid N ->
  let safe := safe_step N n in damping_condition N (length safe) (target safe) n /\ target safe < 1.
Proof.
  destruct N as [K rho]. intros Hn [H0 H1]. pose proof (lt_0_INR n Hn). pose proof (pow2_ge_0 rho).
  destruct (root_target n Hn) as [Hsigma spread].
  unfold safe_step, damping_condition, jansen_damping_condition.
  set (sigma := 1 - 1 / _) in *. clearbody sigma.
  destruct K; cbn [norm radius length target] in *;
    match goal with |- context [Rmin (?top / ?bottom) 1] =>
      assert (0 < bottom) by (repeat apply Rmult_lt_0_compat; lra);
      destruct (capped (top / bottom)) as [Halpha short%le_div];
        [repeat apply Rmult_lt_0_compat; try apply Rinv_0_lt_compat; lra | | easy];
      set (alpha := Rmin _ 1) in *; clearbody alpha
    end; (split; [| lra]); do 2 (split; [lra |]).
  2-3: replace (alpha * _) with (alpha * INR n / (16 * (1 - rho))) by (field; lra); apply div_le; lra.
  3-4: apply le_div; lra.
  all: set (width := INR n * _) in *; clearbody width.
  - apply within_root_8; [| lra]. unfold Rdiv. rewrite <- Rmult_assoc.
    split; [apply le_div | apply div_le]; nra.
  - replace (sigma * rho / _) with (rho / (1 + rho) * sigma) by lra. apply within_root_8; [| lra].
    assert (0 <= (sigma * rho) ^ 2 <= rho ^ 2) by (split; [apply pow2_ge_0 | apply pow_incr; nra]).
    apply (Rmult_le_compat_r (/ (1 + rho))) in short; [| apply Rlt_le, Rinv_0_lt_compat; lra].
    replace (alpha * _ * _) with (alpha * (rho ^ 2 + 1 / 16)) in short by (field; lra). nra.
Qed.

Theorem safe_step_is_damped_holds n N : holds (safe_step_is_damped n N).
Proof.
  intros [Hn valid]. destruct (safe_step_cases n N Hn valid) as [damped ?]. split; [easy |].
  destruct damped as (? & ? & _). unfold ratio, mean_ratio. nra.
Qed.

Lemma safe_step_applies {n point N} : lies_in n point N -> conclusion (safe_step_is_damped n N).
Proof. intros (? & ? & _). now apply safe_step_is_damped_holds. Qed.

Theorem safe_step_stays_inside_holds n point first N : holds (safe_step_stays_inside n point first N).
Proof.
  intros (inside & first_order). split; [| now apply first_order_mean].
  exact (theorem_4_holds _ _ _ _ _ _ (conj inside (conj first_order (proj1 (safe_step_applies inside))))).
Qed.

Theorem safe_step_rate_holds n N : holds (safe_step_rate n N).
Proof.
  intros [Hn valid]. destruct (safe_step_cases n N Hn valid) as [[[Halpha _] _] _].
  destruct N as [K rho], valid as [H0 H1], (rounded_root n Hn) as [Hroot _].
  pose proof (lt_0_INR n Hn). pose proof (pow2_ge_0 rho).
  unfold safe_step_rate, ratio, mean_ratio, safe_step in *. set (root := root_to _ _) in *.
  destruct K; cbn [conclusion norm radius length target] in *;
    rewrite inverse_of_capped by (repeat apply Rmult_lt_0_compat; lra); set (alpha := Rmin _ 1) in *.
  2-3, 5-6: right; field; lra.
  all: apply Rle_trans with (4 * root * / alpha); [right; field; lra |].
  all: apply Rmult_le_compat_r; [now apply Rlt_le, Rinv_0_lt_compat | lra].
Qed.

Lemma geometric_decay ratio g epsilon k : 0 < ratio < 1 -> 0 < g -> 0 < epsilon ->
  ln (g / epsilon) / (1 - ratio) <= INR k -> ratio ^ k * g <= epsilon.
Proof.
  intros Hratio Hg Hepsilon Hk%div_le; [| lra].
  pose proof (ln_at_most ratio (proj1 Hratio)).
  pose proof (pow_lt ratio k (proj1 Hratio)). pose proof (pos_INR k).
  apply Rnot_lt_le. intros larger%ln_increasing; [| easy].
  rewrite ln_quotient in Hk by easy.
  rewrite ln_mult, ln_pow in larger by easy. nra.
Qed.

Theorem iteration_bound_holds n N iterate k epsilon : holds (iteration_bound n N iterate k epsilon).
Proof.
  intros (start & steps & Hepsilon & enough). destruct (safe_step_applies start) as [_ Hratio].
  set (safe := safe_step N n) in *.
  pose proof (lt_0_INR n (proj1 start)) as Hn.
  assert (lies_in n (iterate k) N /\ mean n (iterate k) <= ratio safe ^ k * mean n (iterate O))
    as [inside decay].
  { clear enough. induction k; [split; [easy | lra] |]. destruct IHk as [inside decay]; [auto |].
    pose proof (lies_in_mean inside). cbn [pow].
    destruct (steps k) as [(d & alpha & sigma & -> & next%theorem_1_holds & ? & ceiling) | (d & -> & ?)];
      [lia | |].
    - split; [easy |]. cbn [theorem_1 conclusion] in next. rewrite next. fold (mean_ratio alpha sigma). nra.
    - destruct (safe_step_stays_inside_holds n (iterate k) d N) as [? E]; [easy |].
      fold safe in E. rewrite E. split; [easy | nra]. }
  split; [easy |]. pose proof (lies_in_mean start). rewrite gap_is_n_means in *.
  apply geometric_decay in enough; auto; nra.
Qed.

(* potential.md: the least decrease, and the bound on the iterations. *)

From Deferlp Require Export Gauges Logarithms Potential.

Section Point.
  Context {n : nat} {point : pairs} (Hn : (0 < n)%nat) (P : is_positive n point).
  Let v := relative n point.
  Let Hmean := mean_positive n point Hn P.

  (* ‖r‖² and m² of the notes. *)
  Let size := sum n (fun i => (1 / 2 - v i) ^ 2 / v i).
  Let least := smallest n v.

  Let v_positive : each i < n, 0 < v i := relative_positive P.

  Lemma sum_of_inverses : sum n (fun i => / v i) = 4 * size.
  Proof.
    unfold size. rewrite (sum_ext n (fun i => _ / v i) (fun i => / 4 * / v i + v i - 1))
      by (intros i ?%v_positive; field; lra).
    linearity. unfold v at 3. rewrite (sum_relative _ _ Hmean). lra.
  Qed.

  Lemma size_and_least : 0 < least <= 1 /\ 1 / 4 <= size /\ 3 / 16 <= size * least.
  Proof.
    pose proof (smallest_relative n point Hn Hmean) as H1. fold v least in H1.
    destruct (smallest_is_taken n v Hn) as (j & Hj & E). fold least in E.
    pose proof (v_positive j Hj) as H0.
    assert (squares : each i < n, 0 <= (v i - 1) ^ 2 / v i)
      by (intros i ?%v_positive; apply le_div; [| rewrite Rmult_0_l; apply pow2_ge_0]; easy).
    pose proof (term_le_sum _ _ squares j Hj) as G. specialize (squares j Hj). revert G.
    rewrite (sum_ext n _ (fun i => / v i + v i - 2)) by (intros i ?%v_positive; field; lra).
    linearity. rewrite sum_of_inverses, (sum_relative _ _ Hmean : sum n v = _), <- E in *.
    pose proof (le_INR 1 n Hn) as many. cbn in many. intros G. do 2 (split; [lra |]).
    apply div_le in G; [| easy]. pose proof (pow2_ge_0 (least - 1 / 2)). nra.
  Qed.

  Lemma apt_power_of_two : exists k, is_apt_length n point (1 / 2 ^ k).
  Proof.
    destruct size_and_least as (? & ? & _). assert (1 / 16 <= size / least) as low by (apply le_div; lra).
    enough (exists k, 1 / 16 <= (1 / 2 ^ k) ^ 2 * (size / least) <= 1 / 4) as [k G].
    { exists k. split; [apply Rdiv_lt_0_compat; [| apply pow_lt]; lra | exact G]. }
    destruct (Pow_x_infinity 4) with (b := 4 * (size / least)) as [K high]; [rewrite Rabs_right; lra |].
    specialize (high K (le_n K)). rewrite <- RPow_abs, Rabs_right in high by lra.
    revert low high. generalize (size / least). clear.
    induction K; intros c low high; [exists O; lra |].
    destruct (Rle_dec c (1 / 4)); [exists O; lra |].
    destruct (IHK (c / 4)) as [k G]; [lra | cbn in high; lra |]. exists (S k).
    replace (_ * c) with ((1 / 2 ^ k) ^ 2 * (c / 4)); [easy | cbn; field; apply pow_nonzero; lra].
  Qed.

  Context {first : pairs} (first_order : is_first_order n point first (1 / 2)).
  Let a i := x first i / x point i.
  Let b i := z first i / z point i.

  Lemma relative_change : each i < n, a i + b i = / 2 * / v i - 1.
  Proof.
    intros i Hi. destruct (P i Hi). pose proof Hmean.
    transitivity (linear_change point first i / products point i); [| rewrite (proj2 first_order i Hi)];
      unfold a, b, v, relative, linear_change, products; field; lra.
  Qed.

  Lemma relative_squares : sum n (fun i => a i ^ 2 + b i ^ 2) <= size / least.
  Proof.
    apply le_div; [apply size_and_least |]. rewrite Rmult_comm, <- sum_scale.
    apply Rle_trans with (sum n (fun i => (1 / 2 - v i) ^ 2 / v i - 2 / mean n point * products first i)).
    - apply sum_le. intros i Hi. apply Rle_trans with (v i * (a i ^ 2 + b i ^ 2)).
      + apply Rmult_le_compat_r; [nra | now apply smallest_le].
      + right. transitivity (v i * (a i + b i) ^ 2 - 2 * v i * a i * b i); [ring |].
        rewrite relative_change by easy. destruct (P i Hi). pose proof Hmean.
        unfold a, b, v, relative, products. field. lra.
    - linearity. rewrite (orthogonal _ _ (proj1 first_order)). fold size. lra.
  Qed.

  Lemma descent alpha : is_apt_length n point alpha -> conclusion (least_decrease n point first alpha).
  Proof.
    intros [Halpha apt]. change (1 / 16 <= alpha ^ 2 * (size / least) <= 1 / 4) in apt.
    destruct size_and_least as (Hleast & Hsize & product).
    set (t := sqrt (alpha ^ 2 * (size / least))). assert (0 <= t) by apply sqrt_pos.
    assert (Ht2 : t ^ 2 = alpha ^ 2 * (size / least)) by (apply pow2_sqrt; lra). clearbody t.
    rewrite <- Ht2 in apt. assert (Ht : 1 / 4 <= t <= 1 / 2) by (clear - apt H; nra).
    assert (E : alpha ^ 2 * size = t ^ 2 * least) by (rewrite Ht2; field; lra).
    assert (short : alpha <= 1).
    { apply (square_le _ 1); [lra |]. pose proof (pow2_ge_0 alpha). clear - E apt Hleast Hsize H0. nra. }
    assert (gain : 0.433 * t <= alpha * size).
    { apply square_le; [clear - Halpha Hsize; nra |].
      replace ((alpha * size) ^ 2) with (alpha ^ 2 * size * size) by ring. rewrite E.
      clear - apt product. nra. }
    assert (squares : alpha ^ 2 * sum n (fun i => a i ^ 2 + b i ^ 2) <= t ^ 2)
      by (rewrite Ht2; apply Rmult_le_compat_l; [apply pow2_ge_0 | apply relative_squares]).
    assert (small : each i < n, - t <= alpha * a i /\ - t <= alpha * b i).
    { intros i Hi. assert (a i ^ 2 + b i ^ 2 <= sum n (fun i => a i ^ 2 + b i ^ 2)) as G
        by (apply (term_le_sum n (fun i => a i ^ 2 + b i ^ 2)); [intros; clear; nra | easy]).
      apply (Rmult_le_compat_l _ _ _ (pow2_ge_0 alpha)) in G.
      pose proof (pow2_ge_0 (alpha * a i)). pose proof (pow2_ge_0 (alpha * b i)).
      split; apply (square_le (alpha * _) t); lra. }
    set (next := moved point first alpha).
    assert (factors : each i < n,
      x next i = x point i * (1 + alpha * a i) /\ z next i = z point i * (1 + alpha * b i))
      by (intros i []%P; unfold a, b; cbn; split; field; lra).
    assert (P' : is_positive n next).
    { intros i Hi. destruct (factors i Hi) as [-> ->], (small i Hi), (P i Hi).
      split; apply Rmult_lt_0_compat; lra. }
    split; [exact short |]. split; [exact P' |]. fold next. set (k := / (2 * (1 - t))).
    assert (logarithms : sum n (fun i => ln (products point i) + alpha * (/ 2 * / v i - 1)
                                         - k * (alpha ^ 2 * (a i ^ 2 + b i ^ 2)))
                         <= sum n (fun i => ln (products next i))).
    { apply sum_le. intros i Hi. rewrite <- relative_change by easy. unfold products.
      destruct (P i Hi), (small i Hi). destruct (P' i Hi). rewrite !ln_mult by assumption.
      destruct (factors i Hi) as [-> ->]. rewrite !ln_mult by lra.
      pose proof (ln_at_least t (1 + alpha * a i) ltac:(lra) ltac:(lra)) as La.
      pose proof (ln_at_least t (1 + alpha * b i) ltac:(lra) ltac:(lra)) as Lb. fold k in La, Lb. lra. }
    rewrite sum_sub, sum_add, !sum_scale, sum_sub, sum_scale, sum_constant, sum_of_inverses in logarithms.
    assert (gaps : ln (gap n next) <= ln (gap n point) - alpha / 2).
    { pose proof (lt_0_INR n Hn). pose proof Hmean. unfold next.
      rewrite !gap_is_n_means, (first_order_mean _ _ _ _ _ first_order), !ln_mult by (lra || nra).
      pose proof (ln_at_most (1 - alpha + alpha * (1 / 2))). lra. }
    apply (Rmult_le_compat_l _ _ _ (pos_INR n)) in gaps.
    apply (Rmult_le_compat_l k) in squares; [| apply Rlt_le, Rinv_0_lt_compat; lra].
    assert (k * t ^ 2 <= 0.866 * t - 0.17) by (rewrite Rmult_comm; apply div_le; clear - Ht; nra).
    unfold potential, LEAST_DECREASE. lra.
  Qed.
End Point.

Theorem least_decrease_holds n point first alpha : holds (least_decrease n point first alpha).
Proof. intros (? & ? & ? & ?). now apply descent. Qed.

Theorem a_power_of_two_is_apt_holds n point : holds (a_power_of_two_is_apt n point).
Proof. intros []. now apply apt_power_of_two. Qed.

Lemma logarithms_at_most n point : (0 < n)%nat -> is_positive n point ->
  sum n (fun i => ln (products point i)) <= INR n * ln (mean n point).
Proof.
  intros Hn P. pose proof (mean_positive n point Hn P) as Hmean.
  apply Rle_trans with (sum n (fun i => ln (mean n point) + relative n point i - 1)).
  - apply sum_le. intros i Hi. pose proof (ln_at_most _ (relative_positive P i Hi)) as G.
    unfold relative in *. rewrite ln_quotient in G by eauto using products_positive. lra.
  - linearity. rewrite (sum_relative _ _ Hmean). lra.
Qed.

Theorem potential_bound_holds n iterate k epsilon : holds (potential_bound n iterate k epsilon).
Proof.
  intros (Hn & start & central & steps & Hepsilon & enough). pose proof (lt_0_INR n Hn).
  assert (is_positive n (iterate k) /\ potential n (iterate k) <= potential n (iterate O) - INR k / 6)
    as [P decay].
  { clear enough. induction k; [split; [easy | cbn [INR]; lra] |]. destruct IHk; [auto |].
    destruct (steps k) as [? G]; [lia |]. rewrite S_INR. unfold LEAST_DECREASE in G. split; [easy | lra]. }
  pose proof (mean_positive _ _ Hn start). pose proof (mean_positive _ _ Hn P).
  pose proof (logarithms_at_most _ _ Hn P). unfold potential in decay.
  rewrite (sum_ext n (fun i => ln (products (iterate O) i)) (fun _ => ln (mean n (iterate O)))), sum_constant
    in decay by (intros; now rewrite central).
  apply Rnot_lt_le. intros larger%ln_increasing; [| easy].
  rewrite gap_is_n_means, ln_quotient in enough by nra. rewrite !gap_is_n_means, !ln_mult in * by easy.
  apply (Rmult_lt_compat_l (INR n)) in larger; lra.
Qed.

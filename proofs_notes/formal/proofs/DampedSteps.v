(* safe_steps.md: the repaired Theorem 4. *)

From Deferlp Require Export Gauges.

Section FirstOrder.
  Context {n : nat} {point first : pairs} {rho sigma : R} (first_order : is_first_order n point first sigma).

  Lemma damped_in_n2 : lies_in n point (Neighbourhood N2 rho) ->
    bounded n N2 (products first)
      (sqrt (1 / 8) * ((rho ^ 2 + INR n * (1 - sigma) ^ 2) / (1 - rho)) * mean n point).
  Proof.
    intros inside. assert (HK : has_gauge N2) by now left.
    pose proof (lies_in_mean inside). pose proof (product_floor HK inside) as floor.
    apply lies_in_gauge in inside as (Hn & Hrho & P & _ & near); [| easy]. destruct first_order as [Hd Hh].
    replace (_ * mean n point) with
      (sqrt (1 / 8) * ((rho ^ 2 + INR n * (1 - sigma) ^ 2) * mean n point ^ 2 / ((1 - rho) * mean n point)))
      by (field; lra).
    apply (products_in_n2 n point); auto; [nra | | lra].
    rewrite (dot_eq _ _ (fun i => -1 * deviation n point i + (sigma - 1) * mean n point * 1))
      by (intros; rewrite Hh by auto; unfold deviation; ring).
    rewrite (dot_combination n _ (fun _ => 1)).
    replace (dot n _ (fun _ => 1)) with 0 at 1.
    - unfold dot at 2. rewrite sum_constant. lra.
    - unfold dot. rewrite (sum_ext _ _ (fun i => products point i - mean n point))
        by (intros; apply Rmult_1_r).
      linearity. fold (gap n point). rewrite gap_is_n_means. ring.
  Qed.

  Lemma size_above_floor least : is_positive n point -> 0 < mean n point -> 0 < least ->
    (each i < n, least * mean n point <= products point i) ->
    scaled_size n point first <= INR n * (1 - 2 * sigma + sigma ^ 2 / least) * mean n point.
  Proof.
    intros P Hmean Hleast floor. destruct first_order as [_ Hh].
    apply Rle_trans with (sum n (fun i => products point i + (sigma ^ 2 / least - 2 * sigma) * mean n point)).
    - apply sum_le. intros i Hi. rewrite Hh by auto. pose proof (products_positive _ _ P i Hi).
      assert ((sigma * mean n point) ^ 2 / products point i
              <= (sigma * mean n point) ^ 2 / (least * mean n point))
        as G by (apply div_le_div; [apply pow2_ge_0 | split; [nra | auto]]).
      apply Rminus_le. apply Rle_minus in G. eapply Rle_trans; [right | exact G]. field. lra.
    - linearity. fold (gap n point). rewrite gap_is_n_means. lra.
  Qed.

  Lemma damped_in_boxes K : K = N_INF \/ K = N_INF_MINUS -> lies_in n point (Neighbourhood K rho) ->
    bounded n K (products first) (INR n * (1 - 2 * sigma + sigma ^ 2 / (1 - rho)) / 4 * mean n point).
  Proof.
    intros box inside. assert (HK : has_gauge K) by now right.
    pose proof (lies_in_mean inside) as Hmean. pose proof (product_floor HK inside) as floor.
    apply lies_in_gauge in inside as (_ & Hrho & P & _); [| easy].
    apply size_above_floor in floor; auto; [| lra].
    pose proof (scaled_size_nonnegative n point first P).
    destruct (scaling n point first P (proj1 first_order)) as [_ G].
    split; [lra |]. destruct box as [-> | ->]; intros i Hi; specialize (G i Hi); lra.
  Qed.
End FirstOrder.

Theorem theorem_4_holds n point first N alpha sigma : holds (theorem_4 n point first N alpha sigma).
Proof.
  destruct N as [K rho]. intros (inside & first_order & Halpha & Hsigma & damping).
  assert (0 < rho) by apply inside. destruct K; cbn [norm radius] in damping; try easy.
  - apply (first_order_stays_inside _ _ _ _ _ _ sigma _ inside first_order (damped_in_n2 first_order inside));
      try lra.
    set (C := _ / (1 - rho)) in *. apply (square_le _ (rho * sigma)); [nra |].
    rewrite !Rpow_mult_distr, pow2_sqrt in * by lra. lra.
  - eapply first_order_stays_inside; eauto using damped_in_boxes. lra.
  - eapply first_order_stays_inside; eauto using damped_in_boxes. lra.
Qed.

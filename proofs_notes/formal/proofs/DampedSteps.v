(* safe_steps.md: the repaired Theorem 4. *)

From Deferlp Require Export Jansen.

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

  Lemma damped_in_boxes K : K = N_INF \/ K = N_INF_MINUS -> lies_in n point (Neighbourhood K rho) ->
    bounded n K (products first) (INR n * (1 - 2 * sigma + sigma ^ 2 / (1 - rho)) / 4 * mean n point).
  Proof.
    intros box inside. assert (HK : has_gauge K) by now right.
    pose proof (lies_in_mean inside) as Hmean. pose proof (product_floor HK inside) as floor.
    apply lies_in_gauge in inside as (Hn & Hrho & P & _); [| easy].
    apply (each_product_by_size _ _ P (proj1 first_order) box).
    eapply Rle_trans; [apply (first_order_size_at_most (INR n * / (1 - rho)) Hn P (proj2 first_order)) | lra].
    rewrite <- sum_constant. apply sum_le. intros i Hi. apply Rinv_le_contravar; [lra | apply le_div; auto].
  Qed.
End FirstOrder.

Theorem theorem_4_holds n point first N alpha sigma : holds (theorem_4 n point first N alpha sigma).
Proof.
  destruct N as [K rho]. intros (inside & first_order & Halpha & Hsigma & damping).
  assert (0 < rho) by apply inside. destruct K; cbn [norm radius] in damping.
  4-6: apply (jansen_stays_inside n point first _ _ alpha sigma); unfold is_jansen; tauto.
  - apply (first_order_stays_inside _ _ _ _ _ _ sigma _ inside first_order (damped_in_n2 first_order inside));
      try lra.
    set (C := _ / (1 - rho)) in *. apply (square_le _ (rho * sigma)); [nra |].
    rewrite !Rpow_mult_distr, pow2_sqrt in * by lra. lra.
  - eapply first_order_stays_inside; eauto using damped_in_boxes. lra.
  - eapply first_order_stays_inside; eauto using damped_in_boxes. lra.
Qed.

(* full_steps.md: Lemmas 3 and 4, Theorems 2 and 3. *)

From Deferlp Require Export Gauges.

Lemma n2_has_gauge : has_gauge N2.
Proof. now left. Qed.

Lemma products_from_reach root n point d rho reach :
  rounds_up root -> lies_in n point (Neighbourhood N2 rho) -> mean n d = 0 ->
  bounded n N2 (linear_change point d) (reach * mean n point) ->
  bounded n N2 (products d) (root (1 / 8) / (1 - rho) * reach ^ 2 * mean n point).
Proof.
  intros Hroot inside Hd [_ Hh]. pose proof (lies_in_mean inside).
  pose proof (product_floor n2_has_gauge inside) as floor. destruct inside as (_ & [_ Hrho] & P & _).
  cbn in Hrho.
  replace (_ * mean n point) with (root (1 / 8) * ((reach * mean n point) ^ 2 / ((1 - rho) * mean n point)))
    by (field; lra).
  apply (products_in_n2 n point); auto; [nra | apply Hroot; lra].
Qed.

Section FirstOrder.
  Context {root n point first rho sigma} (given : hypotheses (lemma_3 root n point first rho sigma)).

  Lemma first_order_reach :
    bounded n N2 (linear_change point first) ((rho + root (INR n) * (1 - sigma)) * mean n point).
  Proof.
    destruct given as (Hroot & inside & Hsigma & _ & Hh). pose proof (lies_in_mean inside).
    apply lies_in_gauge in inside as (Hn%lt_0_INR & _ & _ & near%bounded_opposite); [| apply n2_has_gauge].
    assert (ones : bounded n N2 (fun _ => -1) (root (INR n))).
    { pose proof (Hroot _ Hn). pose proof (sqrt_pos (INR n)). pose proof (sqrt_sqrt (INR n)).
      split; [lra |]. unfold dot. rewrite sum_constant. nra. }
    apply (bounded_combination 1 ((1 - sigma) * mean n point) _ _ near ones); [lra | nra | | lra].
    intros. rewrite Hh by auto. unfold deviation. ring.
  Qed.

  Lemma first_order_products :
    bounded n N2 (products first) (fst (product_bounds root rho sigma n) * mean n point).
  Proof. apply products_from_reach; try apply given. apply first_order_reach. Qed.

  Lemma second_order_products {second} : is_second_order n point first second sigma ->
    bounded n N2 (products second) (snd (product_bounds root rho sigma n) * mean n point).
  Proof.
    intros (_ & Hd & Hh). apply products_from_reach; try apply given; [easy |].
    apply (bounded_combination 1 1 _ _ first_order_reach (bounded_opposite first_order_products));
      [lra | lra | | cbn [product_bounds fst]; lra].
    intros. rewrite Hh by auto. ring.
  Qed.

  Lemma first_bound_positive : 0 < rho /\ 0 < fst (product_bounds root rho sigma n).
  Proof.
    destruct given as (Hroot & (Hn%lt_0_INR & Hrho & _) & Hsigma & _). destruct Hrho as [H0 H1].
    cbn in H0, H1.
    assert (forall a, 0 < a -> 0 < root a) as above
      by (intros a Ha; apply Rlt_le_trans with (sqrt a); auto using sqrt_lt_R0).
    split; [easy |]. apply Rmult_lt_0_compat; [apply Rdiv_lt_0_compat; [apply above |]; lra |].
    apply pow_lt. specialize (above _ Hn). nra.
  Qed.
End FirstOrder.

Theorem lemma_3_holds root n point first radius sigma : holds (lemma_3 root n point first radius sigma).
Proof. intros given. apply (first_order_products given). Qed.

Theorem lemma_4_holds root n point first second radius sigma :
  holds (lemma_4 root n point first second radius sigma).
Proof. intros [given H]. apply (second_order_products given H). Qed.

Theorem theorem_2_holds root n point first radius sigma : holds (theorem_2 root n point first radius sigma).
Proof.
  intros [given [_ condition]]. pose proof (first_bound_positive given).
  eapply (first_order_stays_inside _ _ _ _ _ _ sigma);
    [apply given | apply given | apply (first_order_products given) | lra | nra | lra].
Qed.

Theorem theorem_3_holds root n point first second radius sigma :
  holds (theorem_3 root n point first second radius sigma).
Proof.
  intros [[given second_order] [_ condition]]. pose proof (first_bound_positive given).
  pose proof (bounded_opposite (first_order_products given)) as B1.
  pose proof (second_order_products given second_order) as B2.
  destruct given as (_ & inside & _), second_order as ([Hfirst%orthogonal Hh] & Hsecond & Hh2).
  assert (0 <= snd (product_bounds root radius sigma n))
    by (pose proof (lies_in_mean inside); destruct B2 as [B2 _]; nra).
  refine (step_stays_inside _ _ _ _ _ 1 sigma _ _ _ inside Hsecond _ _ B1 B2 _ _ _); [| | lra | nra | lra].
  - rewrite (sum_ext _ _ (fun i => -1 * products first i)), sum_scale; intros; lra.
  - intros. rewrite Hh2, Hh by auto. ring.
Qed.

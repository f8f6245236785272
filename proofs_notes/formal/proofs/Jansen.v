(* safe_steps.md: Theorem 4 in N_J and its variants. *)

From Deferlp Require Export Gauges.

Definition is_jansen (K : norms) : Prop := K = N_J \/ K = N_J_INF \/ K = N_J_INF_MINUS.

(* f of the notes. *)
Definition barrier (u : R) : R := (u - 1) ^ 2 / u.

Lemma barrier_nonnegative u : 0 < u -> 0 <= barrier u.
Proof. intros. apply le_div; [easy | rewrite Rmult_0_l; apply pow2_ge_0]. Qed.

Lemma inverse_by_barrier u : 0 < u -> / u = barrier u + 2 - u.
Proof. intros. unfold barrier. field. lra. Qed.

Lemma barrier_falls u v : 0 < u <= v -> v <= 1 -> barrier v <= barrier u.
Proof.
  intros. apply Rle_trans with ((v - 1) ^ 2 / u); [apply div_le_div; [apply pow2_ge_0 | easy] |].
  apply Rmult_le_compat_r; [apply Rlt_le, Rinv_0_lt_compat |]; nra.
Qed.

Lemma between_positive t a b : 0 <= t <= 1 -> 0 < a -> 0 < b -> 0 < (1 - t) * a + t * b.
Proof. nra. Qed.

Lemma barrier_convex t a b : 0 <= t <= 1 -> 0 < a -> 0 < b ->
  barrier ((1 - t) * a + t * b) <= (1 - t) * barrier a + t * barrier b.
Proof.
  intros Ht Ha Hb. pose proof (between_positive t a b Ht Ha Hb).
  assert (G : 0 <= t * (1 - t) * (a - b) ^ 2 / (a * b * ((1 - t) * a + t * b))).
  { apply le_div; [now repeat apply Rmult_lt_0_compat |]. rewrite Rmult_0_l.
    apply Rmult_le_pos; [nra | apply pow2_ge_0]. }
  apply Rminus_le, Ropp_le_cancel. rewrite Ropp_0. eapply Rle_trans; [exact G | right].
  unfold barrier. field. lra.
Qed.

(* The set of v that the neighbourhood allows. *)
Definition allows n (K : norms) (rho : R) (v : vector) : Prop :=
  (each i < n, 0 < v i) /\
  match K with
  | N_J => sum n (fun i => barrier (v i)) <= rho ^ 2
  | N_J_INF => each i < n, barrier (v i) <= rho ^ 2
  | _ => each i < n, exists u, 0 < u <= v i /\ barrier u <= rho ^ 2
  end.

Lemma distance_as_set n point K rho : (0 < n)%nat -> is_positive n point -> is_jansen K ->
  squared_distance n K (products point) <= rho ^ 2 <-> allows n K rho (relative n point).
Proof.
  intros Hn P HK. pose proof (relative_positive P) as Hv. unfold allows, squared_distance.
  fold (gap n point) (mean n point). destruct HK as [-> | [-> | ->]].
  - unfold barrier, relative in *. tauto.
  - rewrite largest_le by easy. unfold barrier, relative in *. tauto.
  - fold (relative n point). pose proof (smallest_relative n point Hn (mean_positive _ _ Hn P)) as H1.
    pose proof (smallest_le n (relative n point)) as least.
    destruct (smallest_is_taken n (relative n point) Hn) as (j & Hj & E). rewrite E in *.
    replace (_ / relative n point j) with (barrier (relative n point j)) by (unfold barrier; lra). split.
    + split; [easy |]. exists (relative n point j). auto.
    + intros [_ H]. destruct (H j Hj) as (u & Hu & ?). pose proof (barrier_falls _ _ Hu H1). lra.
Qed.

Lemma allows_convex {n K rho v w} t u : is_jansen K -> allows n K rho v -> allows n K rho w -> 0 <= t <= 1 ->
  (each i < n, u i = (1 - t) * v i + t * w i) -> allows n K rho u.
Proof.
  intros HK [Pv Hv] [Pw Hw] Ht E. split; [intros; rewrite E by easy; apply between_positive; auto |].
  assert (mix : forall a b, a <= rho ^ 2 -> b <= rho ^ 2 -> (1 - t) * a + t * b <= rho ^ 2) by (intros; nra).
  destruct HK as [-> | [-> | ->]].
  - eapply Rle_trans; [| apply (mix _ _ Hv Hw)]. rewrite <- !sum_scale, <- sum_add.
    apply sum_le. intros. rewrite E by easy. apply barrier_convex; auto.
  - intros. rewrite E by easy. eapply Rle_trans; [apply barrier_convex | apply mix]; auto.
  - intros i Hi. destruct (Hv i Hi) as (a & [] & ?), (Hw i Hi) as (b & [] & ?). rewrite E by easy.
    exists ((1 - t) * a + t * b). split; [split; [now apply between_positive | clear mix; nra] |].
    eapply Rle_trans; [apply barrier_convex | apply mix]; auto.
Qed.

Definition gauge_for (K : norms) : norms := match K with N_J => N2 | _ => N_INF end.

Lemma allows_near_one n K rho d : is_jansen K -> 0 < rho ->
  bounded n (gauge_for K) d (rho / (1 + rho)) -> allows n K rho (fun i => 1 + d i).
Proof.
  intros HK Hrho H. pose proof (bounded_below H) as low. set (r := rho / (1 + rho)) in *.
  assert (r < 1 /\ / (1 - r) * r ^ 2 <= rho ^ 2) as [Hr room].
  { assert (E : r * (1 + rho) = rho) by (unfold r; field; lra). split; [nra |].
    replace (_ * r ^ 2) with (rho ^ 2 / (1 + rho)) by (unfold r; field; lra). apply div_le; nra. }
  assert (0 <= / (1 - r)) by (apply Rlt_le, Rinv_0_lt_compat; lra).
  assert (positive : each i < n, 0 < 1 + d i) by (intros i ?%low; lra).
  assert (small : each i < n, barrier (1 + d i) <= / (1 - r) * d i ^ 2).
  { intros i ?%low. apply Rle_trans with ((1 + d i - 1) ^ 2 / (1 - r)); [| lra].
    apply div_le_div; [apply pow2_ge_0 | lra]. }
  assert (gauge_for K = N_INF -> each i < n, barrier (1 + d i) <= rho ^ 2) as boxed.
  { intros E i Hi. rewrite E in H. destruct H as [? H]. eapply Rle_trans; [now apply small |].
    eapply Rle_trans; [| exact room]. apply Rmult_le_compat_l, square_le; auto. }
  split; [easy |]. destruct HK as [-> | [-> | ->]]; [| auto |].
  - eapply Rle_trans; [apply (sum_le _ _ _ small) |]. eapply Rle_trans; [| exact room]. rewrite sum_scale.
    apply Rmult_le_compat_l; [easy |]. eapply Rle_trans; [right | apply H]. apply sum_ext. intros. ring.
  - intros i Hi. exists (1 + d i). auto using Rle_refl.
Qed.

Lemma sum_of_inverses_allowed n point K rho : 0 < mean n point -> is_jansen K ->
  allows n K rho (relative n point) ->
  sum n (fun i => / relative n point i)
  <= match K with N_J => INR n + rho ^ 2 | _ => INR n * (2 + rho ^ 2) end.
Proof.
  intros Hmean HK [P H]. destruct HK as [-> | [-> | ->]].
  2-3: rewrite <- sum_constant; apply sum_le; intros i Hi; specialize (P i Hi); specialize (H i Hi).
  - rewrite (sum_ext _ _ _ (fun i Hi => inverse_by_barrier _ (P i Hi))). linearity.
    rewrite (sum_relative _ _ Hmean). lra.
  - rewrite inverse_by_barrier; lra.
  - destruct H as (u & [] & ?). apply Rle_trans with (/ u); [now apply Rinv_le_contravar |].
    rewrite inverse_by_barrier; lra.
Qed.

Lemma jansen_products n point first K rho alpha sigma : (0 < n)%nat -> is_positive n point -> is_jansen K ->
  allows n K rho (relative n point) -> is_first_order n point first sigma -> 0 < rho -> 0 < sigma ->
  jansen_damping_condition (Neighbourhood K rho) alpha sigma n ->
  exists C, bounded n (gauge_for K) (products first) (C * mean n point)
            /\ alpha * C <= sigma * rho / (1 + rho).
Proof.
  intros Hn P HK inside first_order Hrho Hsigma damping.
  apply sum_of_inverses_allowed, (first_order_size_at_most _ Hn P (proj2 first_order)) in inside;
    auto using mean_positive.
  unfold jansen_damping_condition in damping. destruct HK as [-> | [-> | ->]]; cbn [norm radius] in damping.
  2-3: exists (INR n * (1 - 2 * sigma + sigma ^ 2 * (2 + rho ^ 2)) / 4); split; [| lra].
  2-3: apply (each_product_by_size _ _ P (proj1 first_order)); [now left | lra].
  exists (sqrt (1 / 8) * (INR n * (1 - sigma) ^ 2 + (sigma * rho) ^ 2)). split.
  - rewrite Rmult_assoc. apply (products_by_size _ _ P (proj1 first_order)); lra.
  - apply square_le; [apply le_div; nra |]. set (C := INR n * _ + _) in damping |- *.
    rewrite !Rpow_mult_distr, pow2_sqrt in * by lra. lra.
Qed.

Lemma jansen_stays_inside n point first K rho alpha sigma : is_jansen K ->
  lies_in n point (Neighbourhood K rho) -> is_first_order n point first sigma ->
  0 < alpha <= 1 -> 0 < sigma -> jansen_damping_condition (Neighbourhood K rho) alpha sigma n ->
  lies_in n (moved point first alpha) (Neighbourhood K rho).
Proof.
  intros HK (Hn & valid & P & inside) first_order Halpha Hsigma damping.
  cbn [norm radius] in inside. assert (Hrho : 0 < rho) by apply valid.
  apply (distance_as_set _ _ K rho Hn P HK) in inside. pose proof (mean_positive _ _ Hn P) as Hmean.
  destruct (jansen_products _ _ _ _ _ _ _ Hn P HK inside first_order Hrho Hsigma damping) as (C & HC & room).
  assert (ratio : forall t, 0 <= t <= alpha -> 0 < 1 - t + t * sigma) by (clear - Halpha Hsigma; intros; nra).
  assert (along : forall t, 0 <= t <= alpha -> allows n K rho (relative n (moved point first t))).
  { intros t Ht. specialize (ratio t Ht). set (s := t / (sigma * mean n point)).
    assert (near : bounded n (gauge_for K) (fun i => s * products first i) (rho / (1 + rho))).
    { apply (bounded_scaled s _ _ HC); [apply le_div; nra | easy |].
      replace (s * _) with (t * C / sigma) by (unfold s; field; lra). apply div_le; [easy |].
      assert (0 <= C) by (destruct HC as [HC _]; clear - HC Hmean; nra).
      apply Rle_trans with (alpha * C); [now apply Rmult_le_compat_r | lra]. }
    apply (allows_convex (t * sigma / (1 - t + t * sigma)) _ HK inside
             (allows_near_one _ _ _ _ HK Hrho near)).
    - split; [apply le_div | apply div_le]; nra.
    - intros i Hi. unfold relative, s.
      rewrite (first_order_mean _ _ _ _ _ first_order), products_moved, (proj2 first_order i Hi).
      field. lra. }
  assert (P' : is_positive n (moved point first alpha)).
  { apply positivity; [easy | lra |]. intros t Ht i Hi. specialize (ratio t Ht).
    assert (next : 0 < mean n (moved point first t))
      by (rewrite (first_order_mean _ _ _ _ _ first_order); now apply Rmult_lt_0_compat).
    pose proof (Rmult_lt_0_compat _ _ (proj1 (along t Ht) i Hi) next) as G.
    unfold relative, Rdiv in G. rewrite Rmult_assoc, Rinv_l in G; lra. }
  refine (conj Hn (conj valid (conj P' _))). apply distance_as_set, along; auto. lra.
Qed.

(* What N₂, N∞ and N∞⁻ share, and the one argument behind Theorems 2, 3 and 4. *)

From Deferlp Require Export Directions.

(* |u| <= b, where |u| is ‖u‖, max |uᵢ| or max (−uᵢ). *)
Definition bounded n (K : norms) (u : vector) (b : R) : Prop :=
  0 <= b /\
  match K with
  | N2 => dot n u u <= b ^ 2
  | N_INF => each i < n, - b <= u i <= b
  | N_INF_MINUS => each i < n, - b <= u i
  | _ => False
  end.

Definition has_gauge (K : norms) : Prop := K = N2 \/ K = N_INF \/ K = N_INF_MINUS.

Lemma bounded_has_gauge {n K u b} : bounded n K u b -> has_gauge K.
Proof. unfold has_gauge. intros [_ H]. destruct K; tauto. Qed.

Lemma bounded_below {n K u b} : bounded n K u b -> each i < n, - b <= u i.
Proof.
  intros [Hb H] i Hi. destruct K; try easy; [| now apply H | now apply H].
  pose proof (square_le_dot n u i Hi). nra.
Qed.

Lemma bounded_combination {n K u v a b} s t w c : bounded n K u a -> bounded n K v b ->
  0 <= s -> 0 <= t -> (each i < n, w i = s * u i + t * v i) -> s * a + t * b <= c -> bounded n K w c.
Proof.
  intros [Ha Hu] [Hb Hv] Hs Ht Hw Hc. assert (0 <= s * a + t * b) by nra. split; [lra |].
  destruct K; try easy.
  - rewrite (dot_eq _ _ _ Hw), dot_combination. pose proof (cauchy_schwarz n u v a b Ha Hb Hu Hv).
    apply Rle_trans with (s ^ 2 * a ^ 2 + 2 * s * t * (a * b) + t ^ 2 * b ^ 2).
    + repeat apply Rplus_le_compat; apply Rmult_le_compat_l; auto; clear - Hs Ht; nra.
    + apply Rle_trans with ((s * a + t * b) ^ 2); [lra | apply square_le; lra].
  - intros i Hi. rewrite Hw by auto. specialize (Hu i Hi). specialize (Hv i Hi). nra.
  - intros i Hi. rewrite Hw by auto. specialize (Hu i Hi). specialize (Hv i Hi). nra.
Qed.

Lemma bounded_scaled {n K u a} s w c : bounded n K u a ->
  0 <= s -> (each i < n, w i = s * u i) -> s * a <= c -> bounded n K w c.
Proof. intros H ? Hw ?. apply (bounded_combination s 0 w c H H); try lra. intros. rewrite Hw; auto; lra. Qed.

Lemma bounded_opposite {n u b} : bounded n N2 u b -> bounded n N2 (fun i => - u i) b.
Proof.
  intros [? H]. split; [easy |]. eapply Rle_trans; [right | exact H]. apply sum_ext. intros. ring.
Qed.

Lemma bounded_zero n K : has_gauge K -> bounded n K (fun _ => 0) 0.
Proof. intros [-> | [-> | ->]]; split; intros; try lra. unfold dot. rewrite sum_constant. lra. Qed.

Definition relative n point : vector := fun i => products point i / mean n point.

Lemma relative_positive {n point} : is_positive n point -> each i < n, 0 < relative n point i.
Proof.
  intros P i Hi.
  apply Rdiv_lt_0_compat; [now apply (products_positive n) | apply mean_positive; [lia | easy]].
Qed.

Lemma sum_relative n point : 0 < mean n point -> sum n (relative n point) = INR n.
Proof.
  intros. rewrite (sum_ext _ _ (fun i => / mean n point * products point i))
    by (intros; unfold relative; lra).
  rewrite sum_scale. fold (gap n point). rewrite gap_is_n_means. field. lra.
Qed.

(* S for h = σμ − xz is μ(n − 2σn + σ²Σ1/vᵢ). *)
Lemma first_order_size_at_most {n point d sigma} most : (0 < n)%nat -> is_positive n point ->
  (each i < n, linear_change point d i = sigma * mean n point - products point i) ->
  sum n (fun i => / relative n point i) <= most ->
  scaled_size n point d <= (INR n * (1 - 2 * sigma) + sigma ^ 2 * most) * mean n point.
Proof.
  intros Hn P Hh H. pose proof (mean_positive _ _ Hn P) as Hmean. unfold scaled_size.
  rewrite (sum_ext n _ (fun i =>
    mean n point * (relative n point i - 2 * sigma + sigma ^ 2 * / relative n point i))).
  - rewrite sum_scale, sum_add, sum_sub, sum_constant, sum_scale, (sum_relative _ _ Hmean), Rmult_comm.
    apply Rmult_le_compat_r; [lra |]. pose proof (pow2_ge_0 sigma). nra.
  - intros i Hi. pose proof (products_positive _ _ P i Hi). rewrite Hh by easy. unfold relative. field. lra.
Qed.

Lemma smallest_relative n point : (0 < n)%nat -> 0 < mean n point -> smallest n (relative n point) <= 1.
Proof.
  intros Hn%lt_0_INR Hmean. pose proof (sum_le _ _ _ (smallest_le n (relative n point))) as H.
  rewrite sum_constant, sum_relative in H by auto. nra.
Qed.

Lemma distance_as_gauge n point K rho : (0 < n)%nat -> 0 < mean n point -> has_gauge K -> 0 <= rho ->
  squared_distance n K (products point) <= rho ^ 2 <-> bounded n K (fun i => relative n point i - 1) rho.
Proof.
  intros Hn Hmean HK Hrho. unfold bounded, squared_distance. fold (gap n point) (mean n point).
  destruct HK as [-> | [-> | ->]].
  - replace (dot n _ _) with (sum n (fun i => (relative n point i - 1) ^ 2))
      by (apply sum_ext; intros; ring).
    unfold relative. tauto.
  - rewrite largest_le by auto.
    split; [intros H; split; [easy |] | intros [_ H]]; intros i Hi; apply square_le; try apply H; auto.
  - fold (relative n point). pose proof (smallest_relative n point Hn Hmean). rewrite square_le by auto.
    split.
    + split; [easy |]. intros i Hi. pose proof (smallest_le n (relative n point) i Hi). lra.
    + intros [_ G]. enough (1 - rho <= smallest n (relative n point)) by lra.
      apply le_smallest; auto. intros i Hi. specialize (G i Hi). lra.
Qed.

Definition deviation n point : vector := fun i => products point i - mean n point.

Lemma lies_in_gauge n point K rho : has_gauge K ->
  lies_in n point (Neighbourhood K rho) <->
  (0 < n)%nat /\ 0 < rho < 1 /\ is_positive n point /\ bounded n K (deviation n point) (rho * mean n point).
Proof.
  intros HK. unfold lies_in. cbn [norm radius].
  replace (is_valid _) with (0 < rho < 1) by now destruct HK as [-> | [-> | ->]].
  split; intros (Hn & Hrho & P & H); pose proof (mean_positive _ _ Hn P) as Hmean; do 3 (split; [easy |]).
  - apply distance_as_gauge in H; auto; [| lra]. apply (bounded_scaled (mean n point) _ _ H); try lra.
    intros. unfold deviation, relative. field. lra.
  - apply distance_as_gauge; auto; [lra |]. apply (bounded_scaled (/ mean n point) _ _ H).
    + now apply Rlt_le, Rinv_0_lt_compat.
    + intros. unfold deviation, relative. field. lra.
    + right. field. lra.
Qed.

Lemma lies_in_mean {n point N} : lies_in n point N -> 0 < mean n point.
Proof. intros (? & _ & ? & _). now apply mean_positive. Qed.

Lemma product_floor {n point K rho} : has_gauge K -> lies_in n point (Neighbourhood K rho) ->
  each i < n, (1 - rho) * mean n point <= products point i.
Proof.
  intros HK (_ & _ & _ & H)%lies_in_gauge i Hi; [| easy].
  pose proof (bounded_below H i Hi) as G. unfold deviation in G. lra.
Qed.

(* A direction for h = σμ − xz + extra stays inside if |extra| <= Eμ, |ΔxΔz| <= Cμ and E + αC <= ρσ. *)
Lemma step_stays_inside n point d K rho alpha sigma extra E C :
  lies_in n point (Neighbourhood K rho) -> mean n d = 0 -> sum n extra = 0 ->
  (each i < n, linear_change point d i = sigma * mean n point - products point i + extra i) ->
  bounded n K extra (E * mean n point) -> bounded n K (products d) (C * mean n point) ->
  0 < alpha <= 1 -> 0 < sigma -> E + alpha * C <= rho * sigma ->
  lies_in n (moved point d alpha) (Neighbourhood K rho).
Proof.
  intros inside Hd Hextra Hh HE HC Halpha Hsigma condition.
  pose proof (lies_in_mean inside) as Hmean. pose proof (bounded_has_gauge HC) as HK.
  apply lies_in_gauge in inside as (Hn & Hrho & P & near); [| easy].
  assert (means : forall t, mean n (moved point d t) = (1 - t + t * sigma) * mean n point).
  { intros t. apply theorem_1_holds. split; [easy |]. rewrite (sum_ext _ _ _ Hh). linearity.
    fold (gap n point). rewrite Hextra, gap_is_n_means. ring. }
  assert (along : forall t, 0 <= t <= alpha ->
    bounded n K (deviation n (moved point d t)) (rho * mean n (moved point d t))).
  { intros t Ht.
    assert (error : bounded n K (fun i => extra i + t * products d i) (rho * sigma * mean n point)).
    { apply (bounded_combination 1 t _ _ HE HC); intros; try lra.
      destruct HC as [HC _]. apply (Rmult_le_compat_r (mean n point)) in condition; [| lra].
      clear - HC Ht condition. nra. }
    apply (bounded_combination (1 - t) t _ _ near error); try lra; unfold deviation; rewrite means; [| lra].
    intros i Hi. rewrite products_moved, Hh by auto. ring. }
  apply lies_in_gauge; [easy |]. do 2 (split; [easy |]). split; [| apply along; lra].
  apply positivity; [easy | lra |]. intros t Ht i Hi.
  pose proof (bounded_below (along t Ht) i Hi) as G. unfold deviation in G.
  assert (0 < mean n (moved point d t)) as next by (rewrite means; apply Rmult_lt_0_compat; nra).
  clear - G next Hrho. nra.
Qed.

Lemma first_order_stays_inside n point first K rho alpha sigma C :
  lies_in n point (Neighbourhood K rho) -> is_first_order n point first sigma ->
  bounded n K (products first) (C * mean n point) ->
  0 < alpha <= 1 -> 0 < sigma -> alpha * C <= rho * sigma ->
  lies_in n (moved point first alpha) (Neighbourhood K rho).
Proof.
  intros inside [Hd Hh] HC **.
  apply (step_stays_inside n point first K rho alpha sigma (fun _ => 0) 0 C); auto; try lra.
  - now apply sum_zero.
  - intros. rewrite Hh by auto. ring.
  - rewrite Rmult_0_l. apply bounded_zero, (bounded_has_gauge HC).
Qed.

(* Formula (3), for any bound on S. *)
Lemma products_by_size {n point d} size eighth : is_positive n point -> mean n d = 0 ->
  scaled_size n point d <= size -> sqrt (1 / 8) <= eighth -> bounded n N2 (products d) (eighth * size).
Proof.
  intros P Hd Hsize Heighth.
  destruct (scaling n point d P Hd) as [H _]. pose proof (scaled_size_nonnegative n point d P).
  pose proof (sqrt_pos (1 / 8)). assert (E : sqrt (1 / 8) ^ 2 = 1 / 8) by (apply pow2_sqrt; lra).
  split; [apply Rmult_le_pos; lra |].
  apply Rle_trans with ((sqrt (1 / 8) * scaled_size n point d) ^ 2); [rewrite Rpow_mult_distr, E; lra |].
  apply pow_incr. split; [apply Rmult_le_pos | apply Rmult_le_compat]; lra.
Qed.

Lemma each_product_by_size {n point d} K bound : is_positive n point -> mean n d = 0 ->
  K = N_INF \/ K = N_INF_MINUS -> scaled_size n point d <= 4 * bound -> bounded n K (products d) bound.
Proof.
  intros P Hd box Hsize.
  destruct (scaling n point d P Hd) as [_ H]. pose proof (scaled_size_nonnegative n point d P).
  split; [lra |]. destruct box as [-> | ->]; intros i Hi; specialize (H i Hi); lra.
Qed.

(* Formula (4): if every product is at least `least`, then ‖ΔxΔz‖ <= ‖h‖²/(√8·least). *)
Lemma products_in_n2 n point d least size eighth :
  is_positive n point -> mean n d = 0 -> 0 < least -> (each i < n, least <= products point i) ->
  dot n (linear_change point d) (linear_change point d) <= size -> sqrt (1 / 8) <= eighth ->
  bounded n N2 (products d) (eighth * (size / least)).
Proof.
  intros P Hd Hleast floor Hsize. apply (products_by_size _ _ P Hd).
  apply le_div; [easy |]. eapply Rle_trans; [| exact Hsize].
  unfold scaled_size. rewrite Rmult_comm, <- sum_scale. apply sum_le. intros i Hi.
  rewrite Rmult_comm. apply le_div; [easy |]. rewrite <- Rsqr_pow2.
  apply div_le_div; [apply Rle_0_sqr | auto].
Qed.

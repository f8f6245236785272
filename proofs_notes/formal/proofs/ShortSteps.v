(* infeasible.md: the safe step. *)

From Deferlp Require Export Shares.

Lemma bounded_by_sum n u w : (each i < n, - w i <= u i <= w i) -> bounded n N2 u (sum n w).
Proof.
  unfold bounded, dot. induction n; intros H; cbn [sum]; [lra |].
  destruct IHn; [auto |]. specialize (H n ltac:(lia)). nra.
Qed.

(* If u − a and v − b are orthogonal, then ‖u‖ <= ‖u + v‖ + 2‖a‖ + ‖b‖. *)
Lemma nearly_orthogonal n u v a b h H A B : (each i < n, h i = u i + v i) ->
  sum n (fun i => (u i - a i) * (v i - b i)) = 0 ->
  bounded n N2 h H -> bounded n N2 a A -> bounded n N2 b B -> bounded n N2 u (H + 2 * A + B).
Proof.
  intros E orthogonal Hh Ha Hb.
  assert (both : bounded n N2 (fun i => a i + b i) (A + B))
    by (apply (bounded_combination 1 1 _ _ Ha Hb); intros; lra).
  assert (bounded n N2 (fun i => 1 * (u i - a i) + 1 * (v i - b i)) (H + A + B)) as [? total].
  { apply (bounded_combination 1 1 _ _ Hh (bounded_opposite both)); intros; rewrite ?E by easy; lra. }
  rewrite (dot_combination n (fun i => u i - a i) (fun i => v i - b i)) in total.
  unfold dot at 2 in total. rewrite orthogonal in total. pose proof (dot_nonnegative n (fun i => v i - b i)).
  assert (part : bounded n N2 (fun i => u i - a i) (H + A + B)) by (split; lra).
  apply (bounded_combination 1 1 _ _ part Ha); intros; lra.
Qed.

Lemma products_of_bounded n u v b : bounded n N2 u b -> bounded n N2 v b ->
  (each i < n, - b ^ 2 <= u i * v i) /\ - b ^ 2 <= dot n u v <= b ^ 2.
Proof.
  intros [_ Hu] [_ Hv]. split.
  - intros i Hi. pose proof (square_le_dot n u i Hi). pose proof (square_le_dot n v i Hi).
    pose proof (pow2_ge_0 (u i + v i)). lra.
  - generalize (dot_nonnegative n (fun i => 1 * u i + 1 * v i))
      (dot_nonnegative n (fun i => 1 * u i + -1 * v i)).
    rewrite !dot_combination. lra.
Qed.

Lemma scaled_offset n (partner start best r : vector) least share zeta :
  0 < least -> 0 <= share -> 1 <= zeta ->
  (each i < n, least <= r i /\ 0 < partner i /\ 0 < start i /\ 0 <= best i <= zeta * start i) ->
  bounded n N2 (fun i => partner i / r i * (share / 2 * (best i - start i)))
    (zeta / 2 / least * sum n (fun i => share * start i * partner i)).
Proof.
  intros Hleast Hshare Hzeta H. rewrite <- sum_scale. apply bounded_by_sum. intros i (Hr & ? & ? & ?)%H.
  assert (near : - (zeta * start i) <= best i - start i <= zeta * start i) by nra.
  assert (0 <= share * (partner i / r i) <= share * (partner i / least)) as factor.
  { split; [apply Rmult_le_pos, le_div | apply Rmult_le_compat_l, div_le_div]; lra. }
  set (s := share * (partner i / r i)) in *. set (t := share * (partner i / least)) in *.
  enough (- (t * (zeta * start i)) <= s * (best i - start i) <= t * (zeta * start i))
    by (unfold s, t in *; lra).
  clearbody s t. clear - near factor. nra.
Qed.

(* The products of the direction, given the bound W <= Tg on the point. Here size is ζTn. *)
Lemma halving_products P start solution w d primal dual floor zeta size :
  let n := bounds P in let point := pairs_of w in let bound := 9 * size ^ 2 / (4 * floor) * mean n point in
  is_positive n (pairs_of start) -> is_small_solution P start solution zeta ->
  lies_in n point (Neighbourhood N_INF_MINUS (1 - floor)) -> has_shares P start w primal dual ->
  0 <= primal -> 0 <= dual -> is_halving P start w d primal dual -> INR n <= size ->
  zeta * (sum n (fun i => primal * x (pairs_of start) i * z point i)
          + sum n (fun i => dual * z (pairs_of start) i * x point i)) <= size * mean n point ->
  (each i < n, - bound <= products (pairs_of d) i) /\ - bound <= gap n (pairs_of d) <= bound.
Proof.
  intros n point bound P0 (solves & _ & Hzeta & small) inside shares Hp Hd halving Hsize HW.
  pose proof (halving_is_orthogonal solves shares halving) as orthogonal. destruct halving as [_ Hh].
  pose proof (lies_in_mean inside) as Hmean.
  pose proof (product_floor (or_intror (or_intror eq_refl)) inside) as above.
  replace (1 - (1 - floor)) with floor in above by ring.
  destruct inside as (Hn & [_ Hfloor] & Pw & _). cbn in Hfloor. fold n point in Hh, small, orthogonal.
  set (r i := sqrt (products point i)). set (least := sqrt (floor * mean n point)).
  assert (Hleast : 0 < least) by (apply sqrt_lt_R0, Rmult_lt_0_compat; lra).
  assert (squared : least ^ 2 = floor * mean n point) by (apply pow2_sqrt, Rmult_le_pos; lra).
  assert (Hr : each i < n, least <= r i /\ products point i = r i * r i).
  { split; [apply sqrt_le_1_alt; auto | symmetry; apply sqrt_sqrt, Rlt_le; eauto using products_positive]. }
  clearbody r least. set (scope := size * mean n point / least).
  assert (scope_squared : scope ^ 2 = size ^ 2 / floor * mean n point).
  { transitivity ((size * mean n point) ^ 2 / least ^ 2); [unfold scope | rewrite squared]; field; lra. }
  assert (scale : forall u v, each i < n, z point i / r i * u * (x point i / r i * v) = u * v).
  { intros u v i [? E]%Hr. transitivity (products point i * u * v / (r i * r i));
      [unfold products | rewrite E]; field; lra. }
  pose proof (le_INR 1 n Hn) as many. cbn [INR] in many.
  assert (Hchange : bounded n N2 (fun i => linear_change point (pairs_of d) i / r i) (scope / 2)).
  { split; [assert (0 <= scope) by (apply le_div; [| rewrite Rmult_0_l; apply Rmult_le_pos]; lra); lra |].
    replace (dot n _ _) with (scaled_size n point (pairs_of d))
      by (apply sum_ext; intros i [? ->]%Hr; field; lra).
    eapply Rle_trans; [apply (first_order_size_at_most (INR n * / floor) Hn Pw Hh) |].
    - rewrite <- sum_constant. apply sum_le. intros. apply Rinv_le_contravar; [lra | apply le_div; auto].
    - assert (INR n <= size ^ 2) as G by (clear - many Hsize; nra).
      apply (Rmult_le_compat_r (mean n point / floor)) in G; [| apply le_div]; lra. }
  eassert (Ha : bounded n N2 _ _).
  { apply (scaled_offset n (z point) (x (pairs_of start)) (x (pairs_of solution)) r least primal zeta); auto.
    intros i Hi. generalize (Hr i Hi) (Pw i Hi) (P0 i Hi) (small i Hi). tauto. }
  eassert (Hb : bounded n N2 _ _).
  { apply (scaled_offset n (x point) (z (pairs_of start)) (z (pairs_of solution)) r least dual zeta); auto.
    intros i Hi. generalize (Hr i Hi) (Pw i Hi) (P0 i Hi) (small i Hi). tauto. }
  apply (Rmult_le_compat_r (/ least)) in HW; [| now apply Rlt_le, Rinv_0_lt_compat].
  set (u i := z point i / r i * x (pairs_of d) i). set (v i := x point i / r i * z (pairs_of d) i).
  destruct (products_of_bounded n u v (3 / 2 * scope)) as [each_product all_products].
  1: refine (bounded_scaled 1 _ _ (nearly_orthogonal n u v _ _ _ _ _ _ _ _ Hchange Ha Hb) _ _ _).
  6: refine (bounded_scaled 1 _ _ (nearly_orthogonal n v u _ _ _ _ _ _ _ _ Hchange Hb Ha) _ _ _).
  1, 6: intros; unfold u, v, linear_change; lra.
  1, 5: rewrite <- orthogonal; apply sum_ext; intros i Hi; symmetry; rewrite <- (scale _ _ i Hi) at 1.
  1-2: unfold u, v; ring.
  1-6: intros; pose proof (proj1 Ha); pose proof (proj1 Hb); unfold scope; lra.
  replace bound with ((3 / 2 * scope) ^ 2)
    by (rewrite Rpow_mult_distr, scope_squared; unfold bound; field; lra).
  unfold gap, products. rewrite <- (sum_ext _ _ _ (fun i => scale _ _ i)). split; [| exact all_products].
  intros i Hi. rewrite <- (scale (x _ i) _ i Hi). now apply each_product.
Qed.

Lemma short_step n point d floor K alpha :
  let N := Neighbourhood N_INF_MINUS (1 - floor) in let bound := K * mean n point in
  lies_in n point N -> (each i < n, linear_change point d i = 1 / 2 * mean n point - products point i) ->
  (each i < n, - bound <= products d i) /\ - bound <= gap n d <= bound ->
  1 <= K -> 0 <= alpha -> alpha * (4 * K) <= 1 - floor ->
  lies_in n (moved point d alpha) N /\ mean n (moved point d alpha) <= (1 - alpha / 4) * mean n point.
Proof.
  intros N bound inside Hh [each_product all_products] HK Halpha short.
  assert (gauge : has_gauge N_INF_MINUS) by now do 2 right.
  pose proof (lies_in_mean inside) as Hmean. pose proof (product_floor gauge inside) as above.
  apply lies_in_gauge in inside as (Hn & Hfloor & P & _); [| easy].
  assert (alpha <= 1 / 4) by (clear - short HK Halpha Hfloor; nra).
  pose proof (le_INR 1 n Hn) as many. cbn [INR] in many.
  assert (drift : - bound <= mean n d <= bound)
    by (split; [apply le_div | apply div_le]; clear - many all_products; nra).
  assert (along : forall t, 0 <= t <= alpha -> let next := moved point d t in
    0 < mean n next <= (1 - t / 4) * mean n point /\ each i < n, floor * mean n next <= products next i).
  { intros t Ht next.
    assert (E : mean n next = (1 - t / 2) * mean n point + t ^ 2 * mean n d).
    { unfold mean at 1, gap, next. rewrite (sum_ext _ _ _ (fun i _ => products_moved point d t i)).
      linearity. rewrite (sum_ext _ _ _ Hh). linearity. fold (gap n point) (gap n d).
      rewrite !gap_is_n_means. field. lra. }
    assert (0 <= t * mean n point <= mean n point / 4) as Htm by (clear - Ht H Hmean; nra).
    assert (t ^ 2 * bound <= (1 - floor) / 4 * (t * mean n point)).
    { assert (t * K <= (1 - floor) / 4) as G by (clear - Ht HK short; nra).
      apply (Rmult_le_compat_r (t * mean n point)) in G; unfold bound; lra. }
    assert (0 <= floor * (t * mean n point)) by (apply Rmult_le_pos; lra).
    pose proof (pow2_ge_0 t) as square.
    assert (- (t ^ 2 * bound) <= t ^ 2 * mean n d <= t ^ 2 * bound) as error by (clear - square drift; nra).
    rewrite E. split; [lra |]. intros i Hi. unfold next. rewrite products_moved, Hh by easy.
    pose proof (Rmult_le_compat_l _ _ _ square (each_product i Hi)).
    pose proof (Rmult_le_compat_l (1 - t) _ _ ltac:(lra) (above i Hi)).
    assert (floor * (t ^ 2 * mean n d) <= t ^ 2 * bound) by (clear - error Hfloor; nra). lra. }
  destruct (along alpha) as [? final]; [lra |]. split; [| easy].
  apply lies_in_gauge; [easy |]. do 2 (split; [easy |]). split; [| split; [apply Rmult_le_pos; lra |]].
  - apply positivity; auto. intros t [? G]%along i Hi. eapply Rlt_le_trans; [| now apply G].
    apply Rmult_lt_0_compat; lra.
  - intros i ?%final. unfold deviation. lra.
Qed.

Theorem infeasible_safe_step_holds P start solution w d primal dual floor zeta beta alpha :
  holds (infeasible_safe_step P start solution w d primal dual floor zeta beta alpha).
Proof.
  intros (P0 & small & inside & shares & [Hp primal_small] & [Hd dual_small] & halving & Halpha & short).
  pose proof inside as (Hn & [H0 H1] & Pw & _). cbn in H0, H1. pose proof small as (solves & _ & Hzeta & _).
  pose proof (point_is_bounded solves P0 small Pw shares Hp Hd) as W. rewrite !gap_is_n_means in W.
  pose proof (mean_positive _ _ Hn P0) as first_mean. pose proof (lies_in_mean inside) as Hmean.
  apply le_div in primal_small, dual_small; [| easy ..].
  pose proof (le_INR 1 _ Hn) as many. cbn [INR] in many.
  set (n := bounds P) in *. set (mu := mean n (pairs_of w)) in *. set (mu0 := mean n (pairs_of start)) in *.
  assert (Hbeta : 0 <= beta) by (clear - primal_small Hp first_mean Hmean; nra).
  assert (1 <= zeta * (1 + 3 * beta * zeta)) as large
    by (clear - Hbeta Hzeta; assert (0 <= beta * zeta); nra).
  set (size := zeta * _ * INR n) in *.
  assert (Hsize : INR n <= size) by (unfold size; clear - large many; nra).
  assert (1 <= 9 * size ^ 2 / (4 * floor)) by (apply le_div; [| clear - Hsize many H0]; nra).
  apply le_div in short; [| lra].
  apply (short_step n _ _ floor (9 * size ^ 2 / (4 * floor))); [easy | apply halving | | easy ..].
  apply (halving_products P start solution w d primal dual floor zeta size); try easy.
  assert ((primal * dual + zeta * primal + zeta * dual) * mu0 <= 3 * zeta * (beta * mu)) as G.
  { assert (primal * mu0 * dual <= primal * mu0 * zeta)
      by (apply Rmult_le_compat_l; [apply Rmult_le_pos |]; lra).
    apply (Rmult_le_compat_l zeta) in primal_small, dual_small; lra. }
  apply (Rmult_le_compat_l (INR n)) in G; [| lra]. fold n mu.
  replace (size * mu) with (zeta * ((1 + 3 * beta * zeta) * INR n * mu)) by (unfold size; ring).
  apply Rmult_le_compat_l; lra.
Qed.

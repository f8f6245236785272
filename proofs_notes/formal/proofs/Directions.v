(* directions.md: Lemmas 1, 2 and 5, Theorem 1, and the two tools. *)

From Deferlp Require Export Sums Lemmas.

Lemma gap_is_n_means n p : gap n p = INR n * mean n p.
Proof. unfold mean. destruct n; [cbn; lra | field; apply not_0_INR; lia]. Qed.

Lemma orthogonal n p : mean n p = 0 -> sum n (products p) = 0.
Proof. intros H. fold (gap n p). rewrite gap_is_n_means, H. ring. Qed.

Lemma products_moved point d alpha i :
  products (moved point d alpha) i
  = products point i + alpha * linear_change point d i + alpha ^ 2 * products d i.
Proof. unfold products, linear_change. cbn. ring. Qed.

Theorem lemma_1_holds m n A direction multipliers : holds (lemma_1 m n A direction multipliers).
Proof.
  intros [primal dual]. cbn. unfold mean, gap.
  rewrite (sum_ext _ _ (fun j => -1 * (transposed_times m A multipliers j * x direction j))).
  - rewrite sum_scale. fold (dot n (transposed_times m A multipliers) (x direction)).
    rewrite <- transpose. unfold dot. rewrite sum_zero; [lra |]. intros. rewrite primal by auto. ring.
  - intros. rewrite dual by auto. unfold products. ring.
Qed.

Theorem theorem_1_holds n point direction alpha sigma : holds (theorem_1 n point direction alpha sigma).
Proof.
  intros [Hd%orthogonal Hh]. cbn. unfold mean, gap.
  rewrite (sum_ext _ _ _ (fun i _ => products_moved point direction alpha i)).
  linearity. rewrite Hd, Hh. lra.
Qed.

Lemma first_order_change n point first sigma : is_first_order n point first sigma ->
  sum n (linear_change point first) = (sigma - 1) * sum n (products point).
Proof.
  intros [_ H]. rewrite (sum_ext _ _ _ H). linearity. fold (gap n point). rewrite gap_is_n_means. ring.
Qed.

Lemma first_order_mean n point first alpha sigma : is_first_order n point first sigma ->
  mean n (moved point first alpha) = (1 - alpha + alpha * sigma) * mean n point.
Proof. intros H. apply theorem_1_holds. split; [apply H | now apply first_order_change]. Qed.

(* P and M of the notes. *)
Definition positive_part n u := sum n (fun i => Rmax (u i) 0).
Definition negative_part n u := sum n (fun i => Rmax (- u i) 0).

Lemma parts n u :
  0 <= positive_part n u /\ 0 <= negative_part n u /\ sum n u = positive_part n u - negative_part n u
  /\ dot n u u <= positive_part n u ^ 2 + negative_part n u ^ 2.
Proof.
  unfold positive_part, negative_part, dot. induction n; cbn [sum]; [lra |].
  destruct (Rle_dec 0 (u n)).
  - rewrite (Rmax_left (u n)), (Rmax_right (- u n)) by lra. repeat split; nra.
  - rewrite (Rmax_right (u n)), (Rmax_left (- u n)) by lra. repeat split; nra.
Qed.

Lemma positive_part_le n p q : 4 * positive_part n (products (Pairs p q)) <= sum n (fun i => (p i + q i) ^ 2).
Proof.
  unfold positive_part. rewrite <- sum_scale. apply sum_le. intros i _. unfold products. cbn [x z].
  pose proof (pow2_ge_0 (p i - q i)). pose proof (pow2_ge_0 (p i + q i)). apply Rmax_case; lra.
Qed.

Theorem lemma_2_holds n p q : holds (lemma_2 n p q).
Proof.
  intros H. cbn [lemma_2 hypotheses conclusion] in *.
  pose proof (parts n (products (Pairs p q))). pose proof (positive_part_le n p q).
  replace (dot n (fun i => p i + q i) _) with (sum n (fun i => (p i + q i) ^ 2))
    by (apply sum_ext; intros; ring).
  nra.
Qed.

Theorem lemma_5_holds n p q : holds (lemma_5 n p q).
Proof.
  intros H i Hi. cbn [lemma_5 hypotheses] in H. split.
  - pose proof (positive_part_le n p q). set (u := products (Pairs p q)) in *. pose proof (parts n u).
    assert (Rmax (- u i) 0 <= negative_part n u)
      by (apply (term_le_sum n (fun i => Rmax (- u i) 0)); auto using Rmax_r).
    pose proof (Rmax_l (- u i) 0). lra.
  - unfold products. cbn [x z]. pose proof (pow2_ge_0 (p i - q i)). lra.
Qed.

Lemma products_positive n point : is_positive n point -> each i < n, 0 < products point i.
Proof. intros H i Hi. apply Rmult_lt_0_compat; now apply H. Qed.

Lemma mean_positive n point : (0 < n)%nat -> is_positive n point -> 0 < mean n point.
Proof.
  intros Hn H. pose proof (products_positive _ _ H) as P. apply Rdiv_lt_0_compat; [| now apply lt_0_INR].
  apply Rlt_le_trans with (products point O); [auto | apply term_le_sum; auto using Rlt_le].
Qed.

(* S of formula (3). *)
Definition scaled_size n point d := sum n (fun i => linear_change point d i ^ 2 / products point i).

Lemma scaling n point d : is_positive n point -> mean n d = 0 ->
  8 * dot n (products d) (products d) <= scaled_size n point d ^ 2
  /\ each i < n, - scaled_size n point d <= 4 * products d i <= scaled_size n point d.
Proof.
  intros positive Hd%orthogonal. pose proof (products_positive _ _ positive) as P.
  set (r i := sqrt (products point i)).
  set (p i := z point i * x d i / r i). set (q i := x point i * z d i / r i).
  assert (Hr : each i < n, 0 < r i /\ products point i = r i * r i)
    by (split; [apply sqrt_lt_R0 | symmetry; apply sqrt_sqrt, Rlt_le]; auto).
  assert (Hpq : each i < n, products d i = products (Pairs p q) i).
  { intros i [? E]%Hr. transitivity (products point i * products d i / (r i * r i));
      [rewrite E | unfold products, p, q; cbn]; field; lra. }
  assert (HS : scaled_size n point d = sum n (fun i => (p i + q i) ^ 2)).
  { apply sum_ext. intros i [? ->]%Hr. unfold linear_change, p, q. field. lra. }
  rewrite (sum_ext _ _ _ Hpq) in Hd. rewrite HS. split.
  - rewrite (dot_eq _ _ _ Hpq), (sum_ext _ _ (fun i => (p i + q i) * (p i + q i))) by (intros; ring).
    apply (lemma_2_holds n p q). now right.
  - intros i Hi. rewrite Hpq by auto. pose proof (lemma_5_holds n p q Hd i Hi).
    pose proof (term_le_sum n (fun i => (p i + q i) ^ 2) (fun i _ => pow2_ge_0 _) i Hi). cbn beta in *. lra.
Qed.

Lemma scaled_size_nonnegative n point d : is_positive n point -> 0 <= scaled_size n point d.
Proof.
  intros H. apply sum_nonnegative. intros i Hi.
  apply le_div; [now apply (products_positive n) | rewrite Rmult_0_l; apply pow2_ge_0].
Qed.

Lemma factor_stays_positive a da alpha : 0 < a -> 0 <= alpha ->
  (forall t, 0 <= t <= alpha -> a + t * da <> 0) -> 0 < a + alpha * da.
Proof.
  intros Ha Halpha H. apply Rnot_le_lt. intros crossed. assert (0 < - da) by nra.
  apply (H (a / - da)); [split; [apply le_div | apply div_le] | field]; lra.
Qed.

Lemma positivity n point d alpha : is_positive n point -> 0 <= alpha ->
  (forall t, 0 <= t <= alpha -> each i < n, 0 < products (moved point d t) i) ->
  is_positive n (moved point d alpha).
Proof.
  intros P Halpha H i Hi. destruct (P i Hi).
  split; apply factor_stays_positive; auto; intros t Ht zero;
    specialize (H t Ht i Hi); unfold products in H; cbn in H; rewrite zero in H; lra.
Qed.

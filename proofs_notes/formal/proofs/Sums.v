(* Finite sums, extremes and inner products. *)

From Coq Require Export Lia Lra Psatz.
From Deferlp Require Export Vectors.

Lemma sum_le n u v : (each i < n, u i <= v i) -> sum n u <= sum n v.
Proof. induction n; intros H; cbn; [lra | apply Rplus_le_compat; auto]. Qed.

Lemma sum_ext n u v : (each i < n, u i = v i) -> sum n u = sum n v.
Proof. induction n; intros H; cbn; [| rewrite IHn, H]; auto. Qed.

Lemma sum_add n u v : sum n (fun i => u i + v i) = sum n u + sum n v.
Proof. induction n; cbn; lra. Qed.

Lemma sum_sub n u v : sum n (fun i => u i - v i) = sum n u - sum n v.
Proof. induction n; cbn; lra. Qed.

Lemma sum_scale n a u : sum n (fun i => a * u i) = a * sum n u.
Proof. induction n; cbn; [| rewrite IHn]; lra. Qed.

Lemma sum_constant n a : sum n (fun _ => a) = INR n * a.
Proof. induction n; [cbn | rewrite S_INR; cbn [sum]]; lra. Qed.

(* Pushes every sum through additions and constant factors. *)
Ltac linearity := repeat (rewrite sum_add || rewrite sum_sub || rewrite sum_constant || rewrite sum_scale).

Lemma sum_zero n u : (each i < n, u i = 0) -> sum n u = 0.
Proof. intros H. rewrite (sum_ext _ _ _ H), sum_constant. lra. Qed.

Lemma sum_nonnegative n u : (each i < n, 0 <= u i) -> 0 <= sum n u.
Proof. intros H. apply sum_le in H. rewrite sum_constant in H. lra. Qed.

Lemma term_le_sum n u : (each i < n, 0 <= u i) -> each i < n, u i <= sum n u.
Proof.
  induction n; intros H i Hi; [lia | cbn].
  assert (0 <= sum n u) by (apply sum_nonnegative; auto).
  assert (0 <= u n) by auto.
  destruct (Nat.eq_dec i n) as [-> | ?]; [lra |].
  assert (u i <= sum n u) by (apply IHn; auto; lia). lra.
Qed.

Lemma largest_le n u b : (0 < n)%nat -> largest n u <= b <-> each i < n, u i <= b.
Proof.
  intros Hn. split.
  - clear Hn. induction n; intros H i Hi; [lia | cbn in H].
    pose proof (Rmax_l (largest n u) (u n)). pose proof (Rmax_r (largest n u) (u n)).
    destruct (Nat.eq_dec i n) as [-> | ?]; [lra | apply IHn; [lra | lia]].
  - intros H. assert (u O <= b) by auto. clear Hn. induction n; cbn; [| apply Rmax_lub]; auto.
Qed.

Lemma le_smallest n u b : (0 < n)%nat -> b <= smallest n u <-> each i < n, b <= u i.
Proof.
  intros Hn. split.
  - clear Hn. induction n; intros H i Hi; [lia | cbn in H].
    pose proof (Rmin_l (smallest n u) (u n)). pose proof (Rmin_r (smallest n u) (u n)).
    destruct (Nat.eq_dec i n) as [-> | ?]; [lra | apply IHn; [lra | lia]].
  - intros H. assert (b <= u O) by auto. clear Hn. induction n; cbn; [| apply Rmin_glb]; auto.
Qed.

Lemma smallest_le n u : each i < n, smallest n u <= u i.
Proof. intros i Hi. apply (le_smallest n); [lia | lra | exact Hi]. Qed.

Lemma smallest_is_taken n u : (0 < n)%nat -> exists i, (i < n)%nat /\ smallest n u = u i.
Proof. induction 1 as [| n _ (i & ? & ?)]; cbn [smallest]; apply Rmin_case; eauto. Qed.

Lemma dot_nonnegative n u : 0 <= dot n u u.
Proof. apply sum_nonnegative. intros. nra. Qed.

Lemma square_le_dot n u : each i < n, u i * u i <= dot n u u.
Proof. apply (term_le_sum n (fun i => u i * u i)). intros. nra. Qed.

Lemma dot_eq n u v : (each i < n, u i = v i) -> dot n u u = dot n v v.
Proof. intros H. apply sum_ext. intros. rewrite H; auto. Qed.

Lemma dot_symmetric n u v : dot n u v = dot n v u.
Proof. apply sum_ext. intros. ring. Qed.

Lemma dot_linear n u v w s : dot n u (fun i => v i + s * w i) = dot n u v + s * dot n u w.
Proof. unfold dot. induction n; cbn; [| rewrite IHn]; ring. Qed.

Lemma dot_combination n u v s t :
  dot n (fun i => s * u i + t * v i) (fun i => s * u i + t * v i)
  = s ^ 2 * dot n u u + 2 * s * t * dot n u v + t ^ 2 * dot n v v.
Proof. unfold dot. induction n; cbn [sum]; [| rewrite IHn]; ring. Qed.

Lemma dot_null n u v : dot n u u <= 0 -> dot n u v = 0.
Proof.
  intros H. apply sum_zero. intros i Hi. pose proof (square_le_dot n u i Hi).
  replace (u i) with 0 by nra. ring.
Qed.

Lemma cauchy_schwarz n u v a b :
  0 <= a -> 0 <= b -> dot n u u <= a ^ 2 -> dot n v v <= b ^ 2 -> dot n u v <= a * b.
Proof.
  intros [Ha | <-] Hb Hu Hv; [| rewrite dot_null; lra].
  destruct Hb as [Hb | <-]; [| rewrite dot_symmetric, dot_null; lra].
  pose proof (dot_nonnegative n (fun i => b * u i + - a * v i)) as H. rewrite dot_combination in H.
  apply Rmult_le_reg_l with (a * b); [nra |].
  assert (b ^ 2 * dot n u u <= b ^ 2 * a ^ 2) by (apply Rmult_le_compat_l; nra).
  assert (a ^ 2 * dot n v v <= a ^ 2 * b ^ 2) by (apply Rmult_le_compat_l; nra). lra.
Qed.

Lemma transpose m n A y u : dot m y (times n A u) = dot n (transposed_times m A y) u.
Proof.
  unfold transposed_times, times, dot. induction m; cbn.
  - rewrite sum_zero; intros; lra.
  - rewrite IHm, <- sum_scale, <- sum_add. apply sum_ext. intros. ring.
Qed.

(* Division, in the forms that linear arithmetic can use. *)
Lemma div_le a b c : 0 < b -> a / b <= c <-> a <= c * b.
Proof. intros. assert (a = a / b * b) by (field; lra). split; nra. Qed.

Lemma le_div a b c : 0 < b -> c <= a / b <-> c * b <= a.
Proof. intros. assert (a = a / b * b) by (field; lra). split; nra. Qed.

Lemma div_le_div a b c : 0 <= a -> 0 < b <= c -> a / c <= a / b.
Proof. intros. apply Rmult_le_compat_l; [| apply Rinv_le_contravar]; lra. Qed.

Lemma square_le a b : 0 <= b -> a ^ 2 <= b ^ 2 <-> - b <= a <= b.
Proof. intros. split; intros; [split |]; nra. Qed.

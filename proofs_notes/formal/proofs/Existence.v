(* directions.md: Newton's equations have a solution. It is a projection, built row by row. *)

From Deferlp Require Export Directions SafeSteps.

Definition weighted n (weights u v : vector) := sum n (fun j => weights j * (u j * v j)).

Lemma weighted_transpose m n weights A y v :
  (each i < m, weighted n weights (A i) v = 0) -> weighted n weights (transposed_times m A y) v = 0.
Proof.
  intros H. transitivity (dot n (transposed_times m A y) (fun j => weights j * v j));
    [apply sum_ext; intros; ring |].
  rewrite <- transpose. apply sum_zero. intros i Hi. apply Rmult_eq_0_compat_l.
  rewrite <- (H i Hi). apply sum_ext. intros. ring.
Qed.

Lemma projection n weights A m : (each j < n, 0 < weights j) ->
  forall r, exists y, each i < m, weighted n weights (A i) (fun j => r j + transposed_times m A y j) = 0.
Proof.
  intros positive. induction m; intros r; [exists r; lia |].
  destruct (IHm r) as [yr Hr], (IHm (A m)) as [ya Ha]. clear IHm.
  set (r' j := r j + transposed_times m A yr j) in *. set (a' j := A m j + transposed_times m A ya j) in *.
  assert (last_row : forall v, (each i < m, weighted n weights (A i) v = 0) ->
    weighted n weights (A m) v = weighted n weights a' v).
  { intros v H%(weighted_transpose _ _ _ _ ya). rewrite <- (Rplus_0_r (weighted _ _ (A m) _)), <- H.
    unfold weighted. rewrite <- sum_add. apply sum_ext. intros. unfold a'. ring. }
  assert (exists t, weighted n weights a' r' + t * weighted n weights a' a' = 0) as [t Ht].
  { destruct (Req_dec (weighted n weights a' a') 0) as [null | ?];
      [exists 0 | exists (- weighted n weights a' r' / weighted n weights a' a'); now field].
    rewrite Rmult_0_l, Rplus_0_r. apply sum_zero. intros j Hj.
    assert (weights j * (a' j * a' j) <= 0).
    { rewrite <- null. apply (term_le_sum n (fun j => weights j * (a' j * a' j))); [| easy].
      intros k ?%positive. nra. }
    specialize (positive j Hj). assert (a' j * a' j <= 0) by nra. replace (a' j) with 0 by nra. ring. }
  exists (fun i => if Nat.eq_dec i m then t else yr i + t * ya i). intros i Hi.
  transitivity (weighted n weights (A i) r' + t * weighted n weights (A i) a').
  - unfold weighted. rewrite <- sum_scale, <- sum_add. apply sum_ext. intros j _.
    unfold transposed_times, dot. cbn [sum]. destruct (Nat.eq_dec m m); [| easy].
    rewrite (sum_ext m _ (fun k => A k j * yr k + t * (A k j * ya k)))
      by (intros k Hk; destruct (Nat.eq_dec k m); [lia | ring]).
    linearity. unfold r', a', transposed_times, dot. ring.
  - destruct (Nat.eq_dec i m) as [-> | ?]; [now rewrite !last_row | rewrite Hr, Ha by lia; ring].
Qed.

Theorem direction_exists_holds m n A point h : holds (direction_exists m n A point h).
Proof.
  intros P. destruct (projection n (fun j => x point j / z point j) A m) with (r := fun j => h j / x point j)
    as [y H]; [intros j []%P; now apply Rdiv_lt_0_compat |].
  exists (Pairs (fun j => (h j + x point j * transposed_times m A y j) / z point j)
                (fun j => - transposed_times m A y j)), y.
  split; [split |]; intros i Hi; unfold linear_change; cbn [x z].
  - rewrite <- (H i Hi). apply sum_ext. intros j []%P. field. lra.
  - ring.
  - destruct (P i Hi). field. lra.
Qed.

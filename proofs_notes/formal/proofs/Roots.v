(* The square roots that Python rounds upwards. *)

From Deferlp Require Export Sums Lemmas.

Lemma sqrt_le_bound a b : 0 <= b -> a <= b * b -> sqrt a <= b.
Proof. intros Hb H%sqrt_le_1_alt. now rewrite sqrt_square in H. Qed.

Lemma bound_le_sqrt a b : 0 <= b -> b * b <= a -> b <= sqrt a.
Proof. intros Hb H%sqrt_le_1_alt. now rewrite sqrt_square in H. Qed.

Lemma root_to_bounds resolution square : 0 < IZR resolution -> 0 < square ->
  sqrt square <= root_to resolution square <= sqrt square + 1 / IZR resolution.
Proof.
  intros Hr Hs. unfold root_to. set (r := IZR resolution) in *. set (k := (ceil _ - 1)%Z).
  assert (Hk : IZR k < square * r ^ 2 <= IZR (k + 1)).
  { unfold k, ceil. rewrite plus_IZR, !minus_IZR. pose proof (archimed (- (square * r ^ 2))). lra. }
  assert (0 < k + 1)%Z by (apply lt_IZR; pose proof (pow_lt r 2 Hr); nra).
  destruct (Z.sqrt_spec k) as [below%IZR_le above]; [lia |].
  assert (IZR (k + 1) <= IZR ((Z.sqrt k + 1) * (Z.sqrt k + 1))) as G by (apply IZR_le; lia).
  pose proof (IZR_le _ _ (Z.sqrt_nonneg k)). rewrite mult_IZR, (plus_IZR (Z.sqrt k)) in *.
  assert (E : sqrt square * r = sqrt (square * r ^ 2)) by (rewrite sqrt_mult_alt, sqrt_pow2; lra).
  split.
  - apply le_div; [easy |]. rewrite E. apply sqrt_le_bound; lra.
  - enough (IZR (Z.sqrt k) / r <= sqrt square) by lra.
    apply div_le; [easy |]. rewrite E. apply bound_le_sqrt; lra.
Qed.

Theorem root_above_rounds_up : rounds_up root_above.
Proof. intros square H. apply root_to_bounds; [now apply IZR_lt | easy]. Qed.

Theorem sqrt_rounds_up : rounds_up sqrt.
Proof. now right. Qed.

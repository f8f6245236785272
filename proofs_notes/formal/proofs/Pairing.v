(* embedding.md: identities (5) and (6), and Lemma 1 in the embedding. *)

From Deferlp Require Export Sums Embedding.

(* [w, w′] *)
Definition pairing P w w' :=
  dot (equations P) (y_of w) (r_p P w') + dot (bounds P) (z (pairs_of w)) (r_b P w')
  - dot (variables P) (x_of w) (r_d P w') + x (pairs_of w) (bounds P) * r_g P w'.

Lemma dot_three n u v a b c s t r : (each i < n, v i = s * a i + t * b i + r * c i) ->
  dot n u v = s * dot n u a + t * dot n u b + r * dot n u c.
Proof.
  intros H. unfold dot. rewrite <- !sum_scale, <- !sum_add. apply sum_ext. intros. rewrite H by easy. ring.
Qed.

Lemma dot_multiple n u v a s : (each i < n, v i = s * a i) -> dot n u v = s * dot n u a.
Proof. intros H. rewrite (dot_three n u v a a a s 0 0); [ring |]. intros. rewrite H by easy. ring. Qed.

Lemma pairing_expanded P w w' :
  let k := bounds P in let n := variables P in let m := equations P in
  let q := z (pairs_of w) in let q' := z (pairs_of w') in
  let skew w w' :=
    x (pairs_of w') k * (dot m (y_of w) (b_of P) + dot k (z (pairs_of w)) (f_of P) - dot n (x_of w) (c_of P))
    - dot m (y_of w) (times n (A_of P) (x_of w')) - dot k (z (pairs_of w)) (times n (E_of P) (x_of w')) in
  pairing P w w' = dot k q (x (pairs_of w')) + x (pairs_of w) k * q' k + skew w w' - skew w' w.
Proof.
  intros. subst skew k n m q q'. cbn beta. unfold pairing, r_g. set (tau := x (pairs_of w') (bounds P)).
  rewrite (dot_three _ _ (r_p P w') (b_of P) (times (variables P) (A_of P) (x_of w')) (b_of P) tau (-1) 0),
    (dot_three _ _ (r_b P w') (x (pairs_of w')) (times (variables P) (E_of P) (x_of w')) (f_of P) 1 (-1) tau),
    (dot_three _ _ (r_d P w') (c_of P) (transposed_times (equations P) (A_of P) (y_of w'))
       (transposed_times (bounds P) (E_of P) (z (pairs_of w'))) tau (-1) (-1))
    by (intros; unfold r_p, r_b, r_d, tau; ring).
  rewrite !transpose, !(dot_symmetric _ (transposed_times _ _ _)). ring.
Qed.

Lemma mixed_gap P w w' :
  pairing P w w' + pairing P w' w = sum (S (bounds P)) (linear_change (pairs_of w) (pairs_of w')).
Proof.
  rewrite !pairing_expanded, (dot_symmetric _ (z (pairs_of w')) (x _)). unfold linear_change. cbn [sum].
  rewrite sum_add. unfold dot. ring.
Qed.

Lemma own_gap P w : pairing P w w = gap (S (bounds P)) (pairs_of w).
Proof.
  rewrite pairing_expanded, (dot_symmetric _ (z _) (x _)). unfold gap, products, dot. cbn [sum]. ring.
Qed.

Theorem lemma_1_in_the_embedding_holds P w d eta : holds (lemma_1_in_the_embedding P w d eta).
Proof.
  intros (Hp & Hb & Hd & Hg & Hh).
  assert (scaled : forall u, pairing P u d = - eta * pairing P u w).
  { intros u. unfold pairing.
    rewrite (dot_multiple _ _ _ _ _ Hp), (dot_multiple _ _ _ _ _ Hb), (dot_multiple _ _ _ _ _ Hd), Hg. ring. }
  rewrite <- mixed_gap, <- own_gap, scaled in Hh. cbn [lemma_1_in_the_embedding conclusion]. unfold mean.
  rewrite <- own_gap, scaled. replace (pairing P d w) with 0; lra.
Qed.

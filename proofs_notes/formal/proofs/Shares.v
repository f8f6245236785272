(* infeasible.md: what is left of Lemma 1 outside the embedding, and the bounds that it gives. *)

From Deferlp Require Export Infeasible Gauges.

Definition mixed (share : R) (start best : vector) : vector :=
  fun i => share * start i + (1 - share) * best i.

Lemma dot_offset n u v start best share :
  dot n u (fun i => v i - mixed share start best i)
  = dot n u v - (share * dot n u start + (1 - share) * dot n u best).
Proof. unfold dot, mixed. induction n; cbn [sum]; [| rewrite IHn]; ring. Qed.

Section Shares.
  Context {P : problem} {start solution : whole} (solves : has_shares P start solution 0 0).
  Let n := bounds P.
  Let p w := x (pairs_of w).
  Let q w := z (pairs_of w).

  Lemma offsets_are_orthogonal {w w' primal dual primal' dual'} :
    has_shares P start w primal dual -> has_shares P start w' primal' dual' ->
    dot n (fun i => q w' i - mixed dual' (q start) (q solution) i)
          (fun i => p w i - mixed primal (p start) (p solution) i) = 0.
  Proof.
    destruct solves as (Sr & Sb & Sd). intros (Hr & Hb & _) (_ & _ & Hd).
    set (dx j := x_of w j - mixed primal (x_of start) (x_of solution) j).
    set (dy i := y_of w' i - mixed dual' (y_of start) (y_of solution) i).
    set (dq := fun i => q w' i - _).
    transitivity (dot n dq (times (variables P) (E_of P) dx)).
    { apply sum_ext. intros i Hi. f_equal. generalize (Sb i Hi) (Hb i Hi).
      unfold bound_residual, times, dx. rewrite dot_offset. unfold mixed, p. nra. }
    transitivity (-1 * dot (equations P) dy (times (variables P) (A_of P) dx)).
    - rewrite !transpose. unfold dot at 1 2. rewrite <- sum_scale. apply sum_ext. intros j Hj.
      rewrite <- Rmult_assoc. f_equal. generalize (Sd j Hj) (Hd j Hj).
      unfold dual_residual, transposed_times, dq, dy. rewrite !dot_offset. unfold q, n. nra.
    - unfold dot at 1. rewrite sum_zero; [ring |]. intros i Hi. apply Rmult_eq_0_compat_l.
      generalize (Sr i Hi) (Hr i Hi). unfold row_residual, times, dx. rewrite dot_offset. nra.
  Qed.

  Lemma halving_is_orthogonal {w d primal dual} :
    has_shares P start w primal dual -> is_halving P start w d primal dual ->
    sum n (fun i => (p d i - primal / 2 * (p solution i - p start i))
                    * (q d i - dual / 2 * (q solution i - q start i))) = 0.
  Proof.
    intros H [G _].
    pose proof (f_equal2 Rminus
      (f_equal2 Rplus (offsets_are_orthogonal H H) (offsets_are_orthogonal G G))
      (f_equal2 Rplus (offsets_are_orthogonal H G) (offsets_are_orthogonal G H))) as E.
    unfold dot in E. rewrite <- !sum_add, <- sum_sub, Rminus_diag_eq with (r1 := 0 + 0) in E by easy.
    rewrite <- E. apply sum_ext. intros. unfold mixed, p, q. cbn. field.
  Qed.

  Lemma point_is_bounded {w primal dual zeta} :
    is_positive n (pairs_of start) -> is_small_solution P start solution zeta -> is_positive n (pairs_of w) ->
    has_shares P start w primal dual -> 0 <= primal <= 1 -> 0 <= dual <= 1 ->
    sum n (fun i => primal * p start i * q w i) + sum n (fun i => dual * q start i * p w i)
    <= gap n (pairs_of w) + (primal * dual + zeta * primal + zeta * dual) * gap n (pairs_of start).
  Proof.
    intros P0 (_ & zero & Hzeta & small) Pw H Hp Hd. pose proof (offsets_are_orthogonal H H) as E.
    apply (Rmult_eq_0_compat_l ((1 - primal) * (1 - dual))) in zero.
    rewrite <- (Rminus_0_r (gap n _ + _)). rewrite <- E at 1. rewrite <- (Rplus_0_r (_ - _)), <- zero at 1.
    unfold gap, dot. rewrite <- !sum_scale, <- !sum_add, <- sum_sub, <- sum_add. apply sum_le. intros i Hi.
    destruct (P0 i Hi) as [p0 q0], (Pw i Hi) as [pw qw], (small i Hi) as [ps qs].
    unfold products, mixed, p, q.
    assert (cross : forall s t a b c c0,
      0 <= s <= 1 -> 0 <= t <= 1 -> 0 < a -> 0 < b -> 0 <= c <= zeta * c0 ->
      0 <= (1 - s) * c * a /\ (1 - s) * c * (t * b) <= zeta * c0 * (t * b)).
    { clear. intros. split; [repeat apply Rmult_le_pos; lra | apply Rmult_le_compat_r; nra]. }
    pose proof (cross _ _ _ _ _ _ Hp Hd qw q0 ps). pose proof (cross _ _ _ _ _ _ Hd Hp pw p0 qs). lra.
  Qed.
End Shares.

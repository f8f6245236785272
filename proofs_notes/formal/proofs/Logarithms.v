(* Two bounds on the logarithm. *)

From Deferlp Require Export Sums.

Lemma ln_at_most a : 0 < a -> ln a <= a - 1.
Proof. intros. pose proof (exp_ineq1_le (ln a)) as G. rewrite exp_ln in G; lra. Qed.

Lemma ln_quotient a b : 0 < a -> 0 < b -> ln (a / b) = ln a - ln b.
Proof. intros. unfold Rdiv. now rewrite ln_mult, ln_Rinv by auto using Rinv_0_lt_compat. Qed.

(* The difference of the two sides is zero at a = 1, and its derivative has the sign of a − 1. *)
Lemma ln_at_least t a : 0 <= t < 1 -> 1 - t <= a -> a - 1 - / (2 * (1 - t)) * (a - 1) ^ 2 <= ln a.
Proof.
  intros Ht Ha. set (k := / (2 * (1 - t))).
  set (f a := ln a + (k * a ^ 2 - (2 * k + 1) * a)).
  set (f' a := (a - 1) * ((a - (1 - t)) / (a * (1 - t)))).
  assert (derivative : forall b, 1 - t <= b -> derivable_pt_lim f b (f' b)).
  { intros b Hb. replace (f' b) with (/ b + (k * (INR 2 * b ^ 1) - (2 * k + 1) * 1))
      by (unfold f', k; cbn; field; lra).
    apply derivable_pt_lim_plus; [apply derivable_pt_lim_ln; lra |].
    apply derivable_pt_lim_minus; apply derivable_pt_lim_scal;
      [apply derivable_pt_lim_pow | apply derivable_pt_lim_id]. }
  assert (sign : forall b, 1 - t <= b -> 0 <= (b - (1 - t)) / (b * (1 - t))) by (intros; apply le_div; nra).
  enough (f 1 <= f a) as G by (unfold f in G; rewrite ln_1 in G; lra).
  destruct (Rtotal_order a 1) as [H | [-> | H]]; [| lra |];
    destruct (MVT_cor2 f f' _ _ H) as (b & E & Hb); try (intros; apply derivative; lra);
    specialize (sign b ltac:(lra)).
  - assert (f' b <= 0) by (unfold f'; nra). nra.
  - assert (0 <= f' b) by (unfold f'; nra). nra.
Qed.

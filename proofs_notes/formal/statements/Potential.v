(* potential.md: the least decrease, on which algorithm/potential.py relies, and the bound that follows. *)

From Deferlp Require Export Lemmas.

Definition potential n (point : pairs) : R :=
  2 * INR n * ln (gap n point) - sum n (fun i => ln (products point i)).

Definition LEAST_DECREASE : R := 1 / 6.

(* t = α‖r‖/m lies in [1/4, 1/2]. It is squared here. *)
Definition is_apt_length n (point : pairs) (alpha : R) : Prop :=
  let v i := products point i / mean n point in
  0 < alpha /\ 1 / 16 <= alpha ^ 2 * (sum n (fun i => (1 / 2 - v i) ^ 2 / v i) / smallest n v) <= 1 / 4.

Definition least_decrease n (point first : pairs) (alpha : R) :=
  let next := moved point first alpha in Claim
  ((0 < n)%nat /\ is_positive n point /\ is_first_order n point first (1 / 2) /\ is_apt_length n point alpha)
  (alpha <= 1 /\ is_positive n next /\ potential n next < potential n point - LEAST_DECREASE).

Definition a_power_of_two_is_apt n (point : pairs) := Claim
  ((0 < n)%nat /\ is_positive n point)
  (exists k, is_apt_length n point (1 / 2 ^ k)).

Definition potential_bound n (iterate : nat -> pairs) k (epsilon : R) := Claim
  ((0 < n)%nat /\ is_positive n (iterate O) /\ (each i < n, products (iterate O) i = mean n (iterate O))
   /\ (each i < k, is_positive n (iterate (S i))
                   /\ potential n (iterate (S i)) <= potential n (iterate i) - LEAST_DECREASE)
   /\ 0 < epsilon /\ 6 * INR n * ln (gap n (iterate O) / epsilon) <= INR k)
  (gap n (iterate k) <= epsilon).

(* algorithm/safe_steps.py, and the bound that it puts on the iterations of algorithm/choice.py. *)

From Deferlp Require Export Lemmas.

Record step := SafeStep { length : R; target : R }.

Definition mean_ratio (alpha sigma : R) : R := 1 - alpha + alpha * sigma.

Definition ratio (safe : step) : R := mean_ratio (length safe) (target safe).

Definition ROOT_RESOLUTION : Z := 1024.

Definition safe_step (N : neighbourhood) (n : nat) : step :=
  let radius := radius N in
  let root := root_to ROOT_RESOLUTION (INR n) in
  let (alpha, sigma) :=
    match norm N with
    | N2 => (2 * radius * (1 - radius) / (radius ^ 2 + 1 / 16), 1 - 1 / (4 * root))
    | N_INF | N_INF_MINUS => (8 * radius * (1 - radius) / INR n, 1 / 2)
    | N_J => (2 * radius / ((1 + radius) * (radius ^ 2 + 1 / 16)), 1 - 1 / (4 * root))
    | N_J_INF | N_J_INF_MINUS => (8 * radius / ((1 + radius) * (2 + radius ^ 2) * INR n), 1 / 2)
    end in
  SafeStep (Rmin alpha 1) sigma.

Definition safe_step_is_damped n (N : neighbourhood) :=
  let safe := safe_step N n in Claim
  ((0 < n)%nat /\ is_valid N)
  (damping_condition N (length safe) (target safe) n /\ 0 < ratio safe < 1).

Definition safe_step_stays_inside n (point first : pairs) (N : neighbourhood) :=
  let safe := safe_step N n in let next := moved point first (length safe) in Claim
  (lies_in n point N /\ is_first_order n point first (target safe))
  (lies_in n next N /\ mean n next = ratio safe * mean n point).

(* The iterations for each unit of ln(g/ε) are of order √n in N₂ and N_J, and of order n in the others. *)
Definition safe_step_rate n (N : neighbourhood) :=
  let radius := radius N in let root := sqrt (INR n) + 1 / 1024 in Claim
  ((0 < n)%nat /\ is_valid N)
  (1 / (1 - ratio (safe_step N n)) <=
   match norm N with
   | N2 => 4 * root * Rmax ((radius ^ 2 + 1 / 16) / (2 * radius * (1 - radius))) 1
   | N_INF | N_INF_MINUS => 2 * Rmax (INR n / (8 * radius * (1 - radius))) 1
   | N_J => 4 * root * Rmax ((1 + radius) * (radius ^ 2 + 1 / 16) / (2 * radius)) 1
   | N_J_INF | N_J_INF_MINUS => 2 * Rmax ((1 + radius) * (2 + radius ^ 2) * INR n / (8 * radius)) 1
   end).

(* A search may use any direction to which Theorem 1 applies. It tests membership, and its ceiling. *)
Definition is_searched n (N : neighbourhood) (ceiling : R) (point next : pairs) : Prop :=
  exists direction alpha sigma,
    next = moved point direction alpha /\ hypotheses (theorem_1 n point direction alpha sigma)
    /\ lies_in n next N /\ mean_ratio alpha sigma <= ceiling.

(* The safe step needs no test. *)
Definition is_safe n (safe : step) (point next : pairs) : Prop :=
  exists first, next = moved point first (length safe) /\ is_first_order n point first (target safe).

Definition iteration_bound n (N : neighbourhood) (iterate : nat -> pairs) k (epsilon : R) :=
  let safe := safe_step N n in Claim
  (lies_in n (iterate O) N
   /\ (each i < k,
         is_searched n N (ratio safe) (iterate i) (iterate (S i))
         \/ is_safe n safe (iterate i) (iterate (S i)))
   /\ 0 < epsilon /\ ln (gap n (iterate O) / epsilon) / (1 - ratio safe) <= INR k)
  (lies_in n (iterate k) N /\ gap n (iterate k) <= epsilon).

(* So an iteration never lacks a step, even if the rows of A are dependent. *)
Definition direction_exists m n (A : matrix) (point : pairs) (h : vector) := Claim
  (is_positive n point)
  (exists direction multipliers,
     hypotheses (lemma_1 m n A direction multipliers) /\ each i < n, linear_change point direction i = h i).

(* The targets for which the full steps of Theorems 2 and 3 are safe. *)
Definition theorem_2_rate n (radius : R) := Claim
  ((0 < n)%nat /\ 0 < radius <= 1 / 2)
  (theorem_2_condition sqrt radius (1 - radius / (4 * sqrt (INR n))) n).

Definition theorem_3_rate n := Claim
  (0 < n)%nat
  (theorem_3_condition sqrt (1 / 4) (1 - 1 / (5 * sqrt (Rmax (INR n) 13))) n).

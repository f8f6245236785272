(* The conditions of certificate/checker.py, without its common denominators, and what they prove. *)

From Deferlp Require Export Vectors.

(* The rows, or the columns. None is no bound. *)
Record side := Side { size : nat; lower : nat -> option R; upper : nat -> option R }.

Inductive senses := Minimise | Maximise.

Record model := Model { sense : senses; c : vector; offset : R; A : matrix; rows : side; columns : side }.

(** What the verdicts mean *)

Definition sign (M : model) : R := match sense M with Minimise => 1 | Maximise => -1 end.
Definition activity (M : model) : vector -> vector := times (size (columns M)) (A M).
Definition cost (M : model) : vector -> R := dot (size (columns M)) (c M).
Definition objective_at (M : model) (x : vector) : R := cost M x + offset M.

Definition meets (S : side) (values : vector) : Prop :=
  each i < (size S),
    (forall bound, lower S i = Some bound -> bound <= values i)
    /\ (forall bound, upper S i = Some bound -> values i <= bound).

Definition is_feasible (M : model) (x : vector) : Prop :=
  meets (rows M) (activity M x) /\ meets (columns M) x.

Definition nothing_beats (M : model) (value : R) : Prop :=
  forall x, is_feasible M x -> sign M * value <= sign M * objective_at M x.

Definition is_optimum (M : model) (x : vector) : Prop :=
  is_feasible M x /\ nothing_beats M (objective_at M x).

Definition is_infeasible (M : model) : Prop := forall x, ~ is_feasible M x.

Definition is_unbounded (M : model) : Prop :=
  forall value, exists x, is_feasible M x /\ sign M * objective_at M x < sign M * value.

Definition is_near (value target distance : R) : Prop :=
  Rabs (value - target) <= distance * (1 + Rabs target).

Definition is_near_bound (value target : option R) (distance : R) : Prop :=
  match value, target with
  | Some value, Some target => is_near value target distance
  | None, None => True
  | _, _ => False
  end.

(* M with other costs and other bounds on its rows. *)
Definition changed (M : model) (c : vector) (lower upper : nat -> option R) : model :=
  Model (sense M) c (offset M) (A M) (Side (size (rows M)) lower upper) (columns M).

(* M with −radius and radius for the bounds that its columns lack. *)
Definition or_else (bound : option R) (default : R) : option R :=
  match bound with None => Some default | _ => bound end.

Definition boxed (M : model) (radius : R) : model :=
  Model (sense M) (c M) (offset M) (A M) (rows M)
    (Side (size (columns M))
       (fun j => or_else (lower (columns M) j) (- radius)) (fun j => or_else (upper (columns M) j) radius)).

(** What the checker tests *)

Definition totals (M : model) : vector -> vector := transposed_times (size (rows M)) (A M).
Definition reduced (M : model) (y : vector) : vector := fun j => c M j - totals M y j.

Definition nearly_meets (S : side) (values : vector) (leeway : R) : Prop :=
  each i < (size S),
    (forall bound, lower S i = Some bound -> values i < bound -> is_near (values i) bound leeway)
    /\ (forall bound, upper S i = Some bound -> values i > bound -> is_near (values i) bound leeway).

Definition feasible_point (M : model) (x : vector) (distance : R) : Prop :=
  nearly_meets (rows M) (activity M x) distance /\ nearly_meets (columns M) x 0.

Definition leaned_on (sense : senses) (S : side) (multipliers : vector) (i : nat) : option R :=
  match sense with
  | Minimise => if Rlt_dec 0 (multipliers i) then lower S i else upper S i
  | Maximise => if Rlt_dec 0 (multipliers i) then upper S i else lower S i
  end.

Definition leans_on_bounds (sense : senses) (S : side) (multipliers : vector) : Prop :=
  each i < (size S), multipliers i <> 0 -> leaned_on sense S multipliers i <> None.

(* The sum of the multipliers times their bounds. *)
Definition leaning (sense : senses) (S : side) (multipliers : vector) : R :=
  dot (size S) multipliers (fun i => match leaned_on sense S multipliers i with Some b => b | None => 0 end).

Definition check_optimal (M : model) (x y : vector) (objective distance : R) : Prop :=
  feasible_point M x distance
  /\ (each i < (size (rows M)), y i <> 0 ->
        exists bound,
          leaned_on (sense M) (rows M) y i = Some bound /\ is_near (activity M x i) bound distance)
  /\ (each j < (size (columns M)), reduced M y j <> 0 ->
        leaned_on (sense M) (columns M) (reduced M y) j = Some (x j)
        \/ is_near (totals M y j) (c M j) distance)
  /\ objective = cost M x + offset M.

(* When check_optimal returns a number, and which. *)
Definition has_bound (M : model) (y : vector) : Prop :=
  leans_on_bounds (sense M) (rows M) y /\ leans_on_bounds (sense M) (columns M) (reduced M y).

Definition reported_bound (M : model) (y : vector) : R :=
  leaning (sense M) (rows M) y + leaning (sense M) (columns M) (reduced M y) + offset M.

(* A ray's multipliers lean as those of a minimisation do, whatever the model's sense. *)
Definition check_infeasible (M : model) (y : vector) : Prop :=
  let weights j := - totals M y j in
  leans_on_bounds Minimise (rows M) y /\ leans_on_bounds Minimise (columns M) weights
  /\ leaning Minimise (rows M) y + leaning Minimise (columns M) weights > 0.

Definition check_crossed (S : side) (i : nat) : Prop :=
  (i < size S)%nat /\ exists low high, lower S i = Some low /\ upper S i = Some high /\ low > high.

Definition approaches_no_bound (S : side) (changes : vector) : Prop :=
  each i < (size S), (changes i < 0 -> lower S i = None) /\ (changes i > 0 -> upper S i = None).

Definition check_unbounded (M : model) (x ray : vector) : Prop :=
  feasible_point M x 0
  /\ approaches_no_bound (rows M) (activity M ray) /\ approaches_no_bound (columns M) ray
  /\ sign M * cost M ray < 0.

Definition check_unbounded_within (M : model) (x : vector) (distance : R) : Prop :=
  feasible_point M x distance /\ sign M * objective_at M x * distance <= -1.

(** The verdicts *)

Definition optimal M (x y : vector) (objective : R) := Claim
  (check_optimal M x y objective 0)
  (is_optimum M x /\ objective = objective_at M x).

(* x and y are an exact proof for a model nearby.
   The stated objective is that of x at the user's own costs. *)
Definition optimal_within M (x y : vector) (objective distance allowed : R) := Claim
  (0 < distance <= allowed /\ check_optimal M x y objective distance)
  (objective = objective_at M x
   /\ exists costs lowers uppers, let near := changed M costs lowers uppers in
        (each j < (size (columns M)), is_near (costs j) (c M j) allowed)
        /\ (each i < (size (rows M)),
              is_near_bound (lowers i) (lower (rows M) i) allowed
              /\ is_near_bound (uppers i) (upper (rows M) i) allowed)
        /\ check_optimal near x y (objective_at near x) 0
        /\ is_optimum near x).

Definition bound_on_optimum M (y : vector) := Claim
  (has_bound M y)
  (nothing_beats M (reported_bound M y)).

Definition boxes_give_a_bound M (x y : vector) (objective distance : R) := Claim
  (check_optimal M x y objective distance
   /\ each j < (size (columns M)), lower (columns M) j <> None /\ upper (columns M) j <> None)
  (has_bound M y).

Definition infeasible M (ray : vector) := Claim
  (check_infeasible M ray)
  (is_infeasible M).

(* The model itself may have feasible points, but each has an entry larger than 1 / allowed. *)
Definition infeasible_within M (ray : vector) (distance allowed : R) := Claim
  (0 < distance <= allowed /\ check_infeasible (boxed M (/ distance)) ray)
  (forall x, (each j < (size (columns M)), Rabs (x j) <= / allowed) -> ~ is_feasible M x).

Definition crossed M (i : nat) := Claim
  (check_crossed (rows M) i \/ check_crossed (columns M) i)
  (is_infeasible M).

Definition unbounded M (x ray : vector) := Claim
  (check_unbounded M x ray)
  (is_unbounded M).

(* x is feasible for a model with row bounds nearby, and its objective is as good as ∓1 / allowed. *)
Definition unbounded_within M (x : vector) (distance allowed : R) := Claim
  (0 < distance <= allowed /\ check_unbounded_within M x distance)
  (sign M * objective_at M x <= - / allowed
   /\ exists lowers uppers,
        (each i < (size (rows M)),
           is_near_bound (lowers i) (lower (rows M) i) allowed
           /\ is_near_bound (uppers i) (upper (rows M) i) allowed)
        /\ is_feasible (changed M (c M) lowers uppers) x).

(* For each verdict, a model and a certificate that meet the checker's conditions. *)

From Deferlp Require Import Numbers Checker.

Definition side_of (bounds : list (option R * option R)) : side :=
  Side (length bounds) (fun i => fst (nth i bounds (None, None))) (fun i => snd (nth i bounds (None, None))).

Definition nonnegative := side_of [(Some 0, None); (Some 0, None)].

(* Maximise 3a + 2b + 1 with a + b <= 4, a − b >= −10, 0 <= a <= 3 and b free. *)
Definition plan := Model Maximise (of_list [3; 2]) 1 (of_rows [[1; 1]; [1; -1]])
  (side_of [(None, Some 4); (Some (-10), None)]) (side_of [(Some 0, Some 3); (None, None)]).

(* Minimise a + 2b with 3a + 3b = 1, and a and b in [0, 1]. *)
Definition thirds := Model Minimise (of_list [1; 2]) 0 (of_rows [[3; 3]])
  (side_of [(Some 1, Some 1)]) (side_of [(Some 0, Some 1); (Some 0, Some 1)]).

(* a + b <= −1, with a and b nonnegative. *)
Definition overdrawn :=
  Model Maximise (of_list [1; 1]) 0 (of_rows [[1; 1]]) (side_of [(None, Some (-1))]) nonnegative.

(* 2 <= a + b <= 1. *)
Definition reversed :=
  Model Minimise (of_list [1; 1]) 0 (of_rows [[1; 1]]) (side_of [(Some 2, Some 1)]) nonnegative.

(* Maximise a with a − b <= 1, and a and b nonnegative. *)
Definition open :=
  Model Maximise (of_list [1; 0]) 0 (of_rows [[1; -1]]) (side_of [(None, Some 1)]) nonnegative.

(* 3a >= 1 and a <= 0, as two rows, with a free. *)
Definition opposed := Model Minimise (of_list [0]) 0 (of_rows [[3]; [1]])
  (side_of [(Some 1, None); (None, Some 0)]) (side_of [(None, None)]).

Ltac by_signs := repeat destruct Rlt_dec; try (exfalso; lra).

Ltac near := solve [split_Rabs; lra].

Ltac condition := arithmetic; intros; by_signs; try discriminate; try reflexivity; first
  [ lra
  | match goal with E : Some _ = Some _ |- _ => injection E as <-; near end
  | eexists; split; [reflexivity | near]
  | left; reflexivity
  | right; near ].

Example optimal_example : hypotheses (optimal plan (of_list [3; 1]) (of_list [2; 0]) 12).
Proof. condition. Qed.

(* Neither the row nor the first reduced cost is met exactly. *)
Example optimal_within_example :
  hypotheses (optimal_within thirds (of_list [0.333; 0]) (of_list [0.333]) 0.333 0.001 0.01).
Proof. condition. Qed.

Example bound_on_optimum_example : hypotheses (bound_on_optimum thirds (of_list [0.333])).
Proof. condition. Qed.

Example boxes_give_a_bound_example :
  hypotheses (boxes_give_a_bound thirds (of_list [0.333; 0]) (of_list [0.333]) 0.333 0.001).
Proof. split; [apply optimal_within_example | condition]. Qed.

Example infeasible_example : hypotheses (infeasible overdrawn (of_list [-1])).
Proof. condition. Qed.

(* The free column is left with the multiplier 0.001. *)
Example infeasible_within_example : hypotheses (infeasible_within opposed (of_list [0.333; -1]) 0.01 0.1).
Proof. condition. Qed.

Example crossed_example : hypotheses (crossed reversed 0).
Proof. left. split; [auto |]. exists 2, 1. repeat split. lra. Qed.

Example unbounded_example : hypotheses (unbounded open (of_list [1; 0]) (of_list [1; 1])).
Proof. condition. Qed.

(* The row is missed by 0.01. *)
Example unbounded_within_example : hypotheses (unbounded_within open (of_list [101.01; 100]) 0.01 0.1).
Proof. condition. Qed.

(* For the statements about the embedding and about points outside it, a case that meets their hypotheses. *)

From Deferlp Require Import Steps Embedding Infeasible.

(* Minimise x with x = 2 and x >= 0.
   The direction is Newton's for σ = 1/2, from x = y = 0 and pairs of ones. *)
Example lemma_1_in_the_embedding_example : hypotheses (lemma_1_in_the_embedding
  (Problem 1 1 1 (of_rows [[1]]) (of_rows [[1]]) (of_list [2]) (of_list [1]) (of_list [0]))
  (Whole (of_list [0]) (of_list [0]) (listed [1; 1] [1; 1]))
  (Whole (of_list [3 / 5]) (of_list [2 / 5]) (listed [1 / 10; -1 / 5] [-3 / 5; -3 / 10])) (1 / 2)).
Proof. arithmetic. Qed.

(* Minimise x with x >= 0, from x = 0, p = 1 and q = 2. Both residuals are nonzero, and so is ΔpΔq. *)
Example infeasible_safe_step_example :
  let start := Whole (of_list [0]) (of_list []) (listed [1] [2]) in
  hypotheses (infeasible_safe_step
    (Problem 0 1 1 (of_rows []) (of_rows [[1]]) (of_list []) (of_list [1]) (of_list [0]))
    start (Whole (of_list [0]) (of_list []) (listed [0] [1]))
    start (Whole (of_list [1 / 4]) (of_list []) (listed [-1 / 4] [-1 / 2]))
    1 1 (1 / 5) 1 1 (1 / 900)).
Proof. do 2 (split; [arithmetic |]). split; [inside | arithmetic]. Qed.

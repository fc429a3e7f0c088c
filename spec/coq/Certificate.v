(** * The proofs that a certificate can hold

    These types mirror the JSON of spec/certificate.md, spec/goals.md, spec/rules.md and
    spec/closed.md. They need no trust: the theorems hold for every value of them. As in
    Semantics.v, what spec/ numbers [n] is [n + 1] here. *)

From Vassal Require Export Semantics.

Notation label := positive (only parsing).
Notation node := positive (only parsing).
Notation edge := positive (only parsing).

Inductive direction := Forward | Backward.

(** ** Witnesses and pumps *)

Inductive factor :=
| Fire (transitions : list positive)
| Repeat (word : list factor) (exponent : Z).

Inductive stage := Once (word : list factor) | Loop (word : list factor).

(** ** Refutations *)

Inductive variable :=
| At (l : label) (c : counter)       (* xL.c *)
| Count (l : label) (e : edge)       (* nL.e *)
| Signed (l : label) (k : positive)  (* zL.k *)
| Current (c : counter)              (* cN *)
| Own (k : positive).                (* eN *)

Notation term := (sum variable * Z)%type (only parsing).

Inductive premise :=
| Fact (l : label) (k : positive)
| Flow (l : label) (v : node)
| Effect (l : label) (c : counter)
| Step (l : label) (c : counter)
| Guard (l : label) (c : counter)
| Parts (l : label) (e : edge).

Record unfolding := {
  cover : bool;
  root : sum counter;
  nodes : list (node * edge * list counter);
  links : list (node * edge * node);
  exits : list node;
  against : label }.

Inductive block := Path (edges : list edge) | Cycle (edges : list edge).

Inductive written_piece :=
| Region (v : node) (f : formula variable)  (* "set" *)
| Scheme (blocks : list block).

Inductive step :=
| Farkas (multipliers : sum premise)
| Branch (id : label) (on : formula variable)
| Divide (id : label) (dividend : term) (divisor : Z)
| Case (id : label) (fact : premise)
| Peel (id segment : label) (d : direction) (edges : list edge)
| Unfold (id segment : label) (d : direction) (graph : unfolding)
| Closed (id segment : label) (d : direction) (pieces : list written_piece)
    (moves : list (positive * edge * positive)) (proved : list (positive * edge))
| Inside (id invariant segment : label) (d : direction)
| Outside (id of : label) (piece : positive) (terms : list term).

Inductive proof :=
| Witness (start : sum counter) (word : list factor)
| Refutation (steps : list step)
| Pump (start ray : sum counter) (stages : list stage).

(** * What "reachable" means

    This page is trusted: the theorems speak of [reachable], and are worth what its definition is
    worth. It follows "Semantics" and "JSON" of spec/problem.md, and uses only Coq's own library. *)

From Coq Require Import String.
From Coq Require Export ZArith List.
Export ListNotations.
Open Scope Z_scope.

(** ** Vectors and formulas *)

(** Counters and states are positions in the problem's lists. Positions count from 1 in Coq, so
    what spec/ numbers [n] is [n + 1] here. *)
Notation counter := positive (only parsing).
Notation state := positive (only parsing).

Definition vector := counter -> Z.
Definition natural (x : vector) : Prop := forall c, 0 <= x c.

(** A sum lists variables with their coefficients. *)
Notation sum V := (list (V * Z)).

Fixpoint value {V} (x : V -> Z) (s : sum V) : Z :=
  match s with
  | [] => 0
  | (v, coefficient) :: rest => coefficient * x v + value x rest
  end.

(** A sum over counters is also a vector. A missing counter has 0. *)
Fixpoint component (s : sum counter) (c : counter) : Z :=
  match s with
  | [] => 0
  | (listed, k) :: rest => if Pos.eqb listed c then k + component rest c else component rest c
  end.

Inductive formula (V : Type) :=
| Ge (s : sum V) (bound : Z)
| Equal (s : sum V) (bound : Z)
| And (members : list (formula V))
| Or (members : list (formula V)).
Arguments Ge {V}. Arguments Equal {V}. Arguments And {V}. Arguments Or {V}.

Fixpoint holds {V} (x : V -> Z) (f : formula V) : Prop :=
  match f with
  | Ge s bound => value x s >= bound
  | Equal s bound => value x s = bound
  | And members => fold_right and True (map (holds x) members)
  | Or members => fold_right or False (map (holds x) members)
  end.

(** ** Nets and runs *)

Record transition := {
  name : string;
  from : state;
  to : state;
  guard : sum counter;
  effect : sum counter }.

Definition need (t : transition) (c : counter) : Z :=
  Z.max (component (guard t) c) (Z.max (- component (effect t) c) 0).

Definition fires (t : transition) (x y : vector) : Prop :=
  forall c, x c >= need t c /\ y c = x c + component (effect t) c.

Notation configuration := (state * vector)%type (only parsing).

Inductive reaches (net : list transition) : configuration -> configuration -> Prop :=
| reaches_itself here : reaches net here here
| reaches_by t x y there :
    In t net -> fires t x y -> reaches net (to t, y) there -> reaches net (from t, x) there.

(** ** Problems *)

Inductive region := Exactly (counters : sum counter) | Satisfying (f : formula counter).

Definition contains (r : region) (x : vector) : Prop :=
  match r with
  | Exactly counters => forall c, x c = component counters c
  | Satisfying f => holds x f
  end.

Record problem := {
  counters : list string;
  states : list string;
  transitions : list transition;
  source : state * region;
  target : state * region }.

(** A vector of the problem has natural numbers on its counters, and 0 at every later position. *)
Definition is_vector (p : problem) (x : vector) : Prop :=
  natural x /\ forall c, Zpos c > Z.of_nat (length (counters p)) -> x c = 0.

Definition reachable (p : problem) : Prop :=
  exists x y,
    is_vector p x /\ contains (snd (source p)) x /\ contains (snd (target p)) y /\
    reaches (transitions p) (fst (source p), x) (fst (target p), y).

(** The target is one row, and stays reachable whatever bound is put in that row. *)
Definition unbounded (p : problem) : Prop :=
  exists s bound, snd (target p) = Satisfying (Ge s bound) /\
  forall n, reachable {| counters := counters p; states := states p; transitions := transitions p;
                         source := source p; target := (fst (target p), Satisfying (Ge s n)) |}.

Inductive verdict := Reachable | Unreachable | Unbounded.

Definition is_right (v : verdict) (p : problem) : Prop :=
  match v with
  | Reachable => reachable p
  | Unreachable => ~ reachable p
  | Unbounded => unbounded p
  end.

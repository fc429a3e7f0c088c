(** * The checker, and the main theorems

    The statements here are trusted, as Semantics.v and Canonical.v are. They are about soundness
    only: nothing says that a right proof is accepted. *)

From Vassal Require Export Canonical Certificate.
From Vassal Require Import Witness Pump Refutation Unique Compare.

(** ** Proofs of a problem

    An accepted witness means reachable, an accepted refutation not reachable, and an accepted pump
    unbounded. The files that [vassal export --coq] writes use these three. *)

Definition check_witness : problem -> sum counter -> list factor -> bool := Witness.check_witness.
Definition check_refutation : problem -> list step -> bool := Refutation.check_refutation.
Definition check_pump : problem -> sum counter -> sum counter -> list stage -> bool := Pump.check_pump.

Theorem witness_sound : forall p start word, check_witness p start word = true -> reachable p.
Proof. exact Witness.witness_sound. Qed.

Theorem refutation_sound : forall p steps, check_refutation p steps = true -> ~ reachable p.
Proof. exact Refutation.refutation_sound. Qed.

Theorem pump_sound : forall p start ray stages, check_pump p start ray stages = true -> unbounded p.
Proof. exact Pump.pump_sound. Qed.

(** ** Proofs of a file

    [vassal-verified] runs [verify]. Its reader proposes the problem, the verdict and the proof, and
    need not be trusted: the theorem speaks of the file alone. *)

Inductive outcome :=
| Accepted (v : verdict)
| NotTheFile
| OtherVerdict
| BadWitness
| BadPump
| BadRefutation (at_fault : fault).

Definition verify (f : file) (proposed : problem) (claimed : verdict) (evidence : proof) : outcome :=
  if negb (is_file_of f proposed) then NotTheFile
  else match claimed, evidence with
       | Reachable, Witness start word => if check_witness proposed start word then Accepted Reachable else BadWitness
       | Unreachable, Refutation steps =>
           match refutation_fault proposed steps with None => Accepted Unreachable | Some why => BadRefutation why end
       | Unbounded, Pump start ray stages => if check_pump proposed start ray stages then Accepted Unbounded else BadPump
       | _, _ => OtherVerdict
       end.

Theorem verify_sound : forall f proposed claimed evidence v,
  verify f proposed claimed evidence = Accepted v ->
  (exists p, stands_for f p) /\ forall p, stands_for f p -> is_right v p.
Proof.
  intros f proposed claimed evidence v. unfold verify.
  destruct (is_file_of f proposed) eqn:Stands; [apply is_file_of_sound in Stands|easy]. intros Accepts.
  split; [eauto|]. intros p <-%(stands_for_unique _ _ _ Stands).
  destruct claimed, evidence as [start word|steps|start ray stages]; try easy; cbn [negb] in Accepts.
  - destruct (check_witness _ _ _) eqn:Checked; [injection Accepts as <-|easy]. exact (witness_sound _ _ _ Checked).
  - destruct (refutation_fault _ _) eqn:Faultless; [easy|injection Accepts as <-].
    apply (refutation_sound _ steps). unfold check_refutation, Refutation.check_refutation. now rewrite Faultless.
  - destruct (check_pump _ _ _ _) eqn:Checked; [injection Accepts as <-|easy]. exact (pump_sound _ _ _ _ Checked).
Qed.

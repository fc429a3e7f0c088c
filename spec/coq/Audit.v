(** * The main theorems, and what they assume

    [make audit] prints this, and fails unless each theorem is closed under the global context. *)

From Vassal Require Import Checker.

Check witness_sound.
Print Assumptions witness_sound.

Check refutation_sound.
Print Assumptions refutation_sound.

Check pump_sound.
Print Assumptions pump_sound.

Check verify_sound.
Print Assumptions verify_sound.

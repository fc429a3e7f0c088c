(** * The pump

    spec/certificate.md, "The pump". The rule follows one vector, in which some counters are pumped.
    The proof shows, after each stage and for each [n], that a run from a source reaches [n] or more
    on the pumped counters, and the vector or more on the others. *)

From Vassal Require Export Witness.

(** ** The rule *)

Definition is_pumped (pumped : table unit) (c : counter) : bool :=
  match get c pumped with Some _ => true | None => false end.

Definition mark (gains : sum counter) (pumped : table unit) : table unit :=
  fold_left (fun t '(c, k) => if 0 <? k then put c tt t else t) gains pumped.

Record standing := { place : state; level : tally counter; pumped : table unit }.

(** Conditions 3 and 4. *)
Definition read_stage (net : array prepared) (now : standing) (s : stage) : option standing :=
  let word := match s with Once word | Loop word => word end in
  do (q, whole) <- try_fold (read_factor net) word (place now, empty_word);
  let a := power whole 1 in
  require all (fun '(c, k) => is_pumped (pumped now) c ||| (k <=? amount (level now) c)) (needs a);
  match s with
  | Once _ => Some {| place := q; level := add_sum itself (adds a) (level now); pumped := pumped now |}
  | Loop _ =>
      require Pos.eqb (place now) q &&& all (fun '(c, k) => is_pumped (pumped now) c ||| (0 <=? k)) (adds a);
      Some {| place := q; level := level now; pumped := mark (adds a) (pumped now) |}
  end.

(** Condition 2. *)
Fixpoint holds_along (x ray : vector) (f : formula counter) : bool :=
  match f with
  | Ge s bound => (bound <=? evaluate x s) &&& (0 <=? evaluate ray s)
  | Equal s bound => (evaluate x s =? bound) &&& (evaluate ray s =? 0)
  | And members => all (holds_along x ray) members
  | Or members => any (holds_along x ray) members
  end.

Definition ray_lies_in (r : region) (start ray : sum counter) : bool :=
  match r with
  | Exactly _ => lies_in r start &&& is_nil (terms (collect itself ray))
  | Satisfying f =>
      let first := collect itself start in
      let slope := collect itself ray in
      holds_along (amount first) (amount slope) f
  end.

(** Condition 1. *)
Definition fits (size : Z) (s : sum counter) : bool :=
  all (fun '(c, k) => (0 <? k) &&& (Zpos c <=? size)) (terms (collect itself s)).

Definition check_pump (p : problem) (start ray : sum counter) (stages : list stage) : bool :=
  let first :=
    {| place := fst (source p); level := collect itself start; pumped := mark (terms (collect itself ray)) empty |} in
  match snd (target p), try_fold (read_stage (array_of (map' prepare (transitions p)))) stages first with
  | Satisfying (Ge s _), Some last =>
      fits (dimension p) start &&& fits (dimension p) ray
      &&& ray_lies_in (snd (source p)) start ray
      &&& Pos.eqb (place last) (fst (target p))
      &&& all (fun '(_, k) => 0 <? k) s
      &&& any (fun '(c, _) => is_pumped (pumped last) c) s
  | _, _ => false
  end.

(** ** Soundness *)

Definition raises (gains : sum counter) (c : counter) : bool := existsb (fun '(i, k) => Pos.eqb i c && (0 <? k)) gains.

Lemma is_pumped_mark gains c : forall t, is_pumped (mark gains t) c = is_pumped t c || raises gains c.
Proof.
  unfold mark, raises. induction gains as [|[i k] gains IH]; intros t; cbn [fold_left existsb].
  - now rewrite orb_false_r.
  - rewrite IH, orb_assoc. f_equal. destruct (0 <? k); [|now rewrite andb_false_r, orb_false_r].
    unfold is_pumped. rewrite get_put, ?(Pos.eqb_sym c i). now destruct (Pos.eqb i c), (get c t).
Qed.

Lemma raises_component gains c :
  (forall k, In (c, k) gains -> 0 <= k) -> (if raises gains c then 1 else 0) <= component gains c.
Proof.
  induction gains as [|[i k] gains IH]; intros Gains; simpl; [easy|].
  specialize (IH (fun k Listed => Gains k (or_intror Listed))). destruct (Pos.eqb_spec i c) as [->|]; [|easy].
  specialize (Gains k (or_introl eq_refl)). destruct (Z.ltb_spec 0 k), (raises gains c); simpl; lia.
Qed.

Lemma sum_is_bounded (s : sum counter) :
  exists most, 0 <= most /\ (forall c k, In (c, k) s -> k <= most) /\ forall c, - most <= component s c.
Proof.
  induction s as [|[i a] s (most & ? & Entries & Components)]; [now exists 0|].
  exists (most + Z.abs a). split; [lia|]. split.
  - intros c k [[= _ <-]|?%Entries]; lia.
  - intros c. specialize (Components c). simpl. destruct (Pos.eqb i c); lia.
Qed.

Section Covering.
  Context (p : problem).

  Definition is_reached (q : state) (y : vector) : Prop :=
    natural y /\
    exists x, is_vector p x /\ contains (snd (source p)) x /\ reaches (transitions p) (fst (source p), x) (q, y).

  Definition covers (q : state) (low : vector) (high : table unit) : Prop :=
    forall n, exists y, is_reached q y /\ forall c, (if is_pumped high c then n else low c) <= y c.

  Lemma covers_less {q low high} other :
    covers q low high -> (forall c, other c <= Z.max 0 (low c)) -> covers q other high.
  Proof.
    intros Covers Less n. destruct (Covers n) as (y & Reached & Above). exists y. split; [easy|]. intros c.
    specialize (Above c). specialize (Less c). pose proof (proj1 Reached c). destruct (is_pumped high c); lia.
  Qed.

  (** The pumped counters start high enough to pay for the action, and still end at [n]. *)
  Lemma covers_after {q r low high a} :
    covers q low high -> action_leads (transitions p) q r a ->
    (forall c k, In (c, k) (needs a) -> is_pumped high c = false -> k <= low c) ->
    covers r (fun c => low c + component (adds a) c) high.
  Proof.
    intros Covers Leads Enough n.
    destruct (sum_is_bounded (needs a)) as (wanted & ? & Wanted & _).
    destruct (sum_is_bounded (adds a)) as (lost & ? & _ & Lost).
    destruct (Covers (Z.abs n + wanted + lost)) as (y & (Natural & x & ? & ? & ToY) & Above).
    destruct (Leads y Natural) as (z & ToZ & ? & Sum).
    - intros c k Listed. specialize (Above c). specialize (Wanted c k Listed). specialize (Enough c k Listed).
      destruct (is_pumped high c); [|specialize (Enough eq_refl)]; lia.
    - exists z. split; [split; [|exists x]; eauto using reaches_trans|]. intros c.
      specialize (Above c). specialize (Lost c). rewrite Sum. destruct (is_pumped high c); lia.
  Qed.

  Definition keeps (high : table unit) (gains : sum counter) : Prop :=
    forall c, is_pumped high c = false -> forall k, In (c, k) gains -> 0 <= k.

  (** What can be added any number of times is pumped. *)
  Lemma covers_marked q low high gains :
    (forall m, 0 <= m -> covers q (fun c => Z.max 0 (low c) + m * component gains c) high) ->
    keeps high gains -> covers q low (mark gains high).
  Proof.
    intros Rounds Keeps n. destruct (Rounds (Z.abs n) ltac:(lia) n) as (y & Reached & Above).
    exists y. split; [easy|]. intros c. specialize (Above c). rewrite is_pumped_mark.
    destruct (is_pumped high c) eqn:Pumped; [easy|]. pose proof (raises_component gains c (Keeps c Pumped)).
    destruct (raises gains c); simpl in *; nia.
  Qed.

  Lemma covers_loop q low high a :
    covers q low high -> action_leads (transitions p) q q a ->
    (forall c k, In (c, k) (needs a) -> is_pumped high c = false -> k <= low c) ->
    keeps high (adds a) -> covers q low (mark (adds a) high).
  Proof.
    intros Covers Leads Enough Keeps. apply covers_marked; [|easy]. refine (natlike_ind _ _ _).
    - apply (covers_less _ Covers). lia.
    - intros m ? Before. eapply covers_less; [apply (covers_after Before Leads)|cbv beta; lia].
      intros c k Listed Pumped. specialize (Enough c k Listed Pumped).
      pose proof (raises_component _ c (Keeps c Pumped)). destruct (raises _ c); nia.
  Qed.

  Definition stands (now : standing) : Prop := covers (place now) (amount (level now)) (pumped now).

  Lemma read_stage_stands s now next :
    read_stage (array_of (map' prepare (transitions p))) now s = Some next -> stands now -> stands next.
  Proof.
    unfold read_stage. destruct (try_fold _ _ _) as [[q whole]|] eqn:Word; [|easy].
    apply (try_fold_keeps _ (progress_leads (transitions p) (place now))) in Word;
      [|eauto using read_factor_leads|apply empty_word_leads].
    pose proof (power_leads _ _ _ _ 1 Word (or_introl eq_refl)) as Leads. cbn [fst snd] in Leads.
    revert Leads. cbv zeta. generalize (power whole 1). intros a Leads. destruct (all _ (needs a)) eqn:Needs; [|easy].
    assert (Enough : forall c k, In (c, k) (needs a) -> is_pumped (pumped now) c = false -> k <= amount (level now) c).
    { intros c k Test%(all_in Needs) Pumped. cbv beta iota in Test. rewrite Pumped in Test. lia. }
    destruct s.
    - intros [= <-] Before. apply (covers_less _ (covers_after Before Leads Enough)).
      intros c. cbn [level]. rewrite amount_add_sum. lia.
    - destruct (Pos.eqb_spec (place now) q) as [<-|]; [|easy]. destruct (all _ (adds a)) eqn:Gains; [|easy].
      intros [= <-] Before. apply covers_loop; try easy.
      intros c Pumped k Test%(all_in Gains). cbv beta iota in Test. rewrite Pumped in Test. lia.
  Qed.
End Covering.

Lemma value_along {V} (x ray : V -> Z) m s : value (fun v => x v + m * ray v) s = value x s + m * value ray s.
Proof. induction s as [|[v a] s IH]; simpl; lia. Qed.

Lemma holds_along_holds x ray m y f :
  0 <= m -> (forall c, y c = x c + m * ray c) -> holds_along x ray f = true -> holds y f.
Proof.
  intros ? Same. induction f as [s k|s k|fs IH|fs IH] using formula_induction; cbn [holds_along].
  1, 2: rewrite both_true, !evaluate_eq; cbn [holds];
    rewrite (value_ext y (fun c => x c + m * ray c)), value_along by auto; nia.
  - rewrite all_true, holds_and. auto.
  - rewrite any_true, holds_or. intros (f & ? & ?). eauto.
Qed.

Lemma ray_lies_in_contains r start ray m :
  0 <= m -> ray_lies_in r start ray = true -> contains r (fun c => component start c + m * component ray c).
Proof.
  intros Natural. destruct r as [counters|f]; cbn [ray_lies_in].
  - intros [Start Still]%both_true. apply (lies_in_contains _ _ _ Start). intros c.
    destruct (Z.eq_dec (component ray c) 0) as [->|NotZero]; [lia|].
    pose proof (proj2 (in_collect ray c _) (conj eq_refl NotZero)). now destruct (terms (collect itself ray)).
  - apply (holds_along_holds _ _ m); [easy|]. intros c. now rewrite !amount_collect.
Qed.

Lemma fits_entries {size s} c : fits size s = true -> component s c = 0 \/ 0 < component s c /\ Zpos c <= size.
Proof.
  intros Fits. destruct (Z.eq_dec (component s c) 0) as [|NotZero]; [auto|].
  pose proof (all_in Fits (proj2 (in_collect s c _) (conj eq_refl NotZero))) as Test. apply both_true in Test. lia.
Qed.

Lemma source_covers p start ray :
  fits (dimension p) start = true -> fits (dimension p) ray = true -> ray_lies_in (snd (source p)) start ray = true ->
  covers p (fst (source p)) (amount (collect itself start)) (mark (terms (collect itself ray)) empty).
Proof.
  intros Start Ray Source. apply covers_marked.
  - intros m Natural n. set (x := fun c => component start c + m * component ray c).
    assert (Vector : is_vector p x).
    { unfold is_vector, x. rewrite <- dimension_eq.
      split; intros c; pose proof (fits_entries c Start); pose proof (fits_entries c Ray); nia. }
    exists x. split.
    + split; [apply Vector|]. exists x. split; [easy|]. split; [now apply ray_lies_in_contains|constructor].
    + intros c. unfold is_pumped. rewrite get_empty, amount_collect.
      rewrite (component_value (terms _)), (value_collect _ itself_injective), <- component_value.
      pose proof (fits_entries c Start). unfold x. lia.
  - intros c _ k [? _]%(all_in Ray)%both_true. lia.
Qed.

Lemma value_above (y : vector) s :
  natural y -> (forall c k, In (c, k) s -> 0 < k) -> 0 <= value y s /\ forall c k, In (c, k) s -> y c <= value y s.
Proof.
  intros Natural. induction s as [|[i a] s IH]; intros Positive; simpl; [easy|].
  destruct IH as [? Rest]; [intros; eapply Positive; right; eassumption|].
  specialize (Positive i a (or_introl eq_refl)). specialize (Natural i).
  split; [nia|]. intros c k [[= <- _]|?%Rest]; nia.
Qed.

Theorem pump_sound p start ray stages : check_pump p start ray stages = true -> unbounded p.
Proof.
  unfold check_pump. destruct (snd (target p)) as [|[s bound| | |]] eqn:Target; try easy.
  destruct (try_fold _ stages _) as [last|] eqn:Stages; [|easy].
  rewrite !both_true, Pos.eqb_eq, any_true.
  intros (((((Start & Ray) & Source) & Ends) & Positive) & [c k] & Listed & Pumped).
  apply (try_fold_keeps _ (stands p)) in Stages; [|eauto using read_stage_stands|now apply source_covers].
  exists s, bound. split; [easy|]. intros n.
  destruct (Stages n) as (y & (Natural & x & ? & ? & Run) & Above). rewrite Ends in Run.
  exists x, y. split; [easy|]. split; [easy|]. split; [|easy].
  specialize (Above c). rewrite Pumped in Above. cut (y c <= value y s); [simpl; lia|].
  apply (value_above y s Natural) with k; [|easy]. now intros i a ?%(all_in Positive)%Z.ltb_lt.
Qed.

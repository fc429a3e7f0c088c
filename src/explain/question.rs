//! The question as it was asked, and what each certificate of its answer shows.

use num_traits::{One, Zero};
use vassal_certificates::proof::Proof;
use vassal_certificates::{BigInt, Counter, Endpoint, Formula, Region, TransitionId, Verdict};

use super::Summary;
use super::words::{Words, count};
use crate::formats::{Inhibitor, Predicate, Query, Subject};
use crate::questions::{Checked, Finding, Inquiry, Part, Role};

pub fn summary(words: &Words, inquiry: &Inquiry, checked: &Checked) -> Summary {
    let model = inquiry.model();
    let mut rows = vec![("Source", endpoint(words, model.source()))];
    rows.push(match inquiry.subject() {
        Subject::Reach(query) => ("Target", target(words, query)),
        Subject::Bound(_) => ("Asked", format!("the greatest value of {}", quantity(words, inquiry))),
        Subject::Bounded => ("Asked", "whether every counter has a bound".into()),
        Subject::OneSafe => ("Asked", "whether no place ever holds two tokens".into()),
        Subject::QuasiLive => ("Asked", "whether each transition can fire in some run".into()),
    });
    if !model.inhibitors().is_empty() {
        rows.push(("Tests", words.list(model.inhibitors().iter().map(|inhibitor| test(words, inhibitor)))));
    }
    if let (Subject::Reach(query), Finding::Verdict(Verdict::Unreachable)) = (inquiry.subject(), &checked.finding)
        && let Some(marker) = query.problem.net().counters().get(model.net().counters().len())
    {
        let exits = query.problem.net().transitions()[model.net().transitions().len()..].iter().enumerate();
        let values = words.list(exits.map(|(value, exit)| format!("{value} for {}", words.state(exit.from))));
        rows.push(("Method", format!("the counter {marker} tells the state at which a run stops: {values}")));
    }
    if checked.parts.iter().any(|part| part.role == Role::Capacities) {
        let how = "room.p falls as a tested place p rises, so a test of p is a demand on room.p. That is exact while p \
            keeps within its bound, which is proved last.";
        rows.push(("Method", how.into()));
    }
    rows
}

fn test(words: &Words, Inhibitor { transition, place, weight, .. }: &Inhibitor) -> String {
    let relation = if weight.is_one() { "= 0".into() } else { format!("< {}", words.number(weight)) };
    format!("{} needs {} {relation}", words.transition(*transition), words.counter(*place))
}

/// The sum that a question for a bound is about.
fn quantity(words: &Words, inquiry: &Inquiry) -> String {
    match inquiry.subject() {
        Subject::Bound(sum) => words.sum(sum.terms(), &BigInt::ZERO, &|counter| words.counter(counter)),
        _ => "the sum of all counters".into(),
    }
}

/// What a part shows, unless it is the whole answer to a question of reachability.
pub fn title(words: &Words, inquiry: &Inquiry, checked: &Checked, part: &Part) -> Option<String> {
    let sum = quantity(words, inquiry);
    let list = |group: &[TransitionId]| words.list(group.iter().map(|id| words.transition(*id)));
    let bounds = || {
        let capacities = checked.capacities.iter();
        words.list(capacities.map(|it| format!("{} ≤ {}", words.counter(it.counter), words.number(&it.bound))))
    };
    Some(match &part.role {
        Role::Target if checked.parts.len() == 1 => return None,
        Role::Target if matches!(part.certificate.proof(), Proof::Refutation(_)) => "no run reaches the target".into(),
        Role::Target => "a run reaches the target".into(),
        Role::AtLeast(value) => format!("{sum} reaches {}", words.number(value)),
        Role::AtMost(bound) => format!("{sum} never exceeds {}", words.number(bound)),
        Role::Unbounded => format!("{sum} has no bound"),
        Role::EachAtMost(bound) => format!("no counter ever exceeds {}", words.number(bound)),
        Role::Unsafe => "a run puts two tokens on one place".into(),
        Role::Fire(group) => format!("one run fires {}", list(group)),
        Role::Dead(group) => format!("no run fires {}{}", if group.len() > 1 { "any of " } else { "" }, list(group)),
        Role::Capacities => format!("the tested places keep within their bounds: {}", bounds()),
        Role::SourceCapacities => "each source is within those bounds".into(),
    })
}

/// What a refutation supposes. Its lines call that the target.
pub fn supposition(role: &Role) -> &'static str {
    match role {
        Role::Dead(_) => "Suppose that a run ends where such a transition can fire, and call that the target.",
        Role::SourceCapacities => "Suppose that a source exceeds one, and call that the target.",
        Role::Capacities => "Suppose that a run ends above one of them, and call that the target.",
        Role::AtMost(_) | Role::EachAtMost(_) => "Suppose that a run ends above that, and call that the target.",
        _ => "Suppose that a run starts in the source and ends in the target.",
    }
}

/// Whether a part's target has the conditions of transitions written out.
pub fn speaks_of_firing(inquiry: &Inquiry, role: &Role) -> bool {
    match (role, inquiry.subject()) {
        (Role::Target, Subject::Reach(query)) => query.wording.as_deref().is_some_and(Predicate::speaks_of_firing),
        _ => matches!(role, Role::Dead(_)),
    }
}

fn target(words: &Words, query: &Query) -> String {
    match &query.wording {
        Some(predicate) => phrase(words, predicate, true, false, &mut words.width()),
        None => endpoint(words, query.problem.target()),
    }
}

/// Where the predicate has the truth value `holds`. `room` is the number of atoms that may still be shown.
fn phrase(words: &Words, predicate: &Predicate, holds: bool, inner: bool, room: &mut usize) -> String {
    let not = if holds { "" } else { "not " };
    let row = |row: Formula<Counter>| words.formula(&if holds { row } else { row.negated() }, &|it| words.counter(it));
    let fired = |member: &Predicate| if let Predicate::Fireable(id) = member { Some(*id) } else { None };
    let atom = match predicate {
        Predicate::Not(inside) => return phrase(words, inside, !holds, inner, room),
        Predicate::AtLeast(sum, bound) => row(Formula::Ge(sum.clone(), bound.clone())),
        Predicate::Equal(sum, bound) => row(Formula::Eq(sum.clone(), bound.clone())),
        Predicate::Vector(vector) if holds && !inner => words.marking(vector),
        Predicate::Vector(vector) => format!("{not}({})", words.marking(vector)),
        Predicate::At(state) => format!("{not}state {}", words.state(*state)),
        Predicate::Deadlock => format!("{} transition can fire", if holds { "no" } else { "some" }),
        Predicate::Fireable(id) => format!("{not}fireable({})", words.transition(*id)),
        Predicate::And(members) | Predicate::Or(members) | Predicate::Xor(members) => {
            let (is_xor, all) =
                (matches!(predicate, Predicate::Xor(_)), matches!(predicate, Predicate::And(_)) == holds);
            match (&members[..], members.iter().map(fired).collect::<Option<Vec<_>>>()) {
                ([], _) => all.to_string(),
                ([only], _) => return phrase(words, only, holds, inner, room),
                (_, Some(any)) if matches!(predicate, Predicate::Or(_)) => {
                    format!("{not}fireable({})", words.list(any.into_iter().map(|id| words.transition(id))))
                }
                _ => {
                    let next = |member| (*room > 0).then(|| phrase(words, member, holds || is_xor, true, room));
                    let mut shown = Vec::from_iter(members.iter().map_while(next));
                    shown.extend(
                        (shown.len() < members.len()).then(|| format!("… ({} more)", members.len() - shown.len())),
                    );
                    return match (is_xor, shown.join([" or ", " and ", " xor "][if is_xor { 2 } else { all.into() }])) {
                        (true, list) if !holds => format!("not ({list})"),
                        (_, list) if inner => format!("({list})"),
                        (_, list) => list,
                    };
                }
            }
        }
    };
    *room = room.saturating_sub(1);
    atom
}

fn endpoint(words: &Words, end: &Endpoint) -> String {
    let counters = match &end.region {
        Region::Exact(vector) => words.marking(vector),
        Region::Formula(formula) => condition(words, formula),
    };
    words.at_state(end.state, counters)
}

/// In a long conjunction, the counters that must be 0 would crowd out the rest.
fn condition(words: &Words, formula: &Formula<Counter>) -> String {
    let is_empty = |row: &Formula<_>| matches!(row, Formula::Eq(sum, k) if sum.terms().len() == 1 && k.is_zero());
    let (empty, others): (Vec<_>, Vec<_>) = formula.conjuncts().iter().cloned().partition(is_empty);
    let told = |formula: &Formula<_>| words.formula(formula, &|counter| words.counter(counter));
    if formula.conjuncts().len() <= words.width() || empty.is_empty() || others.is_empty() {
        return told(formula);
    }
    format!("{}, and {} at 0", told(&Formula::And(others.into())), count(empty.len(), "counter"))
}

//! What the parts of an answer prove together. This is trusted, and follows `spec/answers.md`.

use num_traits::Zero;
use vassal_certificates::proof::Proof;
use vassal_certificates::{BigInt, Certificate, Problem, Region, TransitionId};
use vassal_checker::{Error, Limits, check};

use super::derive::{Derived, Frame};
use super::{Answer, Capacity, Finding, Inquiry, Role};
use crate::formats::{Subject, quoted};

/// An accepted answer, with the problem of each part.
pub struct Checked {
    pub finding: Finding,
    pub capacities: Vec<Capacity>,
    pub parts: Vec<Part>,
}

pub struct Part {
    pub role: Role,
    pub problem: Problem,
    pub certificate: Certificate,
}

impl Inquiry {
    /// Derives the problem of each of the answer's certificates from the model, checks it, and tells what they prove.
    ///
    /// The limit on work holds for each certificate.
    pub fn check(&self, answer: &Answer, limits: &Limits) -> Result<Finding, Error> {
        self.check_parts(answer, limits, drop)
    }

    /// The problem of each of the answer's certificates, for another checker. This checks them too.
    pub fn problems<'a>(&self, answer: &'a Answer, limits: &Limits) -> Result<Vec<(Problem, &'a Certificate)>, Error> {
        let mut problems = Vec::new();
        self.check_parts(answer, limits, |problem| problems.push(problem))?;
        Ok(problems.into_iter().zip(answer.parts.iter().map(|part| &part.1)).collect())
    }

    pub(crate) fn checked(&self, answer: Answer, limits: &Limits) -> Result<Checked, Error> {
        let mut problems = Vec::new();
        let finding = self.check_parts(&answer, limits, |problem| problems.push(problem))?;
        let part = |((role, certificate), problem)| Part { role, problem, certificate };
        let parts = answer.parts.into_iter().zip(problems).map(part).collect();
        Ok(Checked { finding, capacities: answer.capacities, parts })
    }

    fn check_parts(&self, answer: &Answer, limits: &Limits, mut keep: impl FnMut(Problem)) -> Result<Finding, Error> {
        let rejected = |reason| Error::rejected(reason).at("answer", None, Vec::new());
        // These numbers are copied for each counter, or for each inhibitor arc.
        let each =
            answer.parts.iter().filter_map(|part| if let Role::EachAtMost(k) = &part.0 { Some(k) } else { None });
        let widest = each.chain(answer.capacities.iter().map(|capacity| &capacity.bound)).map(BigInt::bits).max();
        let copies = (self.model().net().counters().len() + self.model().inhibitors().len()) as u64;
        if (widest.unwrap_or(0) / 8).saturating_mul(copies) > limits.memory {
            return Err(Error::Limit("memory limit (--max-memory)".into()));
        }
        let frame = Frame::new(self.model(), answer.capacities.clone()).map_err(rejected)?;
        let claims: Vec<_> = answer.parts.iter().map(|(role, certificate)| (role, certificate.proof())).collect();
        let finding = conclusion(&frame, self.subject(), &claims, &answer.undecided).map_err(rejected)?;
        for (number, (role, certificate)) in (1..).zip(&answer.parts) {
            let problem = frame.problem(self.subject(), role).map_err(rejected);
            match problem.and_then(|problem| check(&problem, certificate, limits).map(|_| problem)) {
                Ok(problem) => keep(problem),
                Err(Error::Rejected(mut rejection)) if self.plain().is_none() => {
                    rejection.reason.insert_str(0, &format!("in part {number}, "));
                    return Err(Error::Rejected(rejection));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(finding)
    }
}

/// The parts that show that the frame has all the runs of the model.
pub fn capacity_roles(frame: &Frame) -> &'static [Role] {
    match frame.model.source().region {
        _ if frame.capacities.is_empty() => &[],
        Region::Exact(_) => &[Role::Capacities],
        Region::Formula(_) => &[Role::Capacities, Role::SourceCapacities],
    }
}

/// What follows if each proof is right for the problem of its role.
pub fn conclusion(
    frame: &Frame,
    subject: &Subject,
    parts: &[(&Role, &Proof)],
    undecided: &[TransitionId],
) -> Derived<Finding> {
    use Role::{AtLeast, AtMost, Capacities, Dead, EachAtMost, Fire, SourceCapacities, Target, Unbounded, Unsafe};
    let fits = |part: &(&Role, &Proof)| match part.0 {
        Target => true,
        AtLeast(_) | Unsafe | Fire(_) => matches!(part.1, Proof::Witness(_)),
        AtMost(_) | EachAtMost(_) | Dead(_) | Capacities | SourceCapacities => matches!(part.1, Proof::Refutation(_)),
        Unbounded => matches!(part.1, Proof::Pump(_)),
    };
    if let Some(position) = parts.iter().position(|part| !fits(part)) {
        return Err(format!("the proof of part {} is not of the kind that it needs", position + 1));
    }
    // A run of the frame is a run of the model whatever the capacities. Only a refutation rests on them.
    let refutes = parts.iter().any(|part| matches!(part.1, Proof::Refutation(_)));
    let (needed, roles) =
        (if refutes { capacity_roles(frame) } else { &[] }, Vec::from_iter(parts.iter().map(|p| p.0)));
    let is_faithful = !refutes || frame.capacities.iter().all(|capacity| !capacity.released);
    let Some(roles) = roles.strip_suffix(&Vec::from_iter(needed)[..]).filter(|_| is_faithful) else {
        return Err("a refutation needs the bounds of all tested places to be proved".into());
    };
    Ok(match (subject, roles) {
        (Subject::QuasiLive, _) => return dead_transitions(frame, roles, undecided),
        _ if !undecided.is_empty() => return Err("the question is not about transitions".into()),
        (Subject::Reach(_), [Target]) => Finding::Verdict(parts[0].1.verdict()),
        (Subject::Bound(_), [AtLeast(value), AtMost(bound)]) if value == bound => Finding::Bound(bound.clone()),
        (Subject::Bound(_), [AtMost(bound)]) if bound.is_zero() => Finding::Bound(bound.clone()),
        (Subject::Bound(_), [Unbounded]) => Finding::Unbounded,
        (Subject::Bounded, [AtMost(_) | EachAtMost(_)]) => Finding::Holds(true),
        (Subject::OneSafe, [EachAtMost(bound)]) if *bound <= 1.into() => Finding::Holds(true),
        (Subject::Bounded, [Unbounded]) | (Subject::OneSafe, [Unsafe]) => Finding::Holds(false),
        _ => return Err("its parts do not add up to an answer to this question".into()),
    })
}

fn dead_transitions(frame: &Frame, roles: &[&Role], undecided: &[TransitionId]) -> Derived<Finding> {
    let transitions = frame.model.net().transitions();
    let (mut is_open, mut dead) = (vec![true; transitions.len()], Vec::new());
    for role in roles {
        let (Role::Fire(group) | Role::Dead(group)) = role else {
            return Err("a part is not about transitions".into());
        };
        for id in group {
            let was_open = is_open.get_mut(id.index()).is_some_and(std::mem::take);
            match role {
                Role::Dead(_) if was_open => dead.push(*id),
                Role::Dead(_) => return Err(format!("transition {} is not the model's, or is decided twice", id.0)),
                _ => {}
            }
        }
    }
    dead.sort_unstable();
    let open: Vec<_> = (0..).map(TransitionId).zip(is_open).filter(|pair| pair.1).map(|pair| pair.0).collect();
    match open.iter().find(|id| dead.is_empty() || undecided.binary_search(id).is_err()) {
        Some(id) => Err(format!("nothing shows whether {} can fire", quoted(&transitions[id.index()].name))),
        None if open != undecided => Err("a transition is listed as undecided, and is not".into()),
        None => Ok(Finding::Dead { dead, undecided: open }),
    }
}

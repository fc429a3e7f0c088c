//! A verdict as a Coq theorem about the user's net, which the checker of `spec/coq/` proves by computation.

mod proof;
mod script;

use vassal_certificates::proof::Proof;
use vassal_certificates::{Certificate, Endpoint, Problem, Region, Transition};

use script::{Script, identifiers, string};

const IMPORTS: &str = "From Coq Require Import Ascii String.\nFrom Vassal Require Import Checker.\n";

/// Beyond this many bytes `coqc` needs minutes.
pub const COMFORTABLE_BYTES: usize = 2 << 20;

/// What the theorem says of the target, which is also the end of its name.
pub fn claim(certificate: &Certificate) -> &'static str {
    match certificate.proof() {
        Proof::Witness(_) => "reachable",
        Proof::Refutation(_) => "unreachable",
        Proof::Pump(_) => "unbounded",
    }
}

/// The text of a `.v` file. Of several theorems, each has a module.
pub fn theorems(parts: &[(&Problem, &Certificate)]) -> String {
    if let [(problem, certificate)] = parts {
        return theorem(problem, certificate, IMPORTS);
    }
    let module = |(number, (problem, certificate)): (usize, &(&Problem, &Certificate))| {
        format!("\nModule Part_{number}.\n{}End Part_{number}.\n", theorem(problem, certificate, ""))
    };
    [IMPORTS.to_owned()].into_iter().chain((1..).zip(parts).map(module)).collect()
}

/// No name from the model stands in a comment, where it could end the comment.
fn theorem(problem: &Problem, certificate: &Certificate, imports: &str) -> String {
    let (net, verdict) = (problem.net(), claim(certificate));
    let mut script = Script::new(identifiers("c", net.counters()));
    script.line(format_args!(
        "(** The target of [the_problem] is {verdict}. Compile this with Vassal's Coq library:\n    \
         coqc -Q spec/coq Vassal FILE.v\n    The canonical problem has the SHA-256\n    {}. *)\n",
        certificate.problem_sha256()
    ));
    script.line(imports);
    define_problem(&mut script, problem);
    script.line("\n(** * The certificate, which need not be read *)\n");
    let (statement, lemma) = match certificate.proof() {
        Proof::Witness(witness) => {
            proof::define_witness(&mut script, witness);
            ("reachable the_problem", "witness_sound the_problem the_start the_word")
        }
        Proof::Refutation(steps) => {
            proof::define_refutation(&mut script, steps);
            ("~ reachable the_problem", "refutation_sound the_problem the_steps")
        }
        Proof::Pump(pump) => {
            proof::define_pump(&mut script, pump);
            ("unbounded the_problem", "pump_sound the_problem the_start the_ray the_stages")
        }
    };
    script.line(format_args!(
        "\n(** * The theorem *)\n\nTheorem target_{verdict} : {statement}.\n\
         Proof. apply ({lemma}). vm_cast_no_check (eq_refl true). Qed.\n\nPrint Assumptions target_{verdict}."
    ));
    script.into_text()
}

fn define_problem(script: &mut Script, problem: &Problem) {
    let net = problem.net();
    let states = identifiers("s", net.states());
    let transitions = identifiers("t", net.transitions().iter().map(|transition| &transition.name));
    script.line("(** * The problem *)\n");
    for (position, counter) in (1..).zip(script.counters().to_vec()) {
        script.define(&counter, "counter", position);
    }
    for (position, state) in (1..).zip(&states) {
        script.define(state, "state", position);
    }
    script.line("");
    for (Transition { name, from, to, guard, effect, .. }, identifier) in net.transitions().iter().zip(&transitions) {
        let (name, from, to) = (string(name), &states[from.index()], &states[to.index()]);
        let (guard, effect) = (script.sum(guard), script.sum(effect));
        let fields = format!("name := {name}; from := {from}; to := {to}; guard := {guard}; effect := {effect}");
        script.define(identifier, "transition", format_args!("{{| {fields} |}}"));
    }
    let [counter_names, state_names] =
        [net.counters(), net.states()].map(|names| script.list("string", names, |_, name| string(name)));
    let transitions = script.list_of("transition", transitions);
    let [source, target] = [problem.source(), problem.target()].map(|Endpoint { state, region, .. }| {
        let region = match region {
            Region::Exact(vector) => format!("Exactly {}", script.sum(vector)),
            Region::Formula(formula) => format!("Satisfying ({})", script.formula(formula)),
        };
        format!("({}, {region})", states[state.index()])
    });
    script.line(format_args!(
        "\nDefinition the_problem : problem := {{|\n  counters := {counter_names};\n  states := {state_names};\n  \
         transitions := {transitions};\n  source := {source};\n  target := {target} |}}."
    ));
}

/// Whether `coqc` takes a file of this name, less its `.v`, as a module.
pub fn is_module_name(stem: &str) -> bool {
    stem.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && stem.chars().all(|c| c.is_alphanumeric() || "_'".contains(c))
}

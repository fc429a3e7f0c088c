//! Reads the queries, and takes each from a saved certificate or a search to its report.

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use vassal_certificates::Problem;
use vassal_certificates::proof::Proof;
use vassal_checker::Limits;

use super::Session;
use super::report::Report;
use super::supervisor::Event;
use crate::cli::answers::check_file;
use crate::cli::output::{Failure, Fallible, is_standard, note};
use crate::cli::problem_args::several;
use crate::cli::store;
use crate::explain::short_run;
use crate::formats::printable;
use crate::formats::trace::{self, TraceFormat};
use crate::portfolio::{Limit, Options, Outcome, Solution, solve_all};
use crate::questions::{self, Decision, Finding, Inquiry, Reply, pursue};

struct Batch<'s> {
    session: &'s Session,
    queries: Vec<Inquiry>,
    /// Where each query's certificate goes, if they are saved.
    paths: Vec<PathBuf>,
    folder: Option<&'s Path>,
    read_time: Duration,
}

pub(super) fn run(session: &Session) -> Fallible<()> {
    let args = &session.args;
    let query_file = args.problem.query_file()?;
    session.send(Event::Named(args.problem.names(query_file.as_ref())?));
    let queries = args.problem.load_with(query_file.as_ref())?;
    drop(query_file);
    let mut batch = Batch { session, queries, paths: Vec::new(), folder: None, read_time: session.start.elapsed() };
    if args.expect.is_some() && !batch.queries.iter().all(Inquiry::has_verdict) {
        return Err(Failure::bad_input("--expect is only for questions whose verdict is reachable or unreachable"));
    }
    batch.prepare_trace()?;
    batch.prepare_certificates()?;
    session.send(Event::Read);
    batch.solve()
}

impl Batch<'_> {
    fn prepare_trace(&self) -> Fallible<()> {
        let args = &self.session.args;
        match &args.trace_out {
            None => Ok(()),
            Some(_) if self.queries.len() > 1 => Err(several(self.queries.len())),
            Some(path) if args.certificate.as_ref() == Some(path) => {
                Err(Failure::bad_input("the trace and the certificate need a file each"))
            }
            Some(path) => args.problem.protect_inputs(path).and_then(|()| store::ensure_writable(path)),
        }
    }

    fn prepare_certificates(&mut self) -> Fallible<()> {
        let args = &self.session.args;
        let Some(path) = args.certificate.as_deref() else { return Ok(()) };
        if !store::is_folder(path, self.queries.len()) {
            if args.compress && path.extension().is_none_or(|extension| extension != "zst") {
                return Err(Failure::bad_input(
                    "--compress is for a folder: to compress one file, end its name in .zst",
                ));
            }
            self.paths.push(path.to_owned());
        } else if is_standard(path) {
            return Err(several(self.queries.len()));
        } else {
            let refuse = |error| Failure::unwritable(path, format_args!("it must be a folder: {error}"));
            std::fs::create_dir_all(path).map_err(refuse)?;
            self.folder = Some(path);
            self.paths = self.queries.iter().map(|query| store::in_folder(path, query.name(), args.compress)).collect();
        }
        self.paths
            .iter()
            .try_for_each(|path| args.problem.protect_inputs(path).and_then(|()| store::ensure_writable(path)))
    }

    /// Reports the query if the folder holds a certificate for it that still checks.
    fn resume(&self, index: usize) -> bool {
        let query = &self.queries[index];
        // A trace that is asked for comes from the search.
        let folder = self.folder.filter(|_| self.session.args.trace_out.is_none());
        for path in folder.into_iter().flat_map(|folder| store::existing(folder, query.name())) {
            match check_file(query, &path, &Limits::default()) {
                Ok(Finding::Dead { undecided, .. }) if !undecided.is_empty() => {}
                Ok(finding) => {
                    self.session.send(Event::Finished(index, Report::resumed(query, finding, &path)));
                    return true;
                }
                Err(error) => note(printable(&format!("warning: solving again for {}: {error}", path.display()))),
            }
        }
        false
    }

    /// The queries that are left open at a time limit or a signal are reported by the main thread.
    fn solve(&self) -> Fallible<()> {
        let (session, engines) = (self.session, &self.session.args.engines);
        let unsolved = (0..self.queries.len()).filter(|&index| !session.cancel.is_cancelled() && !self.resume(index));
        let indices: Vec<_> = unsolved.collect();
        let threads = session.args.threads.or_else(|| std::thread::available_parallelism().ok());
        let options = Options {
            engine: engines.engine.into(),
            timeout: session.time_left(),
            memory_mib: engines.memory.map(u64::from),
            threads: threads.map_or(1, NonZeroUsize::get),
            seed: engines.seed,
            cancel: session.cancel.clone(),
            no_shortcuts: engines.no_shortcuts,
            only: engines.only.clone(),
            ..Options::default()
        };
        let plain = indices.iter().map(|&index| Some(self.queries[index].plain()?.problem.clone()));
        let Some(problems) = plain.collect::<Option<Vec<_>>>() else {
            self.answer(&indices, &options);
            return Ok(());
        };
        solve_all(&problems, &options, |position, outcome| {
            let index = indices[position];
            let report = match outcome {
                Outcome::Decided(solution) => self.finish(index, &problems[position], *solution),
                Outcome::Unknown(Limit::Timeout | Limit::Cancelled) => return,
                Outcome::Unknown(limit) => Report::unknown(self.queries[index].name(), limit),
            };
            session.send(Event::Finished(index, report));
        });
        Ok(())
    }

    /// The same for questions that are more than one problem of reachability.
    fn answer(&self, indices: &[usize], options: &Options) {
        let (session, inquiries) = (self.session, Vec::from_iter(indices.iter().map(|&i| self.queries[i].clone())));
        pursue(&inquiries, options, &mut |news| {
            let (position, reply, is_final) = match news {
                questions::Report::Interim(position, reply) => (position, reply, false),
                questions::Report::Final(position, reply) => (position, reply, true),
            };
            let (index, inquiry) = (indices[position], inquiries[position].clone());
            session.send(match reply {
                Reply::Undecidable(error) => Event::Finished(index, Report::undecidable(&inquiry, error)),
                Reply::Unknown { limit: limit @ (Limit::Memory | Limit::Engines), interval } => {
                    Event::Finished(index, Report::open(&inquiry, limit, interval.as_ref()))
                }
                Reply::Unknown { interval, .. } => {
                    Event::Interim(index, Box::new(move |limit| Report::open(&inquiry, limit, interval.as_ref())))
                }
                // The contest's line names no transitions, so the first dead one is all that it needs.
                Reply::Decided(decision) if is_final || session.args.mcc => {
                    Event::Finished(index, self.conclude(index, *decision))
                }
                Reply::Decided(_) if self.paths.get(index).is_some_and(|path| !store::can_be_replaced(path)) => return,
                Reply::Decided(decision) => {
                    let report = self.conclude(index, *decision);
                    Event::Interim(index, Box::new(|_| report))
                }
            });
        });
    }

    fn conclude(&self, index: usize, decision: Decision) -> Report {
        let time = self.session.start.elapsed() - self.read_time;
        let mut report = Report::decided(&self.queries[index], &decision, self.read_time, time);
        self.show_run(&mut report, decision.lead());
        if let Some(path) = self.paths.get(index) {
            let cost = decision.cost();
            match store::save_answer(path, &decision.into_answer(), cost) {
                Ok(()) => report.saved_at(path),
                Err(failure) => report.failure = Some(failure),
            }
        }
        report
    }

    fn finish(&self, index: usize, problem: &Problem, solution: Solution) -> Report {
        let mut report = Report::solved(&self.queries[index], &solution, self.read_time);
        self.show_run(&mut report, Some((problem, solution.proof())));
        if let Some(path) = self.paths.get(index) {
            let cost = Some(solution.cost);
            match store::save(path, problem, &solution.into_certificate(), cost) {
                Ok(()) => report.saved_at(path),
                Err(failure) => report.failure = Some(failure),
            }
        }
        report
    }

    /// Saves the trace if one is asked for, and gives a person at a terminal the run of a single query.
    fn show_run(&self, report: &mut Report, proved: Option<(&Problem, &Proof)>) {
        let args = &self.session.args;
        if let Some(path) = &args.trace_out {
            report.failure = self.save_trace(path, proved.map(|proved| proved.1)).err();
        }
        let is_for_people = !args.json && !args.mcc && !args.stdout_is_taken() && std::io::stdout().is_terminal();
        report.run = proved
            .filter(|_| is_for_people && self.queries.len() == 1)
            .and_then(|(p, proof)| short_run(self.queries[0].model(), p, proof));
    }

    fn save_trace(&self, path: &Path, proof: Option<&Proof>) -> Fallible<()> {
        let Some(Proof::Witness(witness)) = proof else {
            note("there is no run, so no trace was written");
            return Ok(());
        };
        let too_long =
            format!("the run is over the limit of {} steps; a certificate holds it folded", trace::MAX_STEPS);
        let args = &self.session.args;
        let format = args.trace_format.unwrap_or_else(|| TraceFormat::for_path(path));
        let run = trace::Run::new(self.queries[0].model(), witness, format, args.trace_for_export);
        let run = run.ok_or_else(|| Failure::unwritable(path, too_long))?;
        run.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        store::write_file(path, |out| run.write(out))
    }
}

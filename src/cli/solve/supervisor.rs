//! The main thread: it prints reports, shows progress, and ends the command at a limit or a signal.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::Session;
use super::report::Report;
use crate::cli::output::{Exit, Fallible, note, note_lines, print};
use crate::cli::usage::usage;
use crate::portfolio::{Limit, resident_mib};

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// After a limit, certificates that are being written have this long to be finished.
const GRACE: Duration = Duration::from_millis(500);
/// Reports come in the order of the file, but none waits longer than this for an earlier one.
const LONGEST_HOLD: Duration = Duration::from_secs(1);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

pub(super) type Interim = Box<dyn FnOnce(Limit) -> Report + Send>;

pub(super) enum Event {
    Named(Vec<String>),
    /// Reading is over, and from now on the searches watch the memory.
    Read,
    /// What to report if a limit comes before the query is finished.
    Interim(usize, Interim),
    Finished(usize, Report),
    Ended(Fallible<()>),
}

pub(super) struct Supervisor<'s> {
    session: &'s Session,
    /// The names of the queries with no report yet.
    open: BTreeMap<usize, String>,
    interim: BTreeMap<usize, Interim>,
    held: BTreeMap<usize, (Instant, Report)>,
    total: usize,
    reading: bool,
    exit: Exit,
    /// When to draw the progress line next, if standard error is a terminal.
    next_progress: Option<Duration>,
    progress_shown: bool,
}

impl<'s> Supervisor<'s> {
    pub fn new(session: &'s Session) -> Self {
        let capable = io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        Self {
            session,
            open: BTreeMap::from([(0, session.args.problem.provisional_name())]),
            interim: BTreeMap::new(),
            held: BTreeMap::new(),
            total: 1,
            reading: true,
            exit: Exit::Success,
            next_progress: capable.then_some(2 * PROGRESS_INTERVAL),
            progress_shown: false,
        }
    }

    pub fn watch(mut self, events: &Receiver<Event>) -> Fallible<Exit> {
        let ended = self.until_end(events);
        self.clear_progress();
        for (index, name) in std::mem::take(&mut self.open) {
            if let Ok(limit) = ended {
                let report = self.interim.remove(&index).map_or_else(|| Report::unknown(&name, limit), |at| at(limit));
                self.held.insert(index, (Instant::now(), report));
            }
        }
        self.print_ready()?;
        ended.map(|_| self.exit)
    }

    /// Gives the limit that applies to the queries that are left open.
    fn until_end(&mut self, events: &Receiver<Event>) -> Fallible<Limit> {
        let mut stopping: Option<(Limit, Instant)> = None;
        while !self.open.is_empty() {
            match events.recv_timeout(POLL_INTERVAL) {
                Ok(Event::Named(names)) => {
                    (self.total, self.open) = (names.len(), names.into_iter().enumerate().collect())
                }
                Ok(Event::Read) => self.reading = false,
                Ok(Event::Interim(index, interim)) => drop(self.interim.insert(index, interim)),
                Ok(Event::Finished(index, report)) => {
                    self.held.extend(self.open.remove(&index).map(|_| (index, (Instant::now(), report))));
                }
                Ok(Event::Ended(result)) => {
                    result?;
                    break;
                }
                Err(_) => {}
            }
            self.print_ready()?;
            self.show_progress();
            stopping = stopping.or_else(|| Some((self.limit_reached()?, Instant::now())));
            if let Some((limit, since)) = stopping {
                self.session.cancel.cancel();
                if (self.reading && limit == Limit::Memory) || since.elapsed() >= GRACE {
                    break;
                }
            }
        }
        Ok(stopping.map(|(limit, _)| limit).or_else(|| self.limit_reached()).unwrap_or(Limit::Engines))
    }

    fn limit_reached(&self) -> Option<Limit> {
        let args = &self.session.args;
        let cpu_spent =
            args.cpu_timeout.is_some_and(|most| usage().map_or(self.session.start.elapsed(), |u| u.cpu) >= most);
        if cpu_spent || self.session.time_left() == Some(Duration::ZERO) {
            Some(Limit::Timeout)
        } else if self.reading && args.engines.memory.is_some_and(|most| resident_mib() >= most.get()) {
            Some(Limit::Memory)
        } else {
            self.session.cancel.is_cancelled().then_some(Limit::Cancelled)
        }
    }

    fn print_ready(&mut self) -> Fallible<()> {
        let (args, first_open) = (&self.session.args, self.open.keys().next().copied().unwrap_or(usize::MAX));
        while let Some(entry) = self.held.first_entry() {
            if *entry.key() > first_open && entry.get().0.elapsed() < LONGEST_HOLD {
                break;
            }
            let (_, mut report) = entry.remove();
            self.clear_progress();
            self.exit = self.exit.max(report.exit(args.expect));
            let (remark, run) = (report.remark(args), report.run.take());
            let line = report.into_line(args, self.session.start.elapsed());
            if args.stdout_is_taken() {
                note(line)
            } else {
                print(line)?
            }
            run.into_iter().try_for_each(print)?;
            remark.into_iter().for_each(|remark| note_lines(remark.lines()));
        }
        Ok(())
    }

    fn show_progress(&mut self) {
        let elapsed = self.session.start.elapsed();
        if self.next_progress.is_none_or(|next| elapsed < next) {
            return;
        }
        let stage = match self.total {
            _ if self.reading => "reading".to_owned(),
            1 => "solving".to_owned(),
            total => format!("solving, {} of {total} done", total - self.open.len()),
        };
        // The cursor goes back to the start, so that a warning from another thread overwrites the line.
        let line = format!("\x1b[K{stage}: {:.1} s, {} MiB\r", elapsed.as_secs_f64(), resident_mib());
        self.progress_shown = io::stderr().write_all(line.as_bytes()).is_ok();
        self.next_progress = Some(elapsed + PROGRESS_INTERVAL);
    }

    fn clear_progress(&mut self) {
        if std::mem::take(&mut self.progress_shown) {
            // A terminal that has gone needs no clearing.
            let _ = io::stderr().write_all(b"\r\x1b[K");
        }
    }
}

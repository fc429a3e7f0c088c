//! `vassal solve`. One thread reads and solves, and the main thread prints and keeps the limits,
//! so that they hold whatever the other is doing.

mod batch;
mod report;
mod signals;
mod supervisor;

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use clap::builder::PossibleValuesParser;

use self::supervisor::{Event, Supervisor};
use super::output::{Exit, Failure, Fallible, is_standard, print};
use super::problem_args::ProblemArgs;
use super::usage::seconds;
use crate::formats::printable;
use crate::formats::trace::TraceFormat;
use crate::portfolio::{Cancel, Engine, engine_names};

/// Deeply nested input is read by recursion, which must not depend on the platform's default.
const READER_STACK: usize = 16 << 20;

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineChoice {
    /// Every engine at once
    Auto,
    /// The complete decomposition alone
    Klm,
    /// The decomposition, with linear path schemes for every geometrically 2-dimensional graph
    Paper,
    /// The decomposition of Leroux and Schmitz, which uses no schemes
    LerouxSchmitz,
}

impl From<EngineChoice> for Engine {
    fn from(choice: EngineChoice) -> Self {
        match choice {
            EngineChoice::Auto => Self::Auto,
            EngineChoice::Klm => Self::Klm,
            EngineChoice::Paper => Self::Paper,
            EngineChoice::LerouxSchmitz => Self::LerouxSchmitz,
        }
    }
}

/// The choice of engines, which `bench` passes on.
#[derive(clap::Args)]
pub struct EngineArgs {
    /// How to decide
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: EngineChoice,

    /// Make the decomposition take only the steps of the papers
    #[arg(long)]
    pub no_shortcuts: bool,

    /// Run only these engines of the portfolio, which may leave a query undecided
    #[arg(long, value_name = "NAMES", value_delimiter = ',', conflicts_with = "engine")]
    #[arg(value_parser = PossibleValuesParser::new(engine_names()))]
    pub only: Vec<String>,

    /// Give up when the process holds this much memory
    #[arg(long, value_name = "MIB")]
    pub memory: Option<NonZeroU64>,

    /// Seed the random choices; on one thread, a query then always gets the same certificate
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Expected {
    Reachable,
    Unreachable,
}

#[derive(clap::Args)]
pub struct Args {
    /// Save the certificate; `.zst` compresses, `-` is standard output, and several properties need a folder
    #[arg(long, value_name = "PATH")]
    certificate: Option<PathBuf>,

    /// Compress the certificates that go into a folder
    #[arg(long, requires = "certificate")]
    compress: bool,

    /// If the target is reachable, save the run step by step, for other tools
    #[arg(long, value_name = "FILE")]
    trace_out: Option<PathBuf>,

    /// The format of that run [default: by its extension: .xml, .scn, .mist, .json, or else lola]
    #[arg(long, value_enum, value_name = "FORMAT", requires = "trace_out")]
    trace_format: Option<TraceFormat>,

    /// In that run, call the transitions as `convert` does, where it has to change a name
    #[arg(long, requires = "trace_out")]
    trace_for_export: bool,

    /// Give up after this long, reading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// Give up after this much processor time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    cpu_timeout: Option<Duration>,

    /// How many threads work at one time [default: the number of cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,

    #[command(flatten)]
    engines: EngineArgs,

    /// Exit with 1 if a verdict is not this one
    #[arg(long, value_enum, value_name = "VERDICT")]
    expect: Option<Expected>,

    /// Print one JSON object for each query
    #[arg(long)]
    json: bool,

    /// Print the result lines of the Model Checking Contest
    #[arg(long, conflicts_with = "json")]
    mcc: bool,

    /// Print the ids of the queries, and solve nothing
    #[arg(long, conflicts_with_all = ["json", "mcc"])]
    list: bool,

    #[command(flatten)]
    problem: ProblemArgs,
}

impl Args {
    /// Whether a file goes to standard output, so that verdicts must go to standard error.
    fn stdout_is_taken(&self) -> bool {
        self.certificate.iter().chain(&self.trace_out).any(|path| is_standard(path))
    }
}

/// What the threads of one command share.
struct Session {
    args: Args,
    start: Instant,
    cancel: Cancel,
    events: mpsc::Sender<Event>,
}

impl Session {
    fn time_left(&self) -> Option<Duration> {
        self.args.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()))
    }

    fn send(&self, event: Event) {
        // The main thread stops listening only when the process is about to end.
        let _ = self.events.send(event);
    }
}

pub fn run(args: Args) -> Fallible<Exit> {
    if args.list {
        let names = args.problem.names(args.problem.query_file()?.as_ref())?;
        return names.iter().try_for_each(|name| print(printable(name))).map(|()| Exit::Success);
    }
    let (events, receiver) = mpsc::channel();
    let session = Arc::new(Session { args, start: Instant::now(), cancel: Cancel::default(), events });
    signals::cancel_on_signal(&session.cancel);
    let worker = Arc::clone(&session);
    let thread = std::thread::Builder::new().stack_size(READER_STACK).spawn(move || {
        let work = std::panic::AssertUnwindSafe(|| batch::run(&worker));
        // A panic has printed its message. The open queries are then unknown.
        worker.send(Event::Ended(std::panic::catch_unwind(work).unwrap_or(Ok(()))));
    });
    thread.map_err(|error| Failure { exit: Exit::Unknown, message: format!("cannot start a thread: {error}") })?;
    let result = Supervisor::new(&session).watch(&receiver);
    super::store::abandon_unfinished();
    result
}

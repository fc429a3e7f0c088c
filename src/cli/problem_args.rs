//! The arguments `MODEL [QUERY]`, which most commands share.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use clap::ValueHint;
use vassal_certificates::{Problem, Region};

use super::output::{Failure, Fallible, is_standard, note};
use crate::formats::{Input, Model, Query, Question, ReadError, Subject, quoted, stem, unpacked_name};
use crate::questions::Inquiry;

/// The engines copy the ends of a problem several times. The other commands read larger ones.
const MAX_SEARCHED_TERMS: usize = 10_000_000;

/// The model alone. Flatten this into a command's arguments.
#[derive(Clone, clap::Args)]
pub struct ModelArgs {
    /// The model: PNML, LoLA, Tina .net or .ndr, mist .spec, .tts, .vass or JSON; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,

    /// Refuse input that would get a warning
    #[arg(long)]
    strict: bool,

    #[arg(skip)]
    progress: Arc<Mutex<Progress>>,
}

#[derive(Default)]
struct Progress {
    /// The model's text, from when it is first needed until it is parsed. Standard input can be read only once.
    text: Option<Input>,
    warnings: Vec<String>,
}

/// The model and the question. Flatten this into a command's arguments.
#[derive(Clone, clap::Args)]
pub struct ProblemArgs {
    #[command(flatten)]
    model: ModelArgs,

    /// A file of properties in MCC XML, a LoLA formula, or a .prop target
    #[arg(long, value_name = "FILE", group = "question", help_heading = "Query")]
    query: Option<PathBuf>,

    /// Only the property that has this id, of the query file or else of the model's own
    #[arg(long, value_name = "ID", allow_hyphen_values = true, help_heading = "Query")]
    #[arg(conflicts_with_all = ["deadlock", "target", "bound", "bounded", "one_safe", "quasi_live"])]
    property: Option<String>,

    /// Search for a configuration at which no transition can fire
    #[arg(long, group = "question", help_heading = "Query")]
    deadlock: bool,

    /// Search for a configuration that meets a condition, such as 'x = 0 and y >= 2*z'
    #[arg(long, value_name = "CONDITION", group = "question", allow_hyphen_values = true, help_heading = "Query")]
    target: Option<String>,

    /// Find the greatest reachable value of a sum with positive weights, such as 'a + 2*b'
    #[arg(long, value_name = "SUM", group = "question", allow_hyphen_values = true, help_heading = "Query")]
    bound: Option<String>,

    /// Ask whether all counters are bounded
    #[arg(long, group = "question", help_heading = "Query")]
    bounded: bool,

    /// Ask whether no place ever holds two tokens
    #[arg(long, group = "question", help_heading = "Query")]
    one_safe: bool,

    /// Ask whether each transition can fire in some run, and name those that cannot
    #[arg(long, group = "question", help_heading = "Query")]
    quasi_live: bool,
}

fn open(path: &Path) -> Fallible<Input> {
    Ok(if is_standard(path) { Input::from_reader("stdin", io::stdin()) } else { Input::from_path(path) }?)
}

/// Reads a file, or standard input for `-`.
pub fn read_input(path: &Path) -> Fallible<Input> {
    let input = open(path)?;
    input.warning().into_iter().for_each(|warning| note(format_args!("warning: {warning}")));
    Ok(input)
}

impl ModelArgs {
    pub fn path(&self) -> &Path {
        &self.model
    }

    /// Reads the model, which must have no inhibitor arc. Warnings go to standard error.
    pub fn read(&self) -> Fallible<Model> {
        self.read_by(Model::read)
    }

    fn read_by(&self, read: fn(&Input) -> Result<Model, ReadError>) -> Fallible<Model> {
        let input = self.text()?;
        self.progress().text = None;
        let model = read(&input)?;
        self.warn(model.warnings());
        Ok(model)
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        self.progress().warnings.extend_from_slice(warnings);
    }

    /// Reads any input as strictly as the model.
    fn input(&self, path: &Path) -> Fallible<Input> {
        let input = open(path)?;
        if self.strict {
            return Ok(input.strict());
        }
        self.warn(input.warning().as_slice());
        Ok(input)
    }

    fn text(&self) -> Fallible<Input> {
        let known = self.progress().text.clone();
        let input = known.map_or_else(|| self.input(&self.model), Ok)?;
        self.progress().text = Some(input.clone());
        Ok(input)
    }

    /// The file in which the coverability tools keep the target of `NAME.tts`: `NAME.tts.prop` or `NAME.prop`.
    fn target_beside(&self) -> Option<PathBuf> {
        let model = self.model.with_file_name(unpacked_name(&self.model));
        model.extension().filter(|extension| extension.eq_ignore_ascii_case("tts"))?;
        ["tts.prop", "prop"].into_iter().map(|extension| model.with_extension(extension)).find(|path| path.is_file())
    }
}

impl ProblemArgs {
    /// The files that will be read.
    fn paths(&self) -> impl Iterator<Item = &Path> {
        [Some(self.model.path()), self.query.as_deref()].into_iter().flatten()
    }

    /// Reads one more input of the command, as strictly as the model.
    pub fn read_beside(&self, path: &Path) -> Fallible<Input> {
        self.model.input(path)
    }

    /// The warnings that have gone to standard error so far.
    pub fn warnings(&self) -> Vec<String> {
        self.model.progress().warnings.clone()
    }

    /// Fails if standard input stands for two files, counting `other`, which the command also reads.
    pub fn ensure_one_stdin(&self, other: Option<&Path>) -> Fallible<()> {
        if self.paths().chain(other).filter(|path| is_standard(path)).count() > 1 {
            return Err(Failure::bad_input("only one file can come from standard input"));
        }
        Ok(())
    }

    /// Fails if writing to `output` would replace a file that is read.
    pub fn protect_inputs(&self, output: &Path) -> Fallible<()> {
        let beside = self.model.target_beside();
        self.paths().chain(beside.as_deref()).try_for_each(|input| super::store::ensure_distinct(input, output))
    }

    pub fn query_file(&self) -> Fallible<Option<Input>> {
        self.ensure_one_stdin(None)?;
        match (&self.query, &self.property) {
            (Some(path), _) => self.model.input(path).map(Some),
            (None, Some(_)) => self.model.text().map(Some),
            (None, None) => Ok(None),
        }
    }

    fn question<'a>(&'a self, query_file: Option<&'a Input>) -> Question<'a> {
        match (query_file, &self.property, &self.target, &self.bound) {
            (Some(input), Some(id), ..) => Question::Property(input, id),
            (Some(input), None, ..) => Question::Properties(input),
            (None, _, Some(target), _) => Question::Target(target),
            (None, _, _, Some(sum)) => Question::Bound(sum),
            _ if self.bounded => Question::Bounded,
            _ if self.one_safe => Question::OneSafe,
            _ if self.quasi_live => Question::QuasiLive,
            _ if self.deadlock => Question::Deadlock,
            _ => Question::Own,
        }
    }

    /// The names of the queries. The model is not parsed.
    pub fn names(&self, query_file: Option<&Input>) -> Fallible<Vec<String>> {
        self.question(query_file).names(|| self.model.text())
    }

    /// The name to report while the files are still unread.
    pub fn provisional_name(&self) -> String {
        let model = if is_standard(self.model.path()) { "stdin".to_owned() } else { stem(self.model.path()) };
        let known = self.property.clone().or_else(|| self.query.as_ref().map(stem));
        let unread = || Err(Failure::bad_input("the model is unread"));
        known.or_else(|| self.question(None).names(unread).ok()?.pop()).unwrap_or(model)
    }

    /// What `ask` makes of the question. A target that is kept beside the model is renamed after the model.
    fn ask<T>(
        &self,
        model: &Model,
        query_file: Option<&Input>,
        ask: fn(&Model, Question) -> Result<Vec<T>, ReadError>,
        name: fn(&mut T) -> &mut String,
    ) -> Fallible<Vec<T>> {
        if self.property.is_some() && self.query.is_none() && !model.has_properties() {
            return Err(Failure::bad_input("--property needs --query, because the model holds no properties"));
        }
        let question = self.question(query_file);
        match self.model.target_beside() {
            Some(path) if matches!(question, Question::Own) && !model.has_target() => {
                let mut asked = ask(model, Question::Properties(&self.model.input(&path)?))?;
                asked.truncate(1);
                *name(&mut asked[0]) = stem(self.model.path());
                Ok(asked)
            }
            _ => Ok(ask(model, question)?),
        }
    }

    fn queries(&self, model: &Model, query_file: Option<&Input>) -> Fallible<Vec<Query>> {
        let queries = self.ask(model, query_file, Model::queries, |query| &mut query.name)?;
        self.model.warn(queries[0].warnings());
        Ok(queries)
    }

    fn inquiries_with(&self, query_file: Option<&Input>) -> Fallible<Vec<Inquiry>> {
        let model = self.model.read_by(Model::read_with_inhibitors)?;
        let asked = self.ask(&model, query_file, Model::asked, |asked| &mut asked.name)?;
        self.model.warn(&asked[0].warnings);
        Ok(Inquiry::of(model.into(), asked))
    }

    /// The questions, which may be of any kind, about a model that may have inhibitor arcs. There is at least one.
    pub fn inquiries(&self) -> Fallible<Vec<Inquiry>> {
        self.inquiries_with(self.query_file()?.as_ref())
    }

    /// The same, for a command that takes only one.
    pub fn inquiry(&self) -> Fallible<Inquiry> {
        only(self.inquiries()?)
    }

    /// The same, for a search.
    pub fn load_with(&self, query_file: Option<&Input>) -> Fallible<Vec<Inquiry>> {
        let inquiries = self.inquiries_with(query_file)?;
        let is_too_large = |inquiry: &&Inquiry| matches!(inquiry.subject(), Subject::Reach(query) if terms(&query.problem) > MAX_SEARCHED_TERMS);
        let Some(inquiry) = inquiries.iter().find(is_too_large) else { return Ok(inquiries) };
        let limit = format!("the limit of {MAX_SEARCHED_TERMS} terms for a search");
        let (file, name) = (self.model.path().display(), quoted(inquiry.name()));
        Err(Failure::bad_input(format_args!("{file}: the source and the target of {name} are over {limit}")))
    }

    /// The model and its queries, of which there are none if nothing is asked.
    pub fn load_any(&self) -> Fallible<(Model, Vec<Query>)> {
        let (query_file, model) = (self.query_file()?, self.model.read()?);
        let is_own = matches!(self.question(query_file.as_ref()), Question::Own);
        let queries = match self.queries(&model, query_file.as_ref()) {
            Err(_) if is_own && !model.has_target() && self.model.target_beside().is_none() => Vec::new(),
            // The net is of use without the queries that its editor saved with it.
            Err(failure) if is_own && model.has_properties() && !self.model.strict => {
                self.model.warn(&[format!("the model's own queries are left out: {}", failure.message)]);
                Vec::new()
            }
            queries => queries?,
        };
        Ok((model, queries))
    }

    pub fn load(&self) -> Fallible<(Model, Vec<Query>)> {
        let (query_file, model) = (self.query_file()?, self.model.read()?);
        let queries = self.queries(&model, query_file.as_ref())?;
        Ok((model, queries))
    }

    /// The query, for a command that takes only one.
    pub fn load_one(&self) -> Fallible<Query> {
        only(self.load()?.1)
    }
}

fn terms(problem: &Problem) -> usize {
    let count = |region: &Region| match region {
        Region::Exact(vector) => vector.terms().len(),
        Region::Formula(formula) => formula.rows().iter().map(|row| row.0.terms().len()).sum(),
    };
    count(&problem.source().region) + count(&problem.target().region)
}

pub fn only<T>(queries: Vec<T>) -> Fallible<T> {
    <[T; 1]>::try_from(queries).map(|[query]| query).map_err(|all| several(all.len()))
}

pub fn several(count: usize) -> Failure {
    let cure = "choose one with --property (`vassal solve --list` shows the ids)";
    Failure::bad_input(format_args!("the query file has {count} properties: {cure}"))
}

//! A model, and the queries that can be asked of it.

use std::fmt::Display;
use std::sync::Arc;

use vassal_certificates::{Endpoint, Net, Problem, Region};

use super::error::{Fault, Parsed, ReadError, quoted};
use super::inhibitor::{self, Inhibitor};
use super::input::{Input, stem};
use super::limits::Allowance;
use super::petri::{self, ONLY_STATE, Terms};
use super::positions::{self, Positions};
use super::predicate::{Predicate, Property};
use super::properties::{self, Named, Stated};
use super::question::{Asked, Query, QueryKind, Question, Subject};
use super::scanner::{Scanner, Syntax};
use super::scope::{Labels, Scope};
use super::warnings::Warnings;
use super::{detect, expression, goal, lower, tts};

/// No drawing has room for the net of a longer text.
const LONGEST_DRAWN: usize = 2 << 20;

/// The question that a model's own file asks.
#[derive(Clone, Debug)]
pub(super) enum Target {
    /// From a canonical problem, which is kept as it is.
    Given(Endpoint),
    Reach(Predicate),
    Invariant(Predicate),
    /// The model's file is a file of properties too. They are read only when asked for, as some may be unsupported.
    Properties(Input),
}

/// A VASS or a Petri net with its initial configurations, read from any supported format.
///
/// ```
/// use vassal::{Input, Model, Question};
///
/// let text = "places a b \n move: a -> b \n source (a: 2)";
/// let model = Model::read(&Input::from_text("two.vass", text))?;
/// let queries = model.queries(Question::Target("b >= 2"))?;
/// assert_eq!(queries[0].problem.net().counters(), ["a", "b"]);
/// # Ok::<(), vassal::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    /// With its text only if that is short enough to draw, or has inhibitors, which an error may have to show.
    file: Input,
    net: Arc<Net>,
    inhibitors: Vec<Inhibitor>,
    source: Endpoint,
    target: Option<Target>,
    labels: Labels,
    warnings: Vec<String>,
    strict: bool,
    stored_size: usize,
}

impl Model {
    /// Reads a model. Its content tells the format, or else the extension of its name.
    ///
    /// It refuses inhibitor arcs and zero tests, so [`net`](Self::net) is the whole net.
    pub fn read(input: &Input) -> Result<Self, ReadError> {
        let model = Self::read_with_inhibitors(input)?;
        model.ensure_vass().map(|()| model)
    }

    /// Reads a model that may have [`inhibitors`](Self::inhibitors).
    ///
    /// ```
    /// use vassal::{Input, Model};
    ///
    /// let input = Input::from_text("test.vass", "places a b \n fill: -> b if a = 0 \n source (a: 1)");
    /// assert_eq!(Model::read_with_inhibitors(&input)?.inhibitors().len(), 1);
    /// assert!(Model::read(&input).is_err());
    /// # Ok::<(), vassal::ReadError>(())
    /// ```
    pub fn read_with_inhibitors(input: &Input) -> Result<Self, ReadError> {
        let warnings = Warnings::default();
        let model = input.parse(|_| detect::reader(input)?(input, &warnings))?;
        let is_kept = input.text().len() <= LONGEST_DRAWN || !model.inhibitors.is_empty();
        let file = if is_kept { input.clone() } else { Input::from_text(input.name(), "") };
        let warnings = warnings.settle(input)?;
        Ok(Self { file, warnings, strict: input.is_strict(), stored_size: input.stored_size(), ..model })
    }

    /// The net, without its [`inhibitors`](Self::inhibitors).
    pub fn net(&self) -> &Arc<Net> {
        &self.net
    }

    /// The inhibitor arcs and zero tests, in order of transition and place, with at most one for each pair.
    pub fn inhibitors(&self) -> &[Inhibitor] {
        &self.inhibitors
    }

    /// What a user should know about how the file was understood.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The queries that a question comes to, in order. There is at least one.
    ///
    /// Fails unless each is one problem of reachability in a VASS: so for a bound, and for a model with inhibitors.
    pub fn queries(&self, question: Question) -> Result<Vec<Query>, ReadError> {
        self.ensure_vass()?;
        let query = |Asked { name, subject, .. }| {
            let Subject::Reach(query) = subject else {
                let file = match question {
                    Question::Properties(input) | Question::Property(input, _) => input,
                    _ => &self.file,
                };
                let what = if matches!(subject, Subject::Bound(_)) { "a bound" } else { "a property of the whole net" };
                let cause = format!("{} asks for {what}, which is not one problem of reachability", quoted(&name));
                return Err(file.locate(Fault::whole(cause)));
            };
            Ok(query)
        };
        self.asked(question)?.into_iter().map(query).collect()
    }

    /// The parts that a question comes to, in order. There is at least one.
    pub(crate) fn asked(&self, question: Question) -> Result<Vec<Asked>, ReadError> {
        let own_name = || stem(self.file.name());
        let one = |name: &str, stated| Ok(vec![Named { name: name.to_owned(), at: None, stated }]);
        let plain = |name: &str, property| one(name, Stated::Property(property, QueryKind::Target));
        let no_text = Input::from_text(self.file.name(), "");
        let own = |property| self.ask(&no_text, |_| plain(&own_name(), property));
        let whole = |name: &str, subject| Ok(vec![Asked { name: name.to_owned(), subject, warnings: [].into() }]);
        match (question, &self.target) {
            (Question::Properties(input), _) | (Question::Own, Some(Target::Properties(input))) => {
                self.ask_file(input, |scope| properties::read(input, None, scope, &self.source))
            }
            (Question::Property(input, id), _) => {
                self.ask_file(input, |scope| properties::read(input, Some(id), scope, &self.source))
            }
            (Question::Target(text), _) => {
                let input = Input::from_text("the target", text);
                self.ask_file(&input, |scope| match tts::is_target(input.text()) {
                    true => plain("target", tts::target(input.text(), scope)?),
                    false => plain("target", expression::read(input.text(), Syntax::Vass, scope, &self.source)?.0),
                })
            }
            (Question::Bound(text), _) => {
                let input = Input::from_text("the bound", text);
                let sum = Scanner::new(input.text(), Syntax::Vass);
                self.ask_file(&input, |scope| one("bound", Stated::Bound(expression::bound(sum, scope)?)))
            }
            (Question::Deadlock, _) => self.ask(&no_text, |_| plain("deadlock", Property::reach(Predicate::Deadlock))),
            (Question::Bounded, _) => whole("bounded", Subject::Bounded),
            (Question::OneSafe, _) => whole("one-safe", Subject::OneSafe),
            (Question::QuasiLive, _) => whole("quasi-live", Subject::QuasiLive),
            (Question::Own, Some(Target::Reach(predicate))) => own(Property::reach(predicate.clone())),
            (Question::Own, Some(Target::Invariant(predicate))) => {
                own(Property { invariant: true, predicate: predicate.clone() })
            }
            (Question::Own, Some(Target::Given(target))) => {
                let problem = Problem::new(Arc::clone(&self.net), self.source.clone(), target.clone());
                let problem = problem.map_err(|error| self.file.locate(error.into()))?;
                let (name, kind) = (own_name(), QueryKind::Target);
                whole(&own_name(), Subject::Reach(Query { name, problem, kind, warnings: [].into(), wording: None }))
            }
            (Question::Own, None) => Err(self.refuse("the model has no target: give --query, --target or --deadlock")),
        }
    }

    /// The same as `ask`, for a question that has a text.
    fn ask_file(
        &self,
        input: &Input,
        read: impl FnOnce(&Scope) -> Parsed<Vec<Named>>,
    ) -> Result<Vec<Asked>, ReadError> {
        let input = if self.strict { &input.clone().strict() } else { input };
        input.parse(|_| Ok(()))?;
        self.ask(input, read)
    }

    /// Builds the parts that `read` finds. Faults and warnings are about `input`.
    fn ask(&self, input: &Input, read: impl FnOnce(&Scope) -> Parsed<Vec<Named>>) -> Result<Vec<Asked>, ReadError> {
        let mut scope = self.scope_with(input);
        let all = read(&scope).map_err(|fault| input.locate(fault))?;
        let warnings: Arc<[String]> = std::mem::take(&mut scope.warnings).settle(input)?.into();
        let part = |Named { name, at, stated }| {
            let warnings = Arc::clone(&warnings);
            let (searched, kind) = match stated {
                Stated::Bound(sum) => return Ok(Asked { name, subject: Subject::Bound(sum), warnings }),
                Stated::Property(Property { invariant: true, predicate }, _) => {
                    (predicate.negated(), QueryKind::Invariant)
                }
                Stated::Property(property, kind) => (property.predicate, kind),
            };
            let problem = self.problem(&searched, &scope.allowance);
            let problem = problem.map_err(|fault| input.locate(at.into_iter().fold(fault, Fault::or_at)))?;
            let is_reworded = searched.speaks_of_firing() || !Arc::ptr_eq(problem.net(), &self.net);
            let wording = is_reworded.then(|| Arc::new(searched));
            let query = Query { name: name.clone(), problem, kind, warnings: Arc::clone(&warnings), wording };
            Ok(Asked { name, subject: Subject::Reach(query), warnings })
        };
        all.into_iter().map(part).collect()
    }

    fn problem(&self, searched: &Predicate, allowance: &Allowance) -> Parsed<Problem> {
        let ends = lower::ends(&self.net, &self.inhibitors, searched, allowance)?;
        goal::problem(&self.net, &self.source, ends, allowance)
    }

    /// Fails if the net alone is not the whole model.
    pub(crate) fn ensure_vass(&self) -> Result<(), ReadError> {
        let cause = "is not supported here: a VASS cannot express it; `vassal solve` takes it if the place is bounded";
        self.inhibitors.first().map_or(Ok(()), |first| Err(self.refuse_inhibitor(first, cause)))
    }

    /// An error about the file as a whole.
    pub(crate) fn refuse(&self, cause: impl Display) -> ReadError {
        self.file.locate(Fault::whole(cause.to_string()))
    }

    /// An error at an inhibitor's place in the file. `cause` goes on from its name, as in `is unbounded`.
    pub(crate) fn refuse_inhibitor(&self, inhibitor: &Inhibitor, cause: impl Display) -> ReadError {
        self.file.locate(inhibitor.fault(&self.net, cause))
    }

    pub(crate) fn source(&self) -> &Endpoint {
        &self.source
    }

    /// Where its file puts its places and transitions.
    pub(crate) fn positions(&self) -> Positions {
        positions::read(self.file.text())
    }

    pub(crate) fn has_target(&self) -> bool {
        self.target.is_some()
    }

    /// Whether its own question is a list of properties, which may hold some that are not supported.
    pub(crate) fn has_properties(&self) -> bool {
        matches!(self.target, Some(Target::Properties(_)))
    }

    /// The scope for a condition in `input`.
    pub(super) fn scope_with(&self, input: &Input) -> Scope<'_> {
        Scope::new(&self.net, &self.labels, self.stored_size + input.stored_size())
    }

    pub(super) fn scope(&self) -> Scope<'_> {
        Scope::new(&self.net, &self.labels, self.stored_size)
    }

    pub(super) fn new(net: impl Into<Arc<Net>>, source: Endpoint, target: Option<Target>) -> Self {
        let (file, (inhibitors, labels, warnings)) = (Input::from_text("", ""), Default::default());
        Self { file, net: net.into(), inhibitors, source, target, labels, warnings, strict: false, stored_size: 0 }
    }

    /// A Petri net with one initial marking.
    pub(super) fn marked(net: Net, marking: Terms, target: Option<Target>) -> Self {
        Self::new(net, Endpoint::new(ONLY_STATE, Region::Exact(petri::sum(marking))), target)
    }

    pub(super) fn from_json(input: &Input, _: &Warnings) -> Parsed<Self> {
        let problem = Problem::from_json(input.text())?;
        let target = Target::Given(problem.target().clone());
        Ok(Self::new(Arc::clone(problem.net()), problem.source().clone(), Some(target)))
    }

    pub(super) fn with_inhibitors(self, inhibitors: Vec<Inhibitor>) -> Self {
        Self { inhibitors: inhibitor::normalized(inhibitors), ..self }
    }

    pub(super) fn with_labels(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }
}

#[cfg(test)]
mod tests {
    use vassal_certificates::{Counter, Sum};

    use super::*;

    const NET: &str = "places a b MAX\nt: a -> b if b < 3\nu: -> if a = 0\nsource ()";

    fn subject(question: Question) -> Result<Subject, ReadError> {
        Ok(Model::read_with_inhibitors(&Input::from_text("net", NET))?.asked(question)?.remove(0).subject)
    }

    #[test]
    fn deadlock_and_fireable_respect_inhibitors() {
        let target = |text| match subject(Question::Target(text)).unwrap() {
            Subject::Reach(query) => query.problem.target().clone(),
            other => panic!("{other:?}"),
        };
        assert_eq!(target("fireable(t)"), target("a >= 1 and b < 3"));
        assert_eq!(target("not fireable(u)"), target("a >= 1"));
        assert_eq!(target("deadlock"), target("(a < 1 or b >= 3) and a >= 1"));
    }

    #[test]
    fn a_bound_has_three_spellings() {
        let places = "<place>b</place><place>a</place><place>b</place>";
        let xml = format!(
            "<property-set><property><id>i</id><formula><place-bound>{places}</place-bound></formula></property></property-set>"
        );
        let [xml, lola] = [&xml, "FORMULA MAX (a + 2 * b);"].map(|text| Input::from_text("query", text));
        for question in [Question::Bound("b + (a + b)"), Question::Properties(&xml), Question::Properties(&lola)] {
            let Subject::Bound(sum) = subject(question).unwrap() else { panic!("{question:?}") };
            assert_eq!(sum, Sum::from_iter([(Counter(0), 1), (Counter(1), 2)]));
        }
        let released = Model::read(&Input::from_text("net", "places a b\nsource ()")).unwrap();
        assert!(released.queries(Question::Properties(&xml)).unwrap_err().cause.contains("asks for a bound"));
    }

    #[test]
    fn a_bound_is_of_a_sum_with_positive_weights() {
        for (sum, cause) in [("a - b", "positive"), ("a + 1", "constant"), ("0*a", "positive"), ("a > 1", "condition")]
        {
            assert!(subject(Question::Bound(sum)).unwrap_err().cause.contains(cause), "{sum}");
        }
        for (formula, cause) in [("MAX(a) + b", "the end"), ("EF MAX(a) > 1", "the whole formula")] {
            let error = subject(Question::Properties(&Input::from_text("query", formula))).unwrap_err();
            assert!(error.cause.contains(cause), "{error}");
        }
        assert!(matches!(subject(Question::Properties(&Input::from_text("query", "MAX > 1"))), Ok(Subject::Reach(_))));
    }
}

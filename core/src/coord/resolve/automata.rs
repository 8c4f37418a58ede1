//! The automaton of a manager, written in place or imported, and made deterministic.

use super::{Import, symbol};
use crate::budget::Budget;
use crate::coord::aut;
use crate::coord::model::{Automaton, Direction, State, Transition};
use crate::coord::rules::{AMBIGUOUS_MESSAGE, NONDETERMINISTIC_MANAGER};
use crate::coord::syntax::tokens::{is_name_part, unquote};
use crate::coord::syntax::{Body, ManagerSyntax, TransitionSyntax};
use crate::diagnostic::Diagnostic;
use crate::explore::{Edges, StateId, Step};
use crate::findings::Findings;
use crate::hash::Map;
use crate::lts::{self, INTERNAL};
use crate::source::{FileId, Source, Span};
use crate::symbols::{SymbolId, SymbolKind};
use crate::syntax::{Name, syntax_error};
use crate::wording::{count, quote};

const DETERMINISING_WORK: u64 = 1_000_000;

#[derive(Clone)]
pub(super) struct Declared {
    pub(super) automaton: Automaton,
    pub(super) words: Vec<MessageWord>,
}

/// A message as its manager writes it.
#[derive(Clone)]
pub(super) struct MessageWord {
    pub(super) text: String,
    pub(super) direction: Direction,
    pub(super) symbol: SymbolId,
}

/// A file that several managers import is read once, and kept in `imported`.
pub(super) fn declare_automaton(
    manager: &ManagerSyntax<'_>,
    parent: SymbolId,
    import: &mut Import<'_>,
    imported: &mut Map<FileId, Declared>,
    findings: &mut Findings,
) -> Declared {
    let mut draft = Draft::new(manager.name, findings);
    match &manager.body {
        Some(Body::Inline { initial, transitions }) => {
            if initial.is_none() && manager.is_whole {
                draft.lacks_initial(transitions);
            }
            draft.inline(parent, *initial, transitions)
        }
        // A path that is not closed has had its error.
        Some(Body::Import(path)) if path.text.len() > 1 && path.text.ends_with('"') => {
            match import(path.span, &unquote(path.text)) {
                Ok((id, text)) => {
                    let read = imported
                        .entry(id)
                        .or_insert_with(|| draft.imported(Source { id, text: &text }, path.span));
                    let mut declared = read.clone();
                    declared.automaton.import = Some(path.span);
                    declared
                }
                Err(error) => {
                    draft.report(*error);
                    draft.finish(None)
                }
            }
        }
        _ => Draft { is_whole: false, ..draft }.finish(None),
    }
}

struct Draft<'a> {
    manager: Name<'a>,
    states: Vec<State>,
    words: Vec<MessageWord>,
    word_numbers: Map<String, usize>,
    /// A label is a word's number plus one, or internal.
    steps: Vec<(Step, Span)>,
    is_whole: bool,
    findings: &'a mut Findings,
}

impl<'a> Draft<'a> {
    fn new(manager: Name<'a>, findings: &'a mut Findings) -> Self {
        let (states, words, steps) = Default::default();
        Draft { manager, states, words, word_numbers: Map::default(), steps, is_whole: true, findings }
    }

    fn report(&mut self, error: Diagnostic) {
        self.is_whole = false;
        self.findings.report(error);
    }

    fn lacks_initial(&mut self, transitions: &[TransitionSyntax<'_>]) {
        let error =
            syntax_error(self.manager.span, format!("`{}` has no `initial` state", self.manager.text));
        self.report(match transitions.first().map(|first| first.source) {
            Some(Name { text, span }) => {
                error.fix(format!("Start in `{text}`"), span.before(), format!("initial {text}\n  "))
            }
            None => error,
        });
    }

    fn inline(
        mut self,
        parent: SymbolId,
        initial: Option<Name<'a>>,
        transitions: &[TransitionSyntax<'a>],
    ) -> Declared {
        let mut numbers: Map<&str, (StateId, SymbolId)> = Map::default();
        let mut state = |draft: &mut Self, name: Name<'a>| {
            if let Some(&(number, symbol)) = numbers.get(name.text) {
                draft.findings.symbols.refer(name.span, symbol);
                return number;
            }
            let role = if numbers.is_empty() { "the initial state" } else { "a state" };
            let detail = format!("{role} of {}", draft.manager.text);
            let symbol =
                draft.findings.symbols.declare(symbol(name, SymbolKind::State, Some(parent), detail));
            numbers.insert(name.text, (draft.states.len() as StateId, symbol));
            draft.states.push(State { name: name.text.to_owned(), span: name.span, transitions: Vec::new() });
            draft.states.len() as StateId - 1
        };
        initial.map(|name| state(&mut self, name));
        for transition in transitions {
            let (source, target) = (state(&mut self, transition.source), state(&mut self, transition.target));
            for marked in &transition.labels {
                let span = if transition.labels.len() == 1 {
                    transition.span
                } else {
                    marked.name.span.to(marked.mark)
                };
                if let Some(label) = self.label(marked.name, marked.direction, Some(parent)) {
                    self.steps.push((Step { source, label, target }, span));
                }
            }
        }
        let ends = transitions.last().map(|last| last.span).into_iter().chain(initial.map(|name| name.span));
        self.finish(ends.max().map(Span::after))
    }

    fn imported(mut self, source: Source<'_>, path: Span) -> Declared {
        let (aut, errors) = aut::read(source);
        errors.into_iter().for_each(|error| self.report(error.label(path, "the file is imported here")));
        let state =
            |number: &u32| State { name: number.to_string(), span: aut.header, transitions: Vec::new() };
        self.states = aut.numbers.iter().map(state).collect();
        let mut is_refused = vec![false; aut.labels.len()];
        for (&step, &span) in aut.steps.iter().zip(&aut.spans) {
            let text = source.slice(span);
            let label = match split_label(text) {
                // CADP marks a normal end with `exit`.
                _ if step.label == INTERNAL || text == "exit" => Some(INTERNAL),
                Some((text, direction)) => self.label(
                    Name { text, span: Span { end: span.start + text.len() as u32, ..span } },
                    direction,
                    None,
                ),
                None if std::mem::replace(&mut is_refused[step.label as usize], true) => None,
                None => {
                    let error = syntax_error(span, format!("{} is not a manager's label", quote(text)));
                    let error = error
                        .help("write `name?` or `name_REC` to receive, and `name!` or `name_EM` to send");
                    self.report(error.label(path, "the file is imported here"));
                    None
                }
            };
            self.steps.extend(label.map(|label| (Step { label, ..step }, span)));
        }
        self.finish(None)
    }

    fn label(&mut self, name: Name<'_>, direction: Direction, parent: Option<SymbolId>) -> Option<u32> {
        let Some(&number) = self.word_numbers.get(name.text) else {
            let verb = if direction == Direction::Send { "sends" } else { "receives" };
            let detail = format!("a message that {} {verb}", self.manager.text);
            let symbol = self.findings.symbols.declare(symbol(name, SymbolKind::Message, parent, detail));
            self.word_numbers.insert(name.text.to_owned(), self.words.len());
            self.words.push(MessageWord { text: name.text.to_owned(), direction, symbol });
            return Some(self.words.len() as u32);
        };
        let word = &self.words[number];
        self.findings.symbols.refer(name.span, word.symbol);
        if word.direction == direction {
            return Some(number as u32 + 1);
        }
        let message = format!("`{}` both sends and receives `{}`", self.manager.text, name.text);
        let first = self.findings.symbols.get(word.symbol).span;
        let error = Diagnostic::new(&AMBIGUOUS_MESSAGE, name.span, message)
            .label(first, format!("here it is `{}{}`", word.text, word.direction.mark()));
        self.report(error.help("a message goes one way, so give the two different names"));
        None
    }

    fn finish(mut self, mut end: Option<Span>) -> Declared {
        if self.states.is_empty() {
            self.states.push(State {
                name: "start".to_owned(),
                span: self.manager.span,
                transitions: Vec::new(),
            });
        }
        self.steps.sort_unstable();
        self.steps.dedup_by_key(|(step, _)| *step);
        let lts = Edges::from_steps(self.states.len(), self.steps.iter().map(|&(step, _)| step));
        let mut like_initial = Vec::new();
        if !lts::is_deterministic(&lts) {
            like_initial = self.determinise(&lts);
            end = None;
        }
        for &(Step { source, label, target }, span) in &self.steps {
            let transition = Transition { word: label as usize - 1, target: target as usize, span };
            self.states[source as usize].transitions.push(transition);
        }
        let automaton =
            Automaton { states: self.states, like_initial, import: None, end, is_whole: self.is_whole };
        Declared { automaton, words: self.words }
    }

    /// Gives the merged states that are as good as the initial one.
    fn determinise(&mut self, lts: &Edges) -> Vec<usize> {
        let (steps, name) = (std::mem::take(&mut self.steps), self.manager);
        let Ok(subsets) = lts::determinise(lts, &mut Budget::of(DETERMINISING_WORK)) else {
            let error =
                syntax_error(name.span, format!("`{}` is too large to be made deterministic", name.text));
            self.report(error.help("give each state at most one transition for each message"));
            return Vec::new();
        };
        let place = |source, label| {
            let found =
                steps.get(steps.partition_point(|(step, _)| (step.source, step.label) < (source, label)));
            found.filter(|(step, _)| (step.source, step.label) == (source, label)).map(|&(_, span)| span)
        };
        let placed = |step: Step| subsets.members(step.source).find_map(|source| place(source, step.label));
        self.steps = subsets.lts().steps().map(|step| (step, placed(step).unwrap_or(name.span))).collect();
        let merged = (0..subsets.lts().n_sources() as StateId).map(|subset| {
            let members: Vec<&State> =
                subsets.members(subset).map(|state| &self.states[state as usize]).collect();
            let names: Vec<&str> = members.iter().map(|state| state.name.as_str()).collect();
            State { name: names.join("|"), span: members[0].span, transitions: Vec::new() }
        });
        self.states = merged.collect();

        let message = format!(
            "`{}` is not deterministic, and is read as {}",
            name.text,
            count(self.states.len(), "merged state")
        );
        let mut note = Diagnostic::new(&NONDETERMINISTIC_MANAGER, name.span, message);
        if let Some((_, span)) = steps.iter().find(|(step, _)| step.label == INTERNAL) {
            note = note.label(*span, "this step is internal");
        } else if let Some([first, second]) =
            steps.array_windows().find(|[(a, _), (b, _)]| (a.source, a.label) == (b.source, b.label))
        {
            note = note.label(first.1, "this message leads to one state").label(second.1, "and to another");
        }
        self.findings.report(note.note("a merged state such as `a|b` can do whatever `a` or `b` can"));
        let is_like_initial = |subset: StateId| {
            subsets.members(subset).any(|member| member == 0)
                && subsets.lts().of(subset) == subsets.lts().of(0)
        };
        (1..self.states.len()).filter(|&subset| is_like_initial(subset as StateId)).collect()
    }
}

fn split_label(label: &str) -> Option<(&str, Direction)> {
    let endings = [
        ("?", Direction::Receive),
        ("_REC", Direction::Receive),
        ("!", Direction::Send),
        ("_EM", Direction::Send),
    ];
    let (word, direction) = endings
        .iter()
        .find_map(|&(ending, direction)| Some((label.strip_suffix(ending)?.trim_end(), direction)))?;
    (!word.is_empty() && word.chars().all(is_name_part)).then_some((word, direction))
}

//! The full names of messages, such as `app_failure_tc`, and the rules that use them.

use crate::coord::model::{Action, Direction, Message, MessageId, Model, Rule, prefixes};
use crate::coord::rules::{AMBIGUOUS_MESSAGE, WRONG_DIRECTION};
use crate::coord::syntax::{Marked, RuleSyntax};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::hash::{Map, Set};
use crate::rules::{DUPLICATE_NAME, UNKNOWN_NAME};
use crate::source::Span;
use crate::symbols::{Compound, SymbolId};
use crate::syntax::Name;
use crate::wording::{list, nearest, quote};

/// Each search for a cure reads every message.
const MAX_SUGGESTIONS: usize = 50;

#[derive(Default)]
pub(super) struct Names {
    /// A name that two messages share has had its error, and stands for neither.
    numbers: Map<String, Option<MessageId>>,
    /// For each message, the symbols of its manager, its word and its suffix.
    parts: Vec<[Option<SymbolId>; 3]>,
    damaged_managers: Set<String>,
    n_suggestions: usize,
}

impl Names {
    pub(super) fn declare(
        &mut self,
        message: &Message,
        parts: [Option<SymbolId>; 3],
        findings: &mut Findings,
    ) {
        let place =
            |parts: [Option<SymbolId>; 3], part: usize| parts[part].map(|id| findings.symbols.get(id).span);
        match self.numbers.get_mut(&message.name).map(Option::take) {
            None => {
                self.numbers.insert(message.name.clone(), Some(self.parts.len()));
                let name = format!("{}{}", message.name, message.direction.reversed().mark());
                let side = if message.direction == Direction::Send { "left" } else { "right" };
                findings
                    .symbols
                    .compounds
                    .push(Compound { name, detail: format!("for the {side} side of a rule") });
            }
            Some(Some(other)) => {
                let text = format!("two messages have the full name `{}`", message.name);
                let error = Diagnostic::new(&AMBIGUOUS_MESSAGE, place(parts, 1).unwrap_or_default(), text)
                    .label(place(self.parts[other], 1).unwrap_or_default(), "this is the other");
                findings.report(error.help("rename one of the messages, or its manager"));
            }
            Some(None) => {}
        }
        self.parts.push(parts);
    }

    pub(super) fn doubt_manager(&mut self, name: &str) {
        self.damaged_managers.insert(format!("{name}_"));
    }

    /// Whether text with errors may have been meant to declare this name.
    pub(super) fn may_be_missing(&self, name: &str, model: &Model) -> bool {
        prefixes(name).any(|prefix| {
            let was_skipped =
                |manager| model.gaps.names.contains(manager) && !self.has_manager(manager, model);
            self.damaged_managers.contains(prefix) || prefix.strip_suffix('_').is_some_and(was_skipped)
        })
    }

    fn has_manager(&self, name: &str, model: &Model) -> bool {
        model.managers.iter().any(|manager| manager.name.strip_suffix(&manager.suffix) == Some(name))
    }

    /// Adds the rule to the model and returns its number, unless one of its names is wrong.
    pub(super) fn resolve_rule(
        &mut self,
        rule: &RuleSyntax<'_>,
        model: &mut Model,
        findings: &mut Findings,
    ) -> Option<usize> {
        let mut side = |side: &[Marked<'_>]| -> Vec<Option<MessageId>> {
            side.iter().map(|marked| self.resolve(marked, model, findings)).collect()
        };
        let (left, right) = (side(&rule.left), side(&rule.right));
        let (Some(mut left), Some(right)): (Option<Vec<_>>, _) =
            (left.into_iter().collect(), right.into_iter().collect())
        else {
            model.gaps.in_expression = true;
            model.gaps.names.extend(rule.left.iter().map(|marked| marked.name.text.to_owned()));
            return None;
        };
        let mut seen = Set::default();
        for (index, marked) in
            rule.left.iter().enumerate().filter(|(_, marked)| !seen.insert(marked.name.text))
        {
            let message = format!("the left side of a rule is a set, and already has `{}`", marked.name.text);
            let repeat = rule.left[index - 1].mark.after().to(marked.mark);
            findings.report(Diagnostic::new(&DUPLICATE_NAME, marked.name.span, message).fix(
                "Remove it",
                repeat,
                "",
            ));
        }
        left.sort_unstable();
        left.dedup();
        let right_spans = rule.right.iter().map(|marked| marked.name.span.to(marked.mark)).collect();
        model.rules.push(Rule {
            left,
            right,
            span: rule.span,
            right_spans,
            is_alternative: rule.is_alternative,
        });
        Some(model.rules.len() - 1)
    }

    fn resolve(
        &mut self,
        marked: &Marked<'_>,
        model: &mut Model,
        findings: &mut Findings,
    ) -> Option<MessageId> {
        let (name, due) = (marked.name, marked.direction.reversed());
        let error = match self.numbers.get(name.text) {
            Some(&Some(message)) => {
                self.refer(name.span, message, findings);
                if model.messages[message].direction == due {
                    return Some(message);
                }
                wrong_direction(name, &model.messages[message], model)
            }
            Some(None) => return None,
            None if self.may_be_missing(name.text, model) => return None,
            None => self.unknown(name, due, model),
        };
        // The message that was meant has not lost its rule.
        let meant = error.fixes.iter().map(|fix| fix.edits[0].text.clone());
        model.gaps.names.extend(meant.chain(error.fixes.is_empty().then(|| manager_part(name.text))));
        findings.report(error);
        None
    }

    fn unknown(&mut self, name: Name<'_>, due: Direction, model: &Model) -> Diagnostic {
        let verb = if due == Direction::Send { "sends" } else { "receives" };
        let error =
            Diagnostic::new(&UNKNOWN_NAME, name.span, format!("no manager {verb} {}", quote(name.text)));
        self.n_suggestions += 1;
        if self.n_suggestions > MAX_SUGGESTIONS {
            return error;
        }
        let candidates = || model.messages.iter().filter(|message| message.direction == due);
        let is_short_for = |message: &&Message| {
            let suffix = &model.managers[message.manager].suffix;
            message.name.strip_suffix(suffix) == Some(name.text)
                || name.text == message.word
                || name.text.strip_suffix(suffix) == Some(&message.word)
        };
        let meant: Vec<&str> =
            candidates().filter(is_short_for).map(|message| message.name.as_str()).collect();
        let error = match meant.len() {
            0 if nearest(name.text, candidates().map(|message| message.name.as_str())).is_some() => {
                return error.suggest(name.text, candidates().map(|message| message.name.as_str()));
            }
            0 => {
                return error.help(format!(
                    "the managers' messages for this side are {}",
                    list(candidates().map(|message| &message.name), "and")
                ));
            }
            1 => error,
            _ => Diagnostic::new(
                &AMBIGUOUS_MESSAGE,
                name.span,
                format!("`{}` could be {}", name.text, list(&meant, "or")),
            ),
        };
        let error =
            error.help(format!("write the manager, the message and any suffix, as in `{}`", meant[0]));
        meant
            .iter()
            .take(8)
            .fold(error, |error, full| error.fix(format!("Change to `{full}`"), name.span, *full))
    }

    /// Records a use of each part of the full name that starts at `span`.
    fn refer(&self, span: Span, message: MessageId, findings: &mut Findings) {
        let mut start = span.start;
        for symbol in self.parts[message].into_iter().flatten() {
            let end = start + findings.symbols.get(symbol).name.len() as u32;
            findings.symbols.refer(Span { start, end, ..span }, symbol);
            start = end + 1;
        }
    }

    pub(super) fn refer_in_labels(&self, uses: &[(Span, u32)], findings: &mut Findings) {
        let mut seen = Set::default();
        for &(span, label) in uses.iter().filter(|(span, _)| seen.insert(*span)) {
            if let Action::Send(message) | Action::Receive(message) = Action::of(label) {
                self.refer(span, message, findings);
            }
        }
    }
}

fn manager_part(name: &str) -> String {
    name.split_inclusive('_').next().unwrap_or(name).to_owned()
}

fn wrong_direction(name: Name<'_>, message: &Message, model: &Model) -> Diagnostic {
    let manager = &model.managers[message.manager];
    let (does, cannot) =
        if message.direction == Direction::Send { ("sends", "send") } else { ("receives", "receive") };
    let text = format!("`{}` {does} `{}`, so a rule cannot {cannot} it", manager.name, name.text);
    let error = Diagnostic::new(&WRONG_DIRECTION, name.span, text);
    match model.counterparts(message).next() {
        Some(other) => {
            let meant = &model.messages[other].name;
            error.help(format!("did you mean `{meant}`?")).fix(
                format!("Change to `{meant}`"),
                name.span,
                meant,
            )
        }
        None => error
            .help("the left side of a rule names what managers send, and the right side what they receive"),
    }
}

//! The diagnostics of the five kinds of faulty state.

use super::fixes;
use super::groups::{Cause, Group};
use crate::budget::Budget;
use crate::coord::controller::Controller;
use crate::coord::model::{Action, MessageId, Model};
use crate::coord::rules::*;
use crate::coord::trace::{Configuration, Event, narrate, replay};
use crate::diagnostic::Diagnostic;
use crate::rules::Rule;
use crate::source::Span;
use crate::wording::list;

const MOST_LABELS: usize = 3;

pub(super) fn describe(
    model: &Model,
    controller: &Controller,
    group: &Group,
    budget: &mut Budget<'_>,
) -> Diagnostic {
    let events = replay(model, controller, &group.labels);
    let scene =
        Scene { model, controller, end: Configuration::after(model, &events), events: &events, group };
    let mut diagnostic = match &group.cause {
        Cause::NoRuleFor(message) => scene.no_rule_for(*message),
        Cause::EndedBefore(message) => scene.ended_before(*message),
        Cause::Holding(held) => scene.holding(held),
        Cause::Unmatched(messages) => scene.unmatched(messages),
        &Cause::Unexpected { manager, state, message } => scene.unexpected(manager, state, message),
        &Cause::Blocked(rule, position) => scene.blocked(rule, position, budget),
        &Cause::Waits { manager, state } => scene.waits(manager, state, budget),
    };
    if group.n_omitted > 0 {
        let listed = if matches!(group.cause, Cause::Unmatched(_)) {
            "; `servlens synthesize` lists the sets"
        } else {
            ""
        };
        diagnostic =
            diagnostic.note(format!("findings of this kind that are not shown: {}{listed}", group.n_omitted));
    }
    if !group.is_shortest {
        diagnostic = diagnostic.note("the search for a shorter trace stopped early");
    }
    diagnostic.witness(narrate(model, &events, true))
}

/// A run to a faulty state.
struct Scene<'a> {
    model: &'a Model,
    controller: &'a Controller,
    group: &'a Group,
    events: &'a [Event],
    end: Configuration,
}

impl Scene<'_> {
    fn name(&self, message: MessageId) -> &str {
        &self.model.messages[message].name
    }

    fn control(&self) -> usize {
        self.end.states[self.model.managers.len()]
    }

    /// The steps that sent what the controller's buffer holds.
    fn arrivals(&self) -> impl DoubleEndedIterator<Item = &Event> {
        self.end.buffers[self.model.managers.len()].iter().map(|&(_, step)| &self.events[step])
    }

    /// A transition in another file is blamed where the model imports it, since that is what is open.
    fn at_transition(
        &self,
        rule: &'static Rule,
        (manager, span): (usize, Span),
        message: String,
        label: &str,
    ) -> Diagnostic {
        Diagnostic::new(rule, self.model.automaton(manager).import.unwrap_or(span), message)
            .label(span, label)
    }

    fn at_head(&self, message: String) -> Diagnostic {
        let place = self.arrivals().next().map_or((0, self.model.span), |event| (event.actor, event.span));
        self.at_transition(&NO_MATCHING_RULE, place, message, "it is sent here")
    }

    fn with_rule_added(&self, mut diagnostic: Diagnostic, left: &[MessageId], otherwise: &str) -> Diagnostic {
        let rule = fixes::likely_rule(self.model, left);
        diagnostic.fixes.push(fixes::add_rule(self.model, self.controller, &rule, &self.group.controls));
        diagnostic.help(format!("add a rule such as `{rule}`{otherwise}"))
    }

    fn no_rule_for(&self, message: MessageId) -> Diagnostic {
        let (name, rules) = (self.name(message), &self.model.rules);
        let diagnostic = match rules.iter().find(|rule| rule.left.contains(&message)) {
            None => self.at_head(format!("no rule takes `{name}`, so the controller gets stuck")),
            Some(own) => {
                let early = self.at_head(format!("`{name}` can arrive when no rule that may fire takes it"));
                let due = self.controller.candidates(self.control()).iter().take(MOST_LABELS);
                due.fold(early.label(own.span, "this rule cannot fire then"), |early, &rule| {
                    early.label(rules[rule].span, "the controller waits for this rule")
                })
            }
        };
        self.with_rule_added(diagnostic, &[message], "")
    }

    fn ended_before(&self, message: MessageId) -> Diagnostic {
        let mut diagnostic =
            self.at_head(format!("`{}` can arrive after the controller has ended", self.name(message)));
        if let Some(rule) = self.events.iter().rev().find_map(|event| event.rule) {
            diagnostic = diagnostic.label(self.model.rules[rule].span, "nothing follows this rule");
        }
        diagnostic.fixes.push(fixes::go_on_after_end(self.model, self.controller, message));
        diagnostic.help("rules fire once, unless a `*` repeats them")
    }

    fn holding(&self, held: &[MessageId]) -> Diagnostic {
        let rule = &self.model.rules[self.controller.candidates(self.control())[0]];
        let missing: Vec<MessageId> =
            rule.left.iter().copied().filter(|message| !held.contains(message)).collect();
        let message = format!(
            "the controller can get stuck with {}, which is only a part of a rule",
            list(self.model.names(held), "and")
        );
        let diagnostic = Diagnostic::new(&NO_MATCHING_RULE, rule.span, message)
            .label(rule.span, format!("this rule still needs {}", list(self.model.names(&missing), "and")));
        let diagnostic = match self.arrivals().next() {
            Some(&Event { action: Action::Send(head), span, .. }) => {
                diagnostic.label(span, format!("but `{}` comes next", self.name(head)))
            }
            _ => diagnostic.note("no manager sends anything more"),
        };
        self.with_rule_added(diagnostic, held, "")
    }

    fn unmatched(&self, messages: &[MessageId]) -> Diagnostic {
        let (model, names) = (self.model, list(self.model.names(messages), "and"));
        let message = match messages {
            [_] => format!("{names} can be alone in a period, and no rule matches that"),
            _ => format!("{names} can arrive in one period, and no rule matches them together"),
        };
        let candidates = self.controller.candidates(self.control()).iter().map(|&rule| &model.rules[rule]);
        let mut near: Vec<_> =
            candidates.filter(|rule| rule.left.iter().any(|message| messages.contains(message))).collect();
        near.sort_by_key(|rule| rule.left.iter().filter(|message| !messages.contains(message)).count());
        let mut diagnostic =
            Diagnostic::new(&UNMATCHED_PERIOD, near.first().map_or(model.span, |rule| rule.span), message);
        for rule in near.iter().take(messages.len().min(MOST_LABELS)) {
            diagnostic = diagnostic
                .label(rule.span, format!("this matches exactly {}", list(model.names(&rule.left), "and")));
        }
        self.with_rule_added(
            diagnostic,
            messages,
            ", or write `otherwise split` to fire one rule after another",
        )
        .fix("Add `otherwise split`", model.expression_span.after(), "\notherwise split")
    }

    fn unexpected(&self, manager: usize, state: usize, message: MessageId) -> Diagnostic {
        let (model, automaton) = (self.model, self.model.automaton(manager));
        let (who, at) = (&model.managers[manager].name, &automaton.states[state]);
        let sent = self.events[self.end.buffers[manager][0].1];
        let own = sent.rule.map(|rule| &model.rules[rule]);
        let span = own
            .and_then(|rule| Some(rule.right_spans[rule.right.iter().position(|&other| other == message)?]));
        let text = format!("`{who}` cannot take `{}` in its state `{}`", self.name(message), at.name);
        let diagnostic = Diagnostic::new(&UNEXPECTED_MESSAGE, span.unwrap_or(sent.span), text);
        let word = &model.messages[message].word;
        let diagnostic = match at.transitions.first() {
            Some(first) => diagnostic.label(
                first.span,
                format!("`{}` takes only {}", at.name, list(self.awaited(manager, state), "or")),
            ),
            None => diagnostic.label(at.span, format!("`{who}` has ended here")),
        };
        let diagnostic =
            diagnostic.help(format!("give `{}` a transition for `{word}?`, or do not send it then", at.name));
        match automaton.end {
            Some(end) => diagnostic.fix(
                format!("Ignore `{word}` in `{}`", at.name),
                end,
                format!("\n  {0} -> {0} : {word}?", at.name),
            ),
            None => diagnostic,
        }
    }

    /// What a state that only receives can take, as its manager writes it.
    fn awaited(&self, manager: usize, state: usize) -> impl Iterator<Item = &str> {
        let first = self.model.managers[manager].messages.start;
        self.model
            .moves(manager, state)
            .map(move |(_, transition)| self.model.messages[first + transition.word].word.as_str())
    }

    fn blocked(&self, rule: usize, position: usize, budget: &mut Budget<'_>) -> Diagnostic {
        let (model, rule) = (self.model, &self.model.rules[rule]);
        let manager = model.messages[rule.right[position]].manager;
        let who = &model.managers[manager].name;
        let message = format!(
            "the controller can block for ever on sending `{}` to a full buffer",
            self.name(rule.right[position])
        );
        let mut diagnostic = Diagnostic::new(&BUFFER_DEADLOCK, rule.right_spans[position], message)
            .label(rule.right_spans[position], format!("the buffer of `{who}` is full"));
        let mut moves = model.moves(manager, self.end.states[manager]);
        if let Some((_, transition)) = moves.find(|(action, _)| matches!(action, Action::Send(_))) {
            diagnostic = diagnostic.label(
                transition.span,
                format!("`{who}` waits to send this, but the controller's buffer is full too"),
            );
        }
        match fixes::raise_bound(model, self.controller, budget) {
            Some((bound, fix)) => {
                diagnostic.fixes.push(fix);
                diagnostic.help(format!("with `buffer {bound}` there is no such deadlock"))
            }
            None => diagnostic.help("make the managers wait for an answer before they send again; `servlens buffers` tries other bounds"),
        }
    }

    fn waits(&self, manager: usize, state: usize, budget: &mut Budget<'_>) -> Diagnostic {
        let (model, at) = (self.model, &self.model.automaton(manager).states[state]);
        let (who, awaited) = (&model.managers[manager].name, list(self.awaited(manager, state), "or"));
        let message = format!("`{who}` can wait for ever in `{}` for {awaited}", at.name);
        // All buffers are empty, so the last message received from it is the last that it sent.
        let request = self
            .events
            .iter()
            .rfind(|event| event.peer == Some(manager) && matches!(event.action, Action::Receive(_)));
        let (waiting, label) = (at.transitions[0].span, "nothing sends this");
        let Some(rule) = request.and_then(|event| event.rule) else {
            return self
                .at_transition(&WAITS_FOREVER, (manager, waiting), message, label)
                .help("add a rule that sends it");
        };
        let taker = &model.rules[rule];
        let mut diagnostic = match taker.right.is_empty() {
            true => Diagnostic::new(&WAITS_FOREVER, taker.span, message)
                .label(waiting, format!("`{who}` waits here")),
            false => self.at_transition(&WAITS_FOREVER, (manager, waiting), message, label),
        };
        diagnostic.fixes.extend(fixes::send_answer(model, rule, (manager, state), budget));
        let diagnostic =
            diagnostic.label(taker.span, "this rule takes its last message, and no answer follows");
        diagnostic.help("send the answer, or let the manager go on without one")
    }
}

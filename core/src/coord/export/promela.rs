//! Promela with one statement for each step, so that Spin counts the states of the unreduced system.

use std::fmt::Write;

use super::{fill, identifiers};
use crate::coord::controller::Controller;
use crate::coord::model::{Action, Model};

/// Spin runs at most 255 processes.
const MAX_MANAGERS: usize = 254;

/// An error is a clause that gives the cause.
pub fn promela(model: &Model, controller: &Controller) -> Result<String, String> {
    if model.managers.len() > MAX_MANAGERS {
        return Err(format!("Spin takes at most {MAX_MANAGERS} managers"));
    }
    let messages = identifiers(model.messages.iter().map(|message| message.name.as_str()));
    let mut names = identifiers(
        ["controller"].into_iter().chain(model.managers.iter().map(|manager| manager.name.as_str())),
    );
    names.rotate_left(1);
    let last = model.managers.len();
    let mut has_buffer = vec![false; last + 1];
    let mut text = String::new();
    for (message, name) in messages.iter().enumerate() {
        has_buffer[model.recipient(message)] = true;
        let _ = writeln!(text, "#define m_{name} {}", message + 1);
    }
    text.push('\n');
    let kind = if messages.len() < 256 { "byte" } else { "int" };
    let buffered =
        || names.iter().zip(&has_buffer).filter(|&(_, &has_buffer)| has_buffer).map(|(name, _)| name);
    buffered().for_each(|name| text += &format!("chan to_{name} = [{}] of {{ {kind} }};\n", model.bound));

    for (who, name) in names.iter().enumerate() {
        let _ = writeln!(text, "\nactive proctype run_{name}() {{");
        text.extend(has_buffer[who].then(|| format!("  xr to_{name};\n")));
        text.extend(
            buffered()
                .filter(|&other| who == last && other != name)
                .map(|other| format!("  xs to_{other};\n")),
        );
        let n_states = if who == last { controller.n_states() } else { model.automaton(who).states.len() };
        for state in 0..n_states {
            let (description, may_rest, moves) = if who == last {
                let may_rest = controller.held(state).is_empty() && controller.sending(state).is_empty();
                (controller.describe(model, state), may_rest, controller.transitions(state).to_vec())
            } else {
                let moves: Vec<_> =
                    model.moves(who, state).map(|(action, transition)| (action, transition.target)).collect();
                (
                    model.automaton(who).states[state].name.clone(),
                    model.automaton(who).is_initial(state) || moves.is_empty(),
                    moves,
                )
            };
            let end = if may_rest { format!(" end_{state}:") } else { String::new() };
            let _ = writeln!(text, "state_{state}:{end} /* {description} */\n  if");
            text.extend(moves.is_empty().then(|| format!("  :: false -> goto state_{state}\n")));
            for (action, target) in moves {
                let statement = match action {
                    Action::Begin => "true /* TBEGIN */".to_owned(),
                    Action::End => "true /* TEND */".to_owned(),
                    Action::Send(message) => {
                        format!("to_{}!m_{}", names[model.recipient(message)], messages[message])
                    }
                    Action::Receive(message) => format!("to_{name}?m_{}", messages[message]),
                };
                let _ = writeln!(text, "  :: {statement} -> goto state_{target}");
            }
            text += "  fi;\n";
        }
        text += "}\n";
    }
    Ok(fill(include_str!("templates/system.pml"), &[("SYSTEM", text.trim_end())]))
}

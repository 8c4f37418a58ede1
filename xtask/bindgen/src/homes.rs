//! Which module each function lives in. Any choice computes the same: a poor one costs only a download.

use crate::program::{Function, Program};

pub(crate) struct Home {
    pub(crate) name: &'static str,
    /// A function is the part's own if its name or its type arguments contain one of these.
    marks: &'static [&'static str],
}

/// In the order of `wasm/js/module.ts`.
pub(crate) const HOMES: [Home; 6] = [
    Home { name: "base", marks: &[] },
    Home { name: "server", marks: &["_lsp::", "lsp_types::", "futures", "url::", "wasm::server::"] },
    Home { name: "nets", marks: &["::nets::", "::ilp::", "minilp::", "quick_xml::"] },
    Home { name: "abs", marks: &["::abs::"] },
    Home { name: "coord", marks: &["::coord::"] },
    Home { name: "dnet", marks: &["::dnet::", "csv::"] },
];
pub(crate) const BASE: usize = 0;
const SERVER: usize = 1;

/// The compiler merges equal functions under one name, so a short one's name says little of its users.
const LEAST_CLAIMED_SIZE: usize = 200;

fn claimant(function: &Function<'_>) -> Option<usize> {
    // Every model reads the settings of all the languages.
    if function.size() < LEAST_CLAIMED_SIZE || function.name.contains("Settings") {
        return None;
    }
    HOMES.iter().position(|home| home.marks.iter().any(|mark| function.name.contains(mark)))
}

/// Follows the calls from the roots. A part's own function leads into that part, and so does all that
/// it calls. What only one part reaches lives there, and the rest in the base.
pub(crate) fn assign(program: &Program<'_>) -> Vec<usize> {
    let claimants: Vec<_> = program.functions.iter().map(claimant).collect();
    let mut users = vec![0_u32; program.functions.len()];
    let mut pending: Vec<_> = program.roots.iter().map(|&root| (root, BASE)).collect();
    while let Some((function, caller)) = pending.pop() {
        // No language calls another, nor the server.
        let user = claimants[function].filter(|_| matches!(caller, BASE | SERVER)).unwrap_or(caller);
        if users[function] & 1 << user == 0 {
            users[function] |= 1 << user;
            pending.extend(program.functions[function].callees.iter().map(|&callee| (callee, user)));
        }
    }
    let home = |(function, users): (&Function<'_>, u32)| match function.body {
        Some(_) if users.is_power_of_two() => users.ilog2() as usize,
        _ => BASE,
    };
    program.functions.iter().zip(users).map(home).collect()
}

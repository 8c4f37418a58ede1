//! `merc-peer FILE strong|branching` prints the states and transitions of the reduced LTS, and the
//! seconds that the reduction alone took.

use merc_lts::{LTS, read_aut};
use merc_reduction::{Equivalence, reduce_lts};
use merc_utilities::{MercError, Timing};
use std::time::Instant;

fn main() -> Result<(), MercError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (path, equivalence) = match &arguments[..] {
        [path, modulo] if modulo == "strong" => (path, Equivalence::StrongBisim),
        [path, modulo] if modulo == "branching" => (path, Equivalence::BranchingBisim),
        _ => return Err("usage: merc-peer FILE strong|branching".into()),
    };
    let lts = read_aut(std::fs::File::open(path)?)?;
    let start = Instant::now();
    let reduced = reduce_lts(lts, equivalence, false, &Timing::new());
    let seconds = start.elapsed().as_secs_f64();
    println!("{} {} {seconds}", reduced.num_of_states(), reduced.num_of_transitions());
    Ok(())
}

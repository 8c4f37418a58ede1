//! The standard library, which is parsed and checked once in each process.

use super::model::Model;
use super::program::Known;
use super::syntax::{parse, tree::File};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::source::{FileId, Source, Span};
use std::sync::LazyLock;

pub const LIBRARY_TEXT: &str = include_str!("stdlib.abs");

/// The library's number in every span, until [`relocate`] gives it the host's.
pub(crate) const LIBRARY: FileId = FileId(u32::MAX);

static TREE: LazyLock<File<'static>> = LazyLock::new(|| parse(Source { id: LIBRARY, text: LIBRARY_TEXT }));

static MODEL: LazyLock<Model<'static>> = LazyLock::new(|| {
    let mut model = Model::default();
    model.add(&[&TREE], None);
    let position = |found: Option<usize>| found.expect("the library declares it") as u32;
    let constructor =
        |name: &str| position(model.program.constructors.iter().position(|other| **other == *name));
    model.program.known = Known {
        component_class: position(
            model.classes.iter().position(|class| class.name.text == "DeploymentComponent"),
        ),
        component_type: position(model.types.iter().position(|info| info.name.text == "DeploymentComponent")),
        speed: constructor("Speed"),
        process: constructor("ClosureOfProcess"),
    };
    let program = &mut model.program;
    for &(_, routine) in &program.classes[program.known.component_class as usize].methods {
        let routine = &mut program.routines[routine as usize];
        routine.is_query = matches!(&*routine.name, "total" | "load" | "getName");
    }
    model.index.forget_internals();
    model
});

/// A model that holds the library alone.
pub(crate) fn model() -> Model<'static> {
    MODEL.clone()
}

/// Whether only the library itself may use this name.
pub(crate) fn is_internal(name: &str) -> bool {
    name.starts_with("internal") || name.starts_with("Closure")
}

pub fn is_library_module(name: &str) -> bool {
    MODEL.module_named(name).is_some()
}

/// Renumbers the places in the library, which the host knows as `file`.
pub fn relocate(findings: &mut Findings, file: FileId) {
    let renumber = |span: &mut Span| span.file = if span.file == LIBRARY { file } else { span.file };
    for symbol in &mut findings.symbols.declared {
        renumber(&mut symbol.span);
        renumber(&mut symbol.extent);
    }
    for Diagnostic { span, labels, witness, .. } in &mut findings.diagnostics {
        renumber(span);
        labels.iter_mut().for_each(|label| renumber(&mut label.span));
        witness.iter_mut().flat_map(|step| &mut step.span).for_each(renumber);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::abs::program::constructor;

    #[test]
    fn the_library_has_no_errors_and_its_numbering_is_the_machines() {
        let errors: Vec<_> = (TREE.diagnostics.iter().chain(&MODEL.diagnostics))
            .map(|found| (&found.message, &LIBRARY_TEXT[found.span.bytes()]))
            .collect();
        assert!(errors.is_empty(), "{errors:#?}");
        let names: Vec<&str> = MODEL.program.constructors.iter().map(|name| &**name).collect();
        assert!(names.starts_with(constructor::NAMES));
    }
}

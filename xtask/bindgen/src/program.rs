//! What splitting needs to know of the whole module.

use anyhow::{Result, bail};
use std::collections::HashMap;
use wasm_encoder::RawSection;
use wasmparser::{
    ElementItems, ExternalKind, FunctionBody, KnownCustom, Name, Operator, Parser, Payload, TypeRef,
};

#[derive(Default)]
pub(crate) struct Program<'a> {
    bytes: &'a [u8],
    pub(crate) sections: Vec<Payload<'a>>,
    /// For each function type.
    pub(crate) n_parameters: Vec<u32>,
    /// By their indices, so the imported ones come first.
    pub(crate) functions: Vec<Function<'a>>,
    /// The functions that can be reached without a direct call: exports, and those in the table.
    pub(crate) roots: Vec<usize>,
    pub(crate) exports: HashMap<&'a str, usize>,
}

#[derive(Default)]
pub(crate) struct Function<'a> {
    pub(crate) name: String,
    pub(crate) type_index: u32,
    /// An import has none.
    pub(crate) body: Option<FunctionBody<'a>>,
    pub(crate) callees: Vec<usize>,
}

impl Function<'_> {
    pub(crate) fn size(&self) -> usize {
        self.body.as_ref().map_or(0, |body| body.range().len())
    }
}

impl<'a> Program<'a> {
    pub(crate) fn read(bytes: &'a [u8]) -> Result<Self> {
        let (mut program, mut next_body) = (Program { bytes, ..Program::default() }, 0);
        for payload in Parser::new(0).parse_all(bytes) {
            let payload = payload?;
            match &payload {
                Payload::TypeSection(types) => {
                    for function_type in types.clone().into_iter_err_on_gc_types() {
                        program.n_parameters.push(function_type?.params().len() as u32);
                    }
                }
                Payload::ImportSection(imports) => {
                    for import in imports.clone().into_imports() {
                        let TypeRef::Func(type_index) = import?.ty else {
                            bail!("only functions may be imported")
                        };
                        program.functions.push(Function { type_index, ..Function::default() });
                        next_body += 1;
                    }
                }
                Payload::FunctionSection(types) => {
                    for type_index in types.clone() {
                        program.functions.push(Function { type_index: type_index?, ..Function::default() });
                    }
                }
                Payload::ExportSection(exports) => {
                    for export in exports.clone() {
                        let export = export?;
                        if export.kind == ExternalKind::Func {
                            program.roots.push(export.index as usize);
                            program.exports.insert(export.name, export.index as usize);
                        }
                    }
                }
                Payload::StartSection { func, .. } => program.roots.push(*func as usize),
                Payload::ElementSection(elements) => {
                    for element in elements.clone() {
                        let ElementItems::Functions(items) = element?.items else {
                            bail!("the table must list plain functions")
                        };
                        for function in items {
                            program.roots.push(function? as usize);
                        }
                    }
                }
                Payload::CodeSectionEntry(body) => {
                    let function = &mut program.functions[next_body];
                    (function.callees, function.body) = (callees(body)?, Some(body.clone()));
                    next_body += 1;
                }
                Payload::CustomSection(section) => program.read_names(section.as_known())?,
                _ => {}
            }
            program.sections.push(payload);
        }
        Ok(program)
    }

    /// A section as it was read. `None` for a payload that is no section.
    pub(crate) fn unchanged(&self, payload: &Payload<'_>) -> Option<RawSection<'a>> {
        payload.as_section().map(|(id, range)| RawSection { id, data: &self.bytes[range] })
    }

    fn read_names(&mut self, section: KnownCustom<'_>) -> Result<()> {
        let KnownCustom::Name(subsections) = section else { return Ok(()) };
        for subsection in subsections {
            let Name::Function(names) = subsection? else { continue };
            for naming in names {
                let naming = naming?;
                self.functions[naming.index as usize].name =
                    format!("{:#}", rustc_demangle::demangle(naming.name));
            }
        }
        Ok(())
    }
}

fn callees(body: &FunctionBody<'_>) -> Result<Vec<usize>> {
    let mut callees = Vec::new();
    for operator in body.get_operators_reader()? {
        if let Operator::Call { function_index } | Operator::ReturnCall { function_index } = operator? {
            callees.push(function_index as usize);
        }
    }
    callees.sort_unstable();
    callees.dedup();
    Ok(callees)
}

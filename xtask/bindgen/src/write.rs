//! Writes the base and the parts.
//!
//! A part imports the base's memory, tables and globals, and the functions that it calls there. For
//! each function of a part that is used from outside, the base has a stub. That has the part linked,
//! which fills its slots of the function table, and then calls through its own slot.

use crate::homes::{BASE, HOMES};
use crate::program::Program;
use anyhow::{Context, Result};
use std::collections::{BTreeSet, HashMap};
use std::convert::Infallible;
use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{self as encoder, ConstExpr, Elements, EntityType, ExportKind, SectionId};
use wasmparser::Payload;

/// Exported by `wasm/src/parts.rs`.
const REQUIRE_PART: &str = "requirePart";
const FUNCTION_TABLE: u32 = 0;

struct Split<'a> {
    program: &'a Program<'a>,
    homes: &'a [usize],
    /// The functions that have a stub, part by part, in the order of their slots.
    entries: Vec<usize>,
    first_slot: u32,
    /// The tables, the memory and the globals, each with its index among its kind.
    state: Vec<(ExportKind, u32, EntityType)>,
}

/// One module for each of the [`HOMES`].
pub(crate) fn modules(program: &Program<'_>, homes: &[usize]) -> Result<Vec<Vec<u8>>> {
    let mut split = Split { program, homes, entries: Vec::new(), first_slot: 0, state: Vec::new() };
    let used = (0..HOMES.len()).flat_map(|home| split.foreign_callees(home)).chain(program.roots.clone());
    let entries: BTreeSet<_> = used.map(|function| (homes[function], function)).collect();
    split.entries = entries.into_iter().filter(|&(home, _)| home != BASE).map(|(_, entry)| entry).collect();
    split.read_state()?;
    (0..HOMES.len()).map(|home| if home == BASE { split.base() } else { split.part(home) }).collect()
}

impl Split<'_> {
    fn read_state(&mut self) -> Result<()> {
        let mut plain = encoder::reencode::RoundtripReencoder;
        for section in &self.program.sections {
            match section {
                Payload::TableSection(tables) => {
                    for (table, index) in tables.clone().into_iter().zip(0..) {
                        let mut table = plain.table_type(table?.ty)?;
                        if index == FUNCTION_TABLE {
                            self.first_slot = table.minimum as u32;
                            table.minimum += self.entries.len() as u64;
                            table.maximum = Some(table.minimum);
                        }
                        self.state.push((ExportKind::Table, index, table.into()));
                    }
                }
                Payload::MemorySection(memories) => {
                    for (memory, index) in memories.clone().into_iter().zip(0..) {
                        self.state.push((ExportKind::Memory, index, plain.memory_type(memory?)?.into()));
                    }
                }
                Payload::GlobalSection(globals) => {
                    for (global, index) in globals.clone().into_iter().zip(0..) {
                        self.state.push((ExportKind::Global, index, plain.global_type(global?.ty)?.into()));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Sorted by name, which puts alike code within the reach of gzip's short memory.
    fn residents(&self, home: usize) -> Vec<usize> {
        let functions = &self.program.functions;
        let is_resident =
            |&function: &usize| self.homes[function] == home && functions[function].body.is_some();
        let mut residents: Vec<usize> = (0..functions.len()).filter(is_resident).collect();
        residents.sort_by_key(|&function| &functions[function].name);
        residents
    }

    fn foreign_callees(&self, home: usize) -> BTreeSet<usize> {
        let callees =
            self.residents(home).into_iter().flat_map(|caller| &self.program.functions[caller].callees);
        callees.copied().filter(|&callee| self.homes[callee] != home).collect()
    }

    fn base(&self) -> Result<Vec<u8>> {
        let imported = self.program.functions.iter().take_while(|function| function.body.is_none());
        let own = [self.residents(BASE), self.entries.clone()].concat();
        let mut numbers = Numbers::of((0..imported.count()).chain(own.clone()));
        let mut module = encoder::Module::new();
        for section in &self.program.sections {
            match section {
                Payload::FunctionSection(_) => module.section(&self.signatures(&own)),
                Payload::TableSection(_) => module.section(&self.tables()),
                Payload::ExportSection(exports) => module.section(&self.exports(exports, &mut numbers)?),
                Payload::StartSection { func, .. } => {
                    module.section(&encoder::StartSection { function_index: numbers.function_index(*func)? })
                }
                Payload::ElementSection(elements) => {
                    let mut renumbered = encoder::ElementSection::new();
                    numbers.parse_element_section(&mut renumbered, elements.clone())?;
                    module.section(&renumbered)
                }
                Payload::CodeSectionStart { .. } => module.section(&self.code(BASE, &own, &mut numbers)?),
                Payload::CustomSection(_) => continue,
                other => match self.program.unchanged(other) {
                    Some(section) => module.section(&section),
                    None => continue,
                },
            };
        }
        Ok(module.finish())
    }

    fn part(&self, home: usize) -> Result<Vec<u8>> {
        let (imported, own) = (self.foreign_callees(home), self.residents(home));
        let mut numbers = Numbers::of(imported.iter().chain(&own).copied());
        let mut imports = encoder::ImportSection::new();
        for &(kind, index, entity) in &self.state {
            imports.import(HOMES[BASE].name, &state_name(kind, index), entity);
        }
        for &function in &imported {
            let signature = EntityType::Function(self.program.functions[function].type_index);
            imports.import(HOMES[BASE].name, &function.to_string(), signature);
        }
        let first_entry = self.entries.partition_point(|&entry| self.homes[entry] < home);
        let entries = self.entries.iter().filter(|&&entry| self.homes[entry] == home);
        let mut slots = encoder::ElementSection::new();
        slots.active(
            None,
            &ConstExpr::i32_const(self.first_slot as i32 + first_entry as i32),
            Elements::Functions(entries.map(|entry| numbers.0[entry]).collect()),
        );
        let mut sections = self.program.sections.iter().filter_map(|section| self.program.unchanged(section));
        let types = sections.find(|section| section.id == SectionId::Type as u8).context("no types")?;
        let mut module = encoder::Module::new();
        module.section(&types).section(&imports).section(&self.signatures(&own)).section(&slots);
        module.section(&self.code(home, &own, &mut numbers)?);
        Ok(module.finish())
    }

    fn signatures(&self, functions: &[usize]) -> encoder::FunctionSection {
        let mut section = encoder::FunctionSection::new();
        for &function in functions {
            section.function(self.program.functions[function].type_index);
        }
        section
    }

    fn tables(&self) -> encoder::TableSection {
        let mut section = encoder::TableSection::new();
        for (.., entity) in &self.state {
            if let EntityType::Table(table) = entity {
                section.table(*table);
            }
        }
        section
    }

    /// The module's own exports, and all that the parts import.
    fn exports(
        &self,
        own: &wasmparser::ExportSectionReader<'_>,
        numbers: &mut Numbers,
    ) -> Result<encoder::ExportSection> {
        let mut section = encoder::ExportSection::new();
        numbers.parse_export_section(&mut section, own.clone())?;
        for &(kind, index, _) in &self.state {
            section.export(&state_name(kind, index), kind, index);
        }
        let wanted: BTreeSet<usize> =
            (BASE + 1..HOMES.len()).flat_map(|part| self.foreign_callees(part)).collect();
        for function in wanted {
            section.export(&function.to_string(), ExportKind::Func, numbers.0[&function]);
        }
        Ok(section)
    }

    fn code(&self, home: usize, functions: &[usize], numbers: &mut Numbers) -> Result<encoder::CodeSection> {
        let mut section = encoder::CodeSection::new();
        for &function in functions {
            match self.program.functions[function].body.clone().filter(|_| self.homes[function] == home) {
                Some(body) => numbers.parse_function_body(&mut section, body)?,
                None => _ = section.function(&self.stub(function, numbers)?),
            }
        }
        Ok(section)
    }

    fn stub(&self, entry: usize, numbers: &Numbers) -> Result<encoder::Function> {
        let require = self.program.exports.get(REQUIRE_PART).context("the module cannot link its parts")?;
        let position = self.entries.iter().position(|&other| other == entry).context("no slot")?;
        let type_index = self.program.functions[entry].type_index;
        let mut stub = encoder::Function::new([]);
        let mut code = stub.instructions();
        code.i32_const(self.homes[entry] as i32).call(numbers.0[require]);
        for parameter in 0..self.program.n_parameters[type_index as usize] {
            code.local_get(parameter);
        }
        code.i32_const(self.first_slot as i32 + position as i32)
            .call_indirect(FUNCTION_TABLE, type_index)
            .end();
        Ok(stub)
    }
}

fn state_name(kind: ExportKind, index: u32) -> String {
    format!("{kind:?}{index}")
}

/// The index that each function has in one module.
struct Numbers(HashMap<usize, u32>);

impl Numbers {
    fn of(functions: impl Iterator<Item = usize>) -> Self {
        Numbers(functions.zip(0..).collect())
    }
}

impl Reencode for Numbers {
    type Error = Infallible;

    fn function_index(&mut self, function: u32) -> Result<u32, Error> {
        Ok(self.0[&(function as usize)])
    }
}

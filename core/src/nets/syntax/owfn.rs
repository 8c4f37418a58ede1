//! The grammar of oWFN, in the dialects of the Petri Net API and of Fiona.

use super::condition::condition;
use super::tokens::{Kind, tokenize};
use super::{Condition, Declaration, Ending, Port, Sort, Transition, Tree, Weighted, count};
use crate::nets::model::EventKind;
use crate::syntax::{Name, Parsed, Parser, TokenKind, syntax_error};
use crate::{Diagnostic, Source, Span};

const DECLARING: [Kind; 9] = [
    Kind::Place,
    Kind::Interface,
    Kind::Internal,
    Kind::Input,
    Kind::Output,
    Kind::Synchronous,
    Kind::Roles,
    Kind::Port,
    Kind::Ports,
];
const ENDINGS: [Kind; 3] = [Kind::FinalMarking, Kind::FinalCondition, Kind::NoFinalMarking];
const CLAUSES: [Kind; 5] = [Kind::Cost, Kind::Consume, Kind::Produce, Kind::Synchronize, Kind::Constrain];

pub fn parse(source: Source<'_>) -> (Tree<'_>, Vec<Diagnostic>) {
    let parser = tokenize(source);
    let comments =
        parser.comments().iter().map(|&span| Span { start: span.start + 1, end: span.end - 1, ..span });
    let tree = Tree { comments: comments.collect(), ending_span: source.span(0..0), ..Tree::default() };
    let mut reader = Reader { parser, tree, has_lost_text: false };
    reader.declarations();
    let is_marked = reader.section(&[Kind::InitialMarking], "`INITIALMARKING`").is_some();
    reader.tree.has_gaps = reader.has_lost_text;
    if is_marked {
        reader.has_lost_text = false;
        reader.tree.initial = reader.list(Reader::weighted);
    }
    reader.tree.has_broken_marking = reader.has_lost_text;
    reader.ending();
    while !reader.parser.at_end() {
        reader.transition();
    }
    (reader.tree, reader.parser.finish())
}

fn starts_section(kind: Kind) -> bool {
    matches!(kind, Kind::InitialMarking | Kind::Transition | Kind::End) || ENDINGS.contains(&kind)
}

/// No list runs past one of these.
fn is_heading(kind: Kind) -> bool {
    starts_section(kind) || DECLARING.contains(&kind) || CLAUSES.contains(&kind)
}

struct Reader<'a> {
    parser: Parser<'a, Kind>,
    tree: Tree<'a>,
    /// An error made the reader pass over text, or the part in hand stops short.
    has_lost_text: bool,
}

impl<'a> Reader<'a> {
    fn declarations(&mut self) {
        if !DECLARING.contains(&self.parser.peek()) {
            self.misspelt_keyword("`PLACE` or `INTERFACE`");
            self.skip_to(|kind| DECLARING.contains(&kind) || starts_section(kind));
        }
        let (mut sort, mut port) = (Sort::Place, None);
        while !starts_section(self.parser.peek()) {
            let kind = self.parser.peek();
            if !DECLARING.contains(&kind) {
                self.declaration_list(sort, port);
                continue;
            }
            let keyword = self.parser.bump();
            match kind {
                Kind::Input => sort = Sort::Event(EventKind::Input),
                Kind::Output => sort = Sort::Event(EventKind::Output),
                Kind::Synchronous => sort = Sort::Event(EventKind::Synchronous),
                Kind::Roles => {
                    (sort, port) = (Sort::Role, None);
                    self.tree.decoration.get_or_insert(keyword.span);
                }
                Kind::Port => {
                    let Ok(name) = self.parser.expect(Kind::Name) else { continue };
                    port = Some(self.tree.ports.len());
                    self.tree.ports.push(Port {
                        name,
                        extent: keyword.span.to(name.span),
                        members: Vec::new(),
                    });
                }
                Kind::Ports => self.ports(),
                _ => (sort, port) = (Sort::Place, None),
            }
        }
    }

    fn declaration_list(&mut self, sort: Sort, port: Option<usize>) {
        if self.parser.at(Kind::Safe) {
            self.tree.decoration.get_or_insert(self.parser.bump().span);
            if self.parser.at(Kind::Name) && self.parser.nth(1).kind == Kind::Colon {
                self.number().ok();
            }
            self.parser.expect(Kind::Colon).ok();
        }
        if CLAUSES.contains(&self.parser.peek()) {
            self.parser.expected_item("a declaration or `INITIALMARKING`");
            self.parser.bump();
            return self.skip_to(|kind| DECLARING.contains(&kind) || starts_section(kind));
        }
        if self.at_misspelt_keyword() {
            // The list may be a marking, or names of another sort, so it is not declared.
            self.misspelt_keyword("a keyword");
            return self.skip_to(is_heading);
        }
        let names = self.list(Reader::name);
        let declare = |name: Name<'a>| Declaration { name, extent: name.span, sort, port, caption: None };
        self.tree.declarations.extend(names.into_iter().map(declare));
        if let Some(port) = port.map(|port| &mut self.tree.ports[port]) {
            port.extent = self.parser.span_from(port.extent);
        }
    }

    fn ports(&mut self) {
        while self.parser.at(Kind::Name) {
            let name = self.parser.bump();
            self.parser.expect(Kind::Colon).ok();
            let members = self.list(Reader::name);
            self.tree.ports.push(Port { name, extent: self.parser.span_from(name.span), members });
        }
    }

    /// Consumes one of these keywords, after an error if other text stands before it.
    fn section(&mut self, keywords: &[Kind], description: &str) -> Option<Kind> {
        if !keywords.contains(&self.parser.peek()) {
            if !self.has_lost_text {
                self.misspelt_keyword(description);
            }
            self.skip_to(starts_section);
        }
        let kind = self.parser.peek();
        keywords.contains(&kind).then(|| self.parser.bump()).map(|_| kind)
    }

    fn ending(&mut self) {
        let Some(kind) = self.section(&ENDINGS, "`FINALMARKING`, `FINALCONDITION` or `NOFINALMARKING`")
        else {
            return;
        };
        self.tree.ending_span = self.parser.previous_span();
        self.has_lost_text = false;
        self.tree.ending = Some(match kind {
            Kind::NoFinalMarking => Ending::Condition(Condition::default()),
            Kind::FinalCondition => {
                let (condition, result) = condition(&mut self.parser);
                if result.is_err() {
                    self.skip_to(starts_section);
                }
                Ending::Condition(condition)
            }
            _ => {
                let mut markings = vec![self.list(Reader::weighted)];
                while matches!(self.parser.peek(), Kind::Name | Kind::Semicolon)
                    && !self.at_misspelt_keyword()
                {
                    markings.push(self.list(Reader::weighted));
                }
                Ending::Markings(markings)
            }
        });
        self.tree.has_broken_marking |= self.has_lost_text;
    }

    fn transition(&mut self) {
        let start = self.parser.span();
        if !self.parser.eat(Kind::Transition) {
            self.misspelt_keyword("`TRANSITION`");
            return self.skip_to(|kind| kind == Kind::Transition);
        }
        let Ok(name) = self.parser.expect(Kind::Name) else {
            return self.skip_to(|kind| kind == Kind::Transition);
        };
        let mut transition = Transition::named(name);
        self.has_lost_text = false;
        if self.clauses(&mut transition).is_none() {
            self.skip_to(|kind| kind == Kind::Transition);
        }
        transition.is_broken = self.has_lost_text;
        transition.extent = self.parser.span_from(start);
        self.tree.transitions.push(transition);
    }

    fn clauses(&mut self, transition: &mut Transition<'a>) -> Option<()> {
        if self.decoration(Kind::Cost) {
            self.number().ok()?;
            self.parser.expect_terminator(Kind::Semicolon).ok()?;
        }
        if self.decoration(Kind::Roles) {
            transition.roles = self.list(Reader::name);
        }
        for (keyword, arcs) in
            [(Kind::Consume, &mut transition.consume), (Kind::Produce, &mut transition.produce)]
        {
            if !self.parser.eat(keyword) {
                self.misspelt_keyword(keyword.describe());
                return None;
            }
            *arcs = self.list(Reader::weighted);
        }
        if self.parser.eat(Kind::Synchronize) {
            transition.synchronize = self.list(|reader| Ok(Weighted { name: reader.name()?, weight: 1 }));
        }
        if self.decoration(Kind::Constrain) {
            self.list(Reader::name);
        }
        Some(())
    }

    fn decoration(&mut self, keyword: Kind) -> bool {
        let is_found = self.parser.eat(keyword);
        if is_found {
            self.tree.decoration.get_or_insert(self.parser.previous_span());
        }
        is_found
    }

    /// Reads items with commas between them and `;` at the end, and survives the lack of either.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Vec<T> {
        let mut items = Vec::new();
        if self.parser.eat(Kind::Semicolon) {
            return items;
        }
        let may_resume = |kind| matches!(kind, Kind::Comma | Kind::Semicolon) || is_heading(kind);
        loop {
            let result = item(self).map(|item| items.push(item));
            let (next, gap) = (self.parser.peek(), self.parser.previous_span().after());
            match next {
                _ if result.is_err() => self.skip_to(may_resume),
                Kind::Comma | Kind::Semicolon => {}
                _ if is_heading(next) || self.at_misspelt_keyword() => {
                    self.parser.fail(self.parser.expectation("`;`").fix("Insert `;`", gap, ";"));
                }
                Kind::Name => {
                    self.parser.fail(self.parser.expectation("`,` or `;`").fix("Insert `,`", gap, ","));
                    continue;
                }
                _ => {
                    self.parser.expected("`,` or `;`");
                    self.skip_to(may_resume);
                }
            }
            if !self.parser.eat(Kind::Comma) {
                self.parser.eat(Kind::Semicolon);
                return items;
            }
        }
    }

    fn name(&mut self) -> Parsed<Name<'a>> {
        self.parser.expect(Kind::Name)
    }

    fn weighted(&mut self) -> Parsed<Weighted<'a>> {
        let name = self.name()?;
        Ok(Weighted { name, weight: if self.parser.eat(Kind::Colon) { self.number()? } else { 1 } })
    }

    fn number(&mut self) -> Parsed<i64> {
        if !self.parser.at(Kind::Name) {
            return Err(self.parser.expected("a number"));
        }
        let number = count(self.parser.current()).map_err(|error| self.parser.fail(*error))?;
        self.parser.bump();
        Ok(number)
    }

    fn skip_to(&mut self, is_wanted: impl Fn(Kind) -> bool) {
        self.has_lost_text = true;
        self.parser.skip_until(|parser| is_wanted(parser.peek()));
    }

    /// The keyword that the next name is a slip for.
    fn intended_keyword(&self) -> Option<&'static str> {
        let headings =
            DECLARING.iter().chain(&ENDINGS).chain(&CLAUSES).chain(&[Kind::InitialMarking, Kind::Transition]);
        let spellings = headings.map(|kind| kind.describe().trim_matches('`'));
        crate::wording::nearest(self.parser.current().text, spellings).filter(|_| self.parser.at(Kind::Name))
    }

    /// In no valid list does one name follow another, so this never misreads a good file.
    fn at_misspelt_keyword(&self) -> bool {
        matches!(self.parser.nth(1).kind, Kind::Name | Kind::Safe) && self.intended_keyword().is_some()
    }

    fn misspelt_keyword(&mut self, expected: &str) {
        let Some(keyword) = self.intended_keyword() else {
            self.parser.expected_item(expected);
            return;
        };
        let word = self.parser.current();
        let error = syntax_error(word.span, self.parser.expectation(expected).message);
        self.parser.fail(error.suggest(word.text, [keyword]));
    }
}

//! Deltas, product lines, products and feature models.

use super::declaration::{
    Member, at_member, change, declaration, member, selection, signature, trait_step, upper_name, upper_names,
};
use super::expression::{annotations, parameter, precedence};
use super::recovery::{braced, items};
use super::token::Kind;
use super::tree::{
    Attribute, Change, Changes, ChosenFeature, Delta, DeltaClause, Feature, File, Formula, Modifier, Product,
    ProductLine, TraitStep, Variable,
};
use super::{BRACES, PARENS, Parser, legacy};
use crate::syntax::{Name, Parsed, syntax_error};

pub(super) fn at_item(parser: &Parser<'_>) -> bool {
    parser.at(Kind::Lower)
        && ["delta", "productline", "product", "root", "extension"].contains(&parser.current().text)
}

pub(super) fn item<'a>(parser: &mut Parser<'a>, file: &mut File<'a>) -> Parsed<()> {
    let word = parser.bump();
    let name = upper_name(parser)?;
    match word.text {
        "delta" => {
            let delta = delta(parser, name)?;
            file.deltas.push(Delta { extent: parser.span_from(word.span), ..delta });
        }
        "productline" => file.product_lines.push(product_line(parser, name)?),
        "product" => {
            let features = if parser.eat(Kind::Assign) {
                formula(parser, 0)?
            } else {
                Formula::Features(parser.bracketed(PARENS, chosen_feature)?)
            };
            file.products.push(Product { name, features });
            parser.expect_terminator(Kind::Semicolon)?;
        }
        _ => file.feature_trees.push(feature(parser, name, false)?),
    }
    Ok(())
}

/// Reads the items of a delta or a product line, which older models put between braces.
fn body<'a, T>(
    parser: &mut Parser<'a>,
    at_item: impl Fn(&Parser<'a>) -> bool,
    item: impl FnMut(&mut Parser<'a>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    if parser.at(Kind::OpenBrace) {
        let warning =
            legacy(parser.span(), "the body of a delta or a product line no longer stands in braces");
        parser.report(warning.help("write `;` for this brace, and remove the one that closes it"));
        return braced(parser, |_| false, item);
    }
    parser.expect_terminator(Kind::Semicolon)?;
    Ok(items(parser, |parser| !at_item(parser), item))
}

fn delta<'a>(parser: &mut Parser<'a>, name: Name<'a>) -> Parsed<Delta<'a>> {
    let parameters =
        if parser.at(Kind::OpenParen) { parser.bracketed(PARENS, delta_parameter)? } else { Vec::new() };
    let mut uses = None;
    let at_modifier =
        |parser: &Parser<'a>| ["uses", "adds", "modifies", "removes"].contains(&parser.current().text);
    let modifiers = body(parser, at_modifier, |parser| {
        if parser.eat_word("uses") {
            uses = Some(upper_name(parser)?);
            return parser.expect_terminator(Kind::Semicolon).map(|()| None);
        }
        modifier(parser).map(Some)
    })?;
    let (parameters, modifiers) =
        (parameters.into_iter().flatten().collect(), modifiers.into_iter().flatten().collect());
    Ok(Delta { name, extent: name.span, parameters, uses, modifiers })
}

/// A condition on a class, such as `C hasField Int x;`, declares no parameter.
fn delta_parameter<'a>(parser: &mut Parser<'a>) -> Parsed<Option<Variable<'a>>> {
    let condition = parser.name_of(parser.nth(1)).text;
    if !["hasField", "hasMethod", "hasInterface"].contains(&condition) {
        return parameter(parser).map(Some);
    }
    upper_name(parser)?;
    parser.bump();
    if condition == "hasInterface" {
        return upper_name(parser).map(|_| None);
    }
    parameter(parser)?;
    if parser.at(Kind::OpenParen) {
        parser.bracketed(PARENS, parameter)?;
    }
    if !parser.eat(Kind::Semicolon) {
        let place = parser.previous_span().after();
        parser.report(legacy(place, format!("`{condition}` now ends in `;`")).fix("Insert `;`", place, ";"));
    }
    Ok(None)
}

fn expect_change(parser: &mut Parser<'_>) -> Parsed<Change> {
    change(parser).ok_or_else(|| parser.expected_item("`adds`, `modifies` or `removes`"))
}

fn modifier<'a>(parser: &mut Parser<'a>) -> Parsed<Modifier<'a>> {
    let change = expect_change(parser)?;
    let is_class = parser.at(Kind::Class);
    match (change, parser.peek()) {
        (Change::Adds, Kind::Import | Kind::Export) => {
            let make = if parser.bump().text == "import" { Modifier::Import } else { Modifier::Export };
            selection(parser).map(make)
        }
        (Change::Removes, Kind::Class | Kind::Interface) => {
            parser.bump();
            let name = upper_name(parser)?;
            parser.expect_terminator(Kind::Semicolon)?;
            Ok(if is_class { Modifier::RemoveClass(name) } else { Modifier::RemoveInterface(name) })
        }
        (Change::Removes, _) => Err(parser.expected("`class` or `interface`")),
        (Change::Modifies, Kind::Class | Kind::Interface) => {
            parser.bump();
            Ok(Modifier::Modify { is_class, name: upper_name(parser)?, changes: changes(parser, is_class)? })
        }
        _ => {
            let annotations = annotations(parser)?;
            Ok(Modifier::Declare(change, declaration(parser, annotations)?))
        }
    }
}

fn changes<'a>(parser: &mut Parser<'a>, is_class: bool) -> Parsed<Changes<'a>> {
    let mut changes = Changes::default();
    while !parser.at(Kind::OpenBrace) {
        let change = if parser.at(Kind::Implements) {
            let span = parser.bump().span;
            parser.report(legacy(span, "a delta now gives a class an interface with `adds`").fix(
                "Change to `adds`",
                span,
                "adds",
            ));
            Change::Adds
        } else {
            change(parser).ok_or_else(|| parser.expected("`{`"))?
        };
        changes.interfaces.extend(upper_names(parser)?.into_iter().map(|name| (change, name)));
    }
    braced(
        parser,
        |_| false,
        |parser| {
            let change = expect_change(parser)?;
            let step = |method| TraitStep { change, named: None, methods: vec![method] };
            if !is_class {
                changes.methods.push(step(signature(parser)?));
            } else if at_member(parser) {
                match member(parser, change != Change::Removes)? {
                    Member::Field(field) => changes.fields.push((change, field)),
                    Member::Method(method) => changes.methods.push(step(method)),
                }
            } else {
                changes.methods.push(trait_step(parser, change)?);
            }
            Ok(())
        },
    )?;
    Ok(changes)
}

fn product_line<'a>(parser: &mut Parser<'a>, name: Name<'a>) -> Parsed<ProductLine<'a>> {
    let mut line = ProductLine { name, features: Vec::new(), clauses: Vec::new() };
    let at_clause = |parser: &Parser<'a>| {
        parser.at_word("features") || parser.at_word("delta") && !at_delta_declaration(parser)
    };
    body(parser, at_clause, |parser| {
        if parser.eat_word("features") {
            line.features
                .extend(parser.separated(Kind::Comma, chosen_feature)?.iter().map(|feature| feature.name));
        } else {
            parser.expect_word("delta")?;
            let delta = upper_name(parser)?;
            let has_arguments = parser.at(Kind::OpenParen);
            let arguments = if has_arguments {
                parser.bracketed(PARENS, |parser| formula(parser, 0))?
            } else {
                Vec::new()
            };
            let after = if parser.eat_word("after") { upper_names(parser)? } else { Vec::new() };
            if parser.eat_word("from") {
                formula(parser, 0)?;
            }
            let when = if parser.eat(Kind::When) || parser.eat_word("to") {
                Some(formula(parser, 0)?)
            } else {
                None
            };
            line.clauses.push(DeltaClause { delta, arguments, after, when });
        }
        parser.expect_terminator(Kind::Semicolon)
    })?;
    Ok(line)
}

/// Tells a delta that is declared behind the product line from one of its clauses.
fn at_delta_declaration(parser: &Parser<'_>) -> bool {
    let after_header = parser.name_of(parser.nth(3)).text;
    parser.nth(2).kind == Kind::Semicolon && ["uses", "adds", "modifies", "removes"].contains(&after_header)
        || parser.nth(2).kind == Kind::OpenParen && matches!(parser.nth(4).kind, Kind::Lower | Kind::Less)
}

fn chosen_feature<'a>(parser: &mut Parser<'a>) -> Parsed<ChosenFeature<'a>> {
    let name = upper_name(parser)?;
    parser.eat(Kind::Prime);
    let attribute = |parser: &mut Parser<'a>| {
        let name = parser.expect(Kind::Lower)?;
        parser.expect(Kind::Assign)?;
        Ok((name, formula(parser, 0)?))
    };
    let attributes =
        if parser.at(Kind::OpenBrace) { parser.bracketed(BRACES, attribute)? } else { Vec::new() };
    Ok(ChosenFeature { name, attributes })
}

fn formula<'a>(parser: &mut Parser<'a>, looser: u8) -> Parsed<Formula<'a>> {
    let binding = |kind| match (kind, precedence(kind)) {
        (Kind::Implies | Kind::Equivalent, _) => 1,
        (_, 0) => 0,
        (_, level) => level + 1,
    };
    parser.nested(|parser| {
        let kind = parser.peek();
        let mut left = match kind {
            Kind::Bang | Kind::Tilde | Kind::Minus => {
                parser.bump();
                Formula::Unary(Box::new(formula(parser, u8::MAX)?))
            }
            Kind::OpenParen => {
                let opener = parser.bump().span;
                let inside = formula(parser, 0)?;
                parser.expect_closer(Kind::CloseParen, opener).map(|_| inside)?
            }
            Kind::OpenBrace => Formula::Features(parser.bracketed(BRACES, chosen_feature)?),
            Kind::Upper | Kind::Lower | Kind::QualifiedLower | Kind::Integer | Kind::String => {
                Formula::Atom(kind, parser.bump())
            }
            _ => return Err(parser.expected("a feature or a value")),
        };
        parser.eat(Kind::Prime);
        while binding(parser.peek()) > looser {
            parser.deepen()?;
            let operator = parser.peek();
            parser.bump();
            left = Formula::Binary(operator, Box::new([left, formula(parser, binding(operator))?]));
        }
        Ok(left)
    })
}

fn feature<'a>(parser: &mut Parser<'a>, name: Name<'a>, is_optional: bool) -> Parsed<Feature<'a>> {
    let mut node = Feature {
        name,
        is_optional,
        cardinality: None,
        children: Vec::new(),
        attributes: Vec::new(),
        constraints: Vec::new(),
    };
    if parser.at(Kind::OpenBrace) {
        parser.nested(|parser| braced(parser, |_| false, |parser| feature_item(parser, &mut node)))?;
    }
    Ok(node)
}

fn feature_item<'a>(parser: &mut Parser<'a>, node: &mut Feature<'a>) -> Parsed<()> {
    if parser.eat_word("group") {
        if parser.eat_word("oneof") {
            node.cardinality = Some((1, 1));
        } else if !parser.eat_word("allof") {
            let (least, most) = range(parser)?;
            node.cardinality = Some((least.try_into().unwrap_or(0), most.try_into().unwrap_or(usize::MAX)));
        }
        node.children = parser.bracketed(BRACES, |parser| {
            let is_optional = parser.eat_word("opt");
            upper_name(parser).and_then(|name| feature(parser, name, is_optional))
        })?;
        return Ok(());
    }
    if parser.at(Kind::Upper) && matches!(parser.nth(1).kind, Kind::Lower | Kind::OpenBracket) {
        let declared = parser.bump();
        let mut domain = if parser.at(Kind::OpenBracket) { vec![range(parser)?] } else { Vec::new() };
        let name = parser.expect(Kind::Lower)?;
        if parser.eat(Kind::In) {
            let value = |parser: &mut Parser<'a>| bound(parser, 0).map(|value| (value, value));
            domain = if parser.at(Kind::OpenBrace) {
                parser.bracketed(BRACES, value)?
            } else {
                vec![range(parser)?]
            };
        }
        node.attributes.push(Attribute { declared, name, domain });
    } else {
        let start = parser.current();
        let word = if parser.nth(1).kind == Kind::Colon { start.text } else { "" };
        if ["ifin", "ifout", "require", "exclude"].contains(&word) {
            parser.bump();
            parser.bump();
        }
        let mut condition = formula(parser, 0)?;
        if word == "exclude" {
            condition = Formula::Unary(Box::new(condition));
        }
        node.constraints.push((word != "ifout", condition, parser.span_from(start.span)));
    }
    parser.expect_terminator(Kind::Semicolon)
}

fn range(parser: &mut Parser<'_>) -> Parsed<(i64, i64)> {
    parser.expect(Kind::OpenBracket)?;
    let least = bound(parser, i64::MIN)?;
    parser.expect(Kind::Range)?;
    let most = bound(parser, i64::MAX)?;
    parser.expect(Kind::CloseBracket).map(|_| (least, most))
}

/// An integer, or `*` for `open`.
fn bound(parser: &mut Parser<'_>, open: i64) -> Parsed<i64> {
    if parser.eat(Kind::Star) {
        return Ok(open);
    }
    let sign = if parser.eat(Kind::Minus) { -1 } else { 1 };
    let digits = parser.expect(Kind::Integer)?;
    let too_large =
        |_| parser.fail(syntax_error(digits.span, "a bound in a feature model must fit in 64 bits"));
    digits.text.parse::<i64>().map(|value| sign * value).map_err(too_large)
}

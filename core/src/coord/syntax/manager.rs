//! The syntax of a manager.

use super::tokens::*;
use super::{Body, Document, ManagerSyntax, TransitionSyntax, at_declaration, mark, name};
use crate::syntax::{Parsed, syntax_error};

/// A manager with a name is kept whatever follows, so that the rules can still name it.
pub(super) fn manager<'a>(tokens: &mut Tokens<'a>, document: &mut Document<'a>) -> Parsed<()> {
    let start = tokens.bump().span;
    let name = name(tokens, "the manager's name")?;
    let mut manager = ManagerSyntax { name, suffixes: Vec::new(), body: None, extent: start, is_whole: true };
    let result = suffixes_and_body(tokens, &mut manager);
    manager.extent = tokens.span_from(start);
    manager.is_whole &= result.is_ok();
    document.managers.push(manager);
    result
}

fn suffixes_and_body<'a>(tokens: &mut Tokens<'a>, manager: &mut ManagerSyntax<'a>) -> Parsed<()> {
    if tokens.eat_word("for") {
        manager.suffixes = tokens.separated(COMMA, |tokens| name(tokens, "a suffix"))?;
    }
    if tokens.eat_word("from") {
        if !tokens.at(Kind::Text) {
            return Err(tokens.expected("the path of an `.aut` file, in double quotes"));
        }
        manager.body = Some(Body::Import(tokens.bump()));
        return Ok(());
    }
    if !tokens.at(OPEN_BRACE) {
        return Err(tokens.expected("`{` or `from`"));
    }
    let opener = tokens.bump().span;
    let (mut initial, mut transitions) = (None, Vec::new());
    let is_end = |tokens: &Tokens<'_>| tokens.at(CLOSE_BRACE) || at_declaration(tokens);
    tokens.items(is_end, at_member, |tokens| {
        let result = if tokens.at_word("initial") && tokens.nth(1).kind != ARROW {
            let keyword = tokens.bump().span;
            name(tokens, "the initial state").and_then(|state| {
                match initial.get_or_insert(state).span == state.span {
                    true => Ok(()),
                    false => {
                        Err(tokens.fail(syntax_error(keyword, "a manager has only one `initial` state")))
                    }
                }
            })
        } else {
            transition(tokens).map(|transition| transitions.push(transition))
        };
        manager.is_whole &= result.is_ok();
        result
    });
    manager.body = Some(Body::Inline { initial, transitions });
    tokens.expect_closer(CLOSE_BRACE, opener).map(drop)
}

pub(super) fn at_member(tokens: &Tokens<'_>) -> bool {
    let next = tokens.nth(1).kind;
    tokens.at(Kind::Name) && (next == ARROW || (tokens.at_word("initial") && next == Kind::Name))
}

fn transition<'a>(tokens: &mut Tokens<'a>) -> Parsed<TransitionSyntax<'a>> {
    if !tokens.at(Kind::Name) {
        return Err(tokens.expected_item("a transition, such as `idle -> busy : overload?`"));
    }
    let source = tokens.bump();
    tokens.expect(ARROW)?;
    let target = name(tokens, "a state")?;
    tokens.expect(COLON)?;
    let labels = tokens.separated(COMMA, |tokens| {
        let message = name(tokens, "a message")?;
        mark(tokens, message).ok_or_else(|| tokens.expected("`?` to receive it or `!` to send it"))
    })?;
    Ok(TransitionSyntax { source, target, labels, span: tokens.span_from(source.span) })
}

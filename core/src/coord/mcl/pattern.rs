//! The old UNIX basic regular expressions of MCL, which must match a whole label.
//!
//! A pattern is compiled to jumps and tests. Matching tries each (instruction, position) once, so only
//! back-references can make it slow, and a count of steps bounds that.

use std::iter::Peekable;
use std::str::Chars;

use crate::hash::Set;

const MAX_INSTRUCTIONS: usize = 10_000;
const TOO_LARGE: &str = "it is too large";

#[derive(Clone)]
enum Instruction {
    /// One character that is, or is not, in these ranges.
    Among(Vec<(char, char)>, bool),
    /// Goes on here, and also that far away.
    Fork(isize),
    Mark(usize),
    SameAs(usize),
    WordEdge {
        starts: bool,
    },
}

pub(super) struct Pattern {
    program: Vec<Instruction>,
    has_references: bool,
}

impl Pattern {
    /// An error is a clause that gives the cause.
    pub(super) fn new(text: &str) -> Result<Pattern, &'static str> {
        let mut characters = text.strip_prefix('^').unwrap_or(text).chars().peekable();
        let mut pattern = Pattern { program: Vec::new(), has_references: false };
        // Each open group with its start, and the start of what a `*` would repeat.
        let (mut open, mut n_groups, mut last) = (Vec::new(), 0, None);
        while let Some(character) = characters.next() {
            let start = pattern.program.len();
            let escaped =
                (character == '\\').then(|| characters.next().ok_or("it ends in a backslash")).transpose()?;
            match (character, escaped, last.replace(start)) {
                ('*', _, Some(repeated)) => last = Some(pattern.repeat(repeated, 0, None)?),
                (_, Some('{'), Some(repeated)) => {
                    let (least, most) =
                        interval(&mut characters).ok_or("`\\{` needs `m\\}`, `m,\\}` or `m,n\\}`")?;
                    last = Some(pattern.repeat(repeated, least, most)?);
                }
                (_, Some('('), _) => {
                    pattern.program.push(Instruction::Mark(2 * n_groups));
                    open.push((n_groups, start));
                    (n_groups, last) = (n_groups + 1, None);
                }
                (_, Some(')'), _) => {
                    let (group, start) = open.pop().ok_or("`\\)` closes no group")?;
                    pattern.program.push(Instruction::Mark(2 * group + 1));
                    last = Some(start);
                }
                (_, Some(digit @ '1'..='9'), _) => {
                    let group = digit as usize - '1' as usize;
                    if group >= n_groups || open.iter().any(|&(other, _)| other == group) {
                        return Err("a back-reference names no finished group");
                    }
                    pattern.has_references = true;
                    pattern.program.push(Instruction::SameAs(group));
                }
                (_, Some(edge @ ('<' | '>')), _) => {
                    pattern.program.push(Instruction::WordEdge { starts: edge == '<' })
                }
                ('$', ..) if characters.peek().is_none() => {}
                ('.', ..) => pattern.program.push(Instruction::Among(Vec::new(), false)),
                ('[', ..) => pattern.program.push(class(&mut characters).ok_or("a `[` is not closed")?),
                (plain, None, _) | (_, Some(plain), _) => {
                    pattern.program.push(Instruction::Among(vec![(plain, plain)], true))
                }
            }
        }
        if open.is_empty() { Ok(pattern) } else { Err("a `\\(` is not closed") }
    }

    /// Repeats the instructions from `start` on, and returns `start`.
    fn repeat(&mut self, start: usize, least: usize, most: Option<usize>) -> Result<usize, &'static str> {
        let body = self.program.split_off(start);
        let n_copies = most.unwrap_or(least.saturating_add(1));
        if n_copies.saturating_mul(body.len() + 2) > MAX_INSTRUCTIONS.saturating_sub(start) {
            return Err(TOO_LARGE);
        }
        let length = body.len() as isize;
        for copy in 0..n_copies {
            self.program.extend(
                (copy >= least).then_some(Instruction::Fork(length + 1 + isize::from(most.is_none()))),
            );
            self.program.extend_from_slice(&body);
        }
        self.program.extend(most.is_none().then_some(Instruction::Fork(-length)));
        Ok(start)
    }

    /// `None` if it takes more steps than are left.
    pub(super) fn matches(&self, label: &str, steps_left: &mut usize) -> Option<bool> {
        let text: Vec<char> = label.chars().collect();
        let is_word = |at: Option<usize>| {
            at.and_then(|at| text.get(at)).is_some_and(|&c| c.is_alphanumeric() || c == '_')
        };
        let marks = vec![usize::MAX; if self.has_references { 18 } else { 0 }];
        let (mut pending, mut forked) = (vec![(0, 0, marks)], Set::default());
        while let Some((counter, mut at, mut marks)) = pending.pop() {
            *steps_left = steps_left.checked_sub(1 + marks.len())?;
            let goes_on = match self.program.get(counter) {
                None if at == text.len() => return Some(true),
                None => false,
                Some(Instruction::Among(ranges, wanted)) => {
                    at += 1;
                    text.get(at - 1).is_some_and(|c| {
                        ranges.iter().any(|(low, high)| (low..=high).contains(&c)) == *wanted
                    })
                }
                Some(&Instruction::Fork(distance)) => {
                    let is_new = forked.insert((counter, at, marks.clone()));
                    pending
                        .extend(is_new.then(|| (counter.wrapping_add_signed(distance), at, marks.clone())));
                    is_new
                }
                Some(&Instruction::Mark(slot)) => {
                    marks.get_mut(slot).into_iter().for_each(|mark| *mark = at);
                    true
                }
                Some(Instruction::SameAs(group)) => {
                    text.get(marks[2 * group]..marks[2 * group + 1]).is_some_and(|earlier| {
                        at += earlier.len();
                        text[at - earlier.len()..].starts_with(earlier)
                    })
                }
                Some(&Instruction::WordEdge { starts }) => {
                    is_word(Some(at)) == starts && is_word(at.checked_sub(1)) != starts
                }
            };
            pending.extend(goes_on.then_some((counter + 1, at, marks)));
        }
        Some(false)
    }
}

fn interval(characters: &mut Peekable<Chars<'_>>) -> Option<(usize, Option<usize>)> {
    let inside: String = characters.by_ref().take_while(|&character| character != '\\').collect();
    characters.next_if_eq(&'}')?;
    let (least, most) = inside.split_once(',').unwrap_or((&inside, &inside));
    let least = least.parse().ok()?;
    Some((least, if most.is_empty() { None } else { Some(most.parse().ok().filter(|&most| most >= least)?) }))
}

fn class(characters: &mut Peekable<Chars<'_>>) -> Option<Instruction> {
    let (wanted, mut ranges) = (characters.next_if_eq(&'^').is_none(), Vec::new());
    loop {
        let low = characters.next()?;
        if low == ']' && !ranges.is_empty() {
            return Some(Instruction::Among(ranges, wanted));
        }
        let mut ahead = characters.clone();
        let is_range = ahead.next() == Some('-') && ahead.next() != Some(']');
        ranges.push((low, if is_range { characters.nth(1)? } else { low }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_whole_labels() {
        let cases = [
            ("GET !.*", "GET !1", "xGET !1"),
            ("^a+(b)?|$", "a+(b)?|", "aab"),
            ("[^]a-c-][0-9]\\{2,3\\}", "d123", "-12"),
            ("\\(ab*\\)\\{2,\\}c", "abbaac", "abc"),
            ("\\(.*\\) !\\1", "x1 !x1", "x1 !x2"),
            (".*\\<on\\>.*", "turn on it", "upon only"),
            ("*\\(a*\\)*\\.", "*aa.", "*aab"),
        ];
        for (text, matched, other) in cases {
            let pattern = Pattern::new(text).unwrap();
            assert_eq!(
                [matched, other].map(|label| pattern.matches(label, &mut 100_000)),
                [Some(true), Some(false)],
                "{text}"
            );
        }
    }

    #[test]
    fn bad_or_slow_patterns_are_refused() {
        for text in ["a\\", "[a", "\\(a", "a\\)", "\\1", "a\\{3,2\\}", "a\\{999\\}\\{999\\}"] {
            assert!(Pattern::new(text).is_err(), "{text}");
        }
        let slow = Pattern::new("\\(a*\\)*\\(a*\\)*\\(a*\\)*\\1\\2\\3b").unwrap();
        assert_eq!(slow.matches(&"a".repeat(200), &mut 100_000), None);
    }
}

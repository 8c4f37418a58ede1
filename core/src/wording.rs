//! Small pieces of English that messages share.

use std::fmt::Display;

/// "1 step" or "2 steps", for a noun with a regular plural.
pub fn count(n: impl Display, noun: &str) -> String {
    let number = n.to_string();
    let ending = if number == "1" { "" } else { "s" };
    format!("{number} {noun}{ending}")
}

/// "`a`, `b` and `c`", with `conjunction` before the last. A long list ends in "and 4 more".
pub fn list<T: Display>(names: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    const MOST_SHOWN: usize = 8;
    let mut names = names.into_iter();
    let mut shown: Vec<String> = names.by_ref().take(MOST_SHOWN).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => {}
        n_hidden => shown.push(format!("{n_hidden} more")),
    }
    match shown.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} {conjunction} {last}", others.join(", ")),
        None => "nothing".to_owned(),
    }
}

/// The author's text in backticks, cut short and with control characters spelt out.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    let mut quoted = String::from("`");
    for (index, character) in text.chars().enumerate() {
        if index == LONGEST {
            quoted.push('…');
            break;
        } else if character.is_control() {
            quoted.extend(character.escape_default());
        } else {
            quoted.push(character);
        }
    }
    quoted + "`"
}

/// The candidate that `written` is most likely a slip for, if any is close.
pub fn nearest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    if written.len() > LONGEST_COMPARED {
        return None;
    }
    let folded = written.to_ascii_lowercase().into_bytes();
    let allowed = (folded.len() / 3).min(3);
    candidates
        .into_iter()
        .filter(|&candidate| candidate != written && candidate.len().abs_diff(written.len()) <= allowed)
        .map(|candidate| (edit_distance(&folded, candidate.to_ascii_lowercase().as_bytes()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Insertions, deletions, replacements and swaps of neighbours each count one.
fn edit_distance(from: &[u8], to: &[u8]) -> usize {
    let mut previous: Vec<usize> = (0..=to.len()).collect();
    let (mut before_previous, mut row) = (previous.clone(), previous.clone());
    for (i, &old) in from.iter().enumerate() {
        row[0] = i + 1;
        for (j, &new) in to.iter().enumerate() {
            row[j + 1] = (previous[j] + usize::from(old != new)).min(previous[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && old == to[j - 1] && from[i - 1] == new {
                row[j + 1] = row[j + 1].min(before_previous[j - 1] + 1);
            }
        }
        std::mem::swap(&mut before_previous, &mut previous);
        std::mem::swap(&mut previous, &mut row);
    }
    previous[to.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_as_english() {
        assert_eq!(list(["a"], "and"), "`a`");
        assert_eq!(list(["a", "b", "c"], "or"), "`a`, `b` or `c`");
        assert!(list(0..20, "and").ends_with("`7` and 12 more"));
        assert_eq!([count(1, "step"), count(0, "step")], ["1 step", "0 steps"]);
    }

    #[test]
    fn quotes_keep_escape_codes_from_the_terminal() {
        assert_eq!(quote("\u{1b}[2J"), "`\\u{1b}[2J`");
    }

    #[test]
    fn suggests_only_close_names() {
        let names = ["idle", "paid", "Coffee"];
        assert_eq!(nearest("piad", names), Some("paid"));
        assert_eq!(nearest("cofee", names), Some("Coffee"));
        assert_eq!(nearest("tea", names), None);
    }
}

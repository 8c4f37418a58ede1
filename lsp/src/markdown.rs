//! Markdown in which a model's text can never become a link, an image or HTML.

/// Plain text as Markdown. What stands between backticks stays code, where nothing is special.
pub(crate) fn text(plain: &str) -> String {
    plain.split(['\n', '\r']).map(line).collect::<Vec<_>>().join("  \n")
}

fn line(plain: &str) -> String {
    let parts: Vec<&str> = plain.trim_start().split('`').collect();
    // Adjacent backticks would merge into a longer delimiter, and an odd one has no partner.
    let has_plain_spans =
        parts.len() % 2 == 1 && parts[1..].iter().rev().skip(1).all(|part| !part.is_empty());
    if !has_plain_spans {
        return escape(plain.trim_start());
    }
    let pieces = parts
        .iter()
        .enumerate()
        .map(|(index, part)| if index % 2 == 1 { format!("`{part}`") } else { escape(part) });
    pieces.collect()
}

fn escape(plain: &str) -> String {
    plain
        .chars()
        .flat_map(|character| character.is_ascii_punctuation().then_some('\\').into_iter().chain([character]))
        .collect()
}

pub(crate) fn code_block(language: &str, code: &str) -> String {
    let longest_run = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{code}\n{fence}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_names_stays_text() {
        assert_eq!(text("`<b>` or <b>"), r"`<b>` or \<b\>");
        assert_eq!(text("`a``[x](y)`"), r"\`a\`\`\[x\]\(y\)\`");
        assert_eq!(text("`a\n<b>`"), "\\`a  \n\\<b\\>\\`");
        assert_eq!(code_block("owfn", "```<b>"), "````owfn\n```<b>\n````");
    }
}

//! Which language a file is in.

use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Language {
    Owfn,
    Pnml,
    /// Linda's constraint file, or its term file (`.et`).
    Etc,
    Abs,
    Coord,
    Aut,
    Dnet,
    Pep,
}

const EXTENSIONS: [(&str, Language); 8] = [
    ("owfn", Language::Owfn),
    ("pnml", Language::Pnml),
    ("etc", Language::Etc),
    ("abs", Language::Abs),
    ("coord", Language::Coord),
    ("aut", Language::Aut),
    ("dnet", Language::Dnet),
    ("ll_net", Language::Pep),
];

impl Language {
    pub fn of(path: &Path) -> Option<Language> {
        let extension = path.extension()?.to_str()?;
        Language::named(extension).or(extension.eq_ignore_ascii_case("et").then_some(Language::Etc))
    }

    /// By its extension, in any case, which is also its name in editors.
    pub fn named(name: &str) -> Option<Language> {
        EXTENSIONS
            .iter()
            .find(|(extension, _)| extension.eq_ignore_ascii_case(name))
            .map(|&(_, language)| language)
    }

    pub fn all() -> impl Iterator<Item = Language> {
        EXTENSIONS.iter().map(|&(_, language)| language)
    }

    pub fn extension(self) -> &'static str {
        EXTENSIONS[self as usize].0
    }

    pub fn keywords(self) -> &'static [&'static str] {
        match self {
            Language::Owfn => servlens_core::nets::KEYWORDS,
            Language::Abs => servlens_core::abs::KEYWORDS,
            Language::Coord => servlens_core::coord::KEYWORDS,
            Language::Dnet => servlens_core::dnet::KEYWORDS,
            Language::Pnml | Language::Etc | Language::Aut | Language::Pep => &[],
        }
    }

    /// "`.owfn` or `.pnml`", for messages.
    pub(crate) fn list(languages: impl IntoIterator<Item = Language>) -> String {
        servlens_core::wording::list(
            languages.into_iter().map(|language| format!(".{}", language.extension())),
            "or",
        )
    }
}

//! The protocol's URIs and the engine's paths.
//!
//! A URI that is no local file, such as `untitled:` or a remote workspace's, gets a path below
//! `/@SCHEME@AUTHORITY`, so that imports resolve beside it.

use percent_encoding::percent_decode_str;
use std::path::{Path, PathBuf};
use tower_lsp::lsp_types::Url;

pub(crate) fn path_of(uri: &Url) -> PathBuf {
    #[cfg(not(target_family = "wasm"))]
    if let ("file", Ok(path)) = (uri.scheme(), uri.to_file_path()) {
        return servlens_engine::normalize(&path);
    }
    let path = percent_decode_str(uri.path()).decode_utf8_lossy();
    servlens_engine::normalize(Path::new(&match (uri.scheme(), uri.authority()) {
        ("file", "") => path.into_owned(),
        (scheme, authority) => format!("/@{scheme}@{authority}/{path}"),
    }))
}

/// `None` for a path that is nowhere, such as a built-in library's.
pub(crate) fn uri_of(path: &Path) -> Option<Url> {
    let path = servlens_engine::normalize(path);
    let text = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    let (origin, rest) = match text.strip_prefix("/@").and_then(|text| text.split_once('@')) {
        Some((scheme, rest)) => {
            let (authority, rest) = rest.split_once('/').unwrap_or((rest, ""));
            (format!("{scheme}://{authority}/"), rest)
        }
        #[cfg(not(target_family = "wasm"))]
        None => return Url::from_file_path(path).ok(),
        #[cfg(target_family = "wasm")]
        None => ("file:///".to_owned(), text.strip_prefix('/')?),
    };
    let mut uri = Url::parse(&origin).ok()?;
    uri.path_segments_mut().ok()?.clear().extend(rest.split('/'));
    Some(uri)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uris_survive_the_way_there_and_back() {
        for text in
            ["file:///my%20models/caf%C3%A9%25.abs", "vscode-vfs://host/a%20b/c.coord", "memory:///a.abs"]
        {
            let uri = Url::parse(text).unwrap();
            assert_eq!(uri_of(&path_of(&uri)), Some(uri));
        }
        assert_eq!(uri_of(Path::new("<builtin>/stdlib.abs")), None);
    }
}

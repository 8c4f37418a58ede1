//! Writing to the standard streams and to files.

use servlens_engine::Failure;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

/// Prints a result exactly as it is, so that it can be piped. A terminal is shielded from the
/// control characters of a model's text.
pub(crate) fn print(text: &str) {
    use std::io::IsTerminal;
    let stdout = io::stdout();
    if stdout.is_terminal() {
        write_all(
            stdout.lock(),
            &text
                .replace("\r\n", "\n")
                .replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{fffd}"),
        );
    } else {
        write_all(stdout.lock(), text);
    }
}

/// Prints rendered diagnostics, in colour where the stream and `NO_COLOR` allow it.
pub(crate) fn print_styled(text: &str) {
    write_all(anstream::stdout().lock(), text);
}

/// Like [`print_styled`], to standard error.
pub(crate) fn eprint(text: &str) {
    // Nobody is left to tell if this fails.
    let _ = anstream::stderr().write_all(text.as_bytes());
}

fn write_all(mut stream: impl Write, text: &str) {
    // Only a command that would go on for ever, such as `--watch`, prints again.
    static IS_CLOSED: AtomicBool = AtomicBool::new(false);
    if IS_CLOSED.load(Ordering::Relaxed) {
        std::process::exit(0);
    }
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        Ok(()) => {}
        // The reader has all that it wants, as with `| head`. The exit status still tells the verdict.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => IS_CLOSED.store(true, Ordering::Relaxed),
        Err(error) => {
            eprint(&crate::render::error(&format!("cannot write the output: {error}")));
            std::process::exit(crate::context::Status::WrongCall as i32);
        }
    }
}

/// Writes a whole file or nothing. An existing file is replaced only if `overwrite` (`--force`) is set.
pub(crate) fn write_file(path: &Path, bytes: &[u8], overwrite: bool) -> Result<(), Failure> {
    write_atomically(path, bytes, overwrite).map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::AlreadyExists => "it exists; pass `--force` to replace it".to_owned(),
            io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
            _ => error.to_string(),
        };
        Failure::Call(format!("cannot write `{}`: {cause}", path.display()))
    })
}

fn write_atomically(path: &Path, bytes: &[u8], overwrite: bool) -> io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device such as `/dev/stdout` is written to, never replaced.
        return std::fs::write(path, bytes);
    }
    // Resolved, so that a link keeps pointing at the new text.
    let path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    let mut draft = tempfile::Builder::new()
        .prefix(".servlens")
        .make_in(folder, |draft| std::fs::File::create_new(draft))?;
    draft.write_all(bytes)?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    draft.as_file().sync_all()?;
    let persisted = if overwrite { draft.persist(&path) } else { draft.persist_noclobber(&path) };
    persisted.map(drop).map_err(|error| error.error)
}

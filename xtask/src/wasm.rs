//! `cargo xtask wasm`: the WebAssembly module's files and its bindings, in `wasm/generated`.

use crate::shell::{Run, command, repository, target_folder};
use crate::tools;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const TARGET: &str = "wasm32-unknown-unknown";
/// As much as a native main thread has, so that both take the same models.
const STACK_BYTES: usize = 8 << 20;
const FLAGS: [&str; 4] = [
    // Splitting goes by names, and these include the type arguments.
    "-Csymbol-mangling-version=v0",
    // This keeps a language's large functions out of their callers in the base.
    "-Cllvm-args=-inline-max-stacksize=64",
    // Less inlining than is usual takes a tenth off the languages' parts, for about as much speed.
    "-Cllvm-args=-inlinedefault-threshold=100",
    "-Cllvm-args=-inlinehint-threshold=200",
];
const RUSTUP_PATIENCE: Duration = Duration::from_secs(45);

pub(crate) fn build() -> Result<()> {
    let folder = target_folder().join("wasm");
    let mut cargo = command(
        "cargo",
        &["build", "--locked", "--package", "servlens-wasm", "--profile", "wasm", "--target", TARGET],
    );
    cargo.arg("--target-dir").arg(&folder);
    // Panic messages name source files, and must not name the folders of whoever built them.
    let cargo_home = std::env::var_os("CARGO_HOME")
        .map(PathBuf::from)
        .or(std::env::home_dir().map(|home| home.join(".cargo")));
    let private = [cargo_home.unwrap_or_default().join("registry/src"), repository().to_owned()];
    let mut flags = private.map(|folder| format!("--remap-path-prefix={}=", folder.display())).to_vec();
    flags.push(format!("-Clink-arg=-zstack-size={STACK_BYTES}"));
    flags.extend(FLAGS.map(str::to_owned));
    cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    if !has_target()? && (debian_compiler_wrapper().exists() || !rustup_adds_target()) {
        use_debian_compiler(&mut cargo)?;
    }
    cargo.run()?;
    let module = folder.join(TARGET).join("wasm/servlens_wasm.wasm");
    command("cargo", &["run", "--quiet", "--package", "bindgen", "--"])
        .arg(module)
        .arg("wasm/generated")
        .run()
}

fn has_target() -> Result<bool> {
    Ok(Path::new(command("rustc", &["--print", "target-libdir", "--target", TARGET]).read()?.trim()).is_dir())
}

/// Where rustup's downloads are out of reach it waits for minutes, so it gets a time limit.
fn rustup_adds_target() -> bool {
    eprintln!("$ rustup target add {TARGET}");
    let Ok(mut rustup) = command("rustup", &["target", "add", TARGET]).stdin(Stdio::null()).spawn() else {
        return false;
    };
    let start = Instant::now();
    while start.elapsed() < RUSTUP_PATIENCE {
        if let Ok(Some(status)) = rustup.try_wait() {
            return status.success();
        }
        std::thread::sleep(Duration::from_millis(200));
    }
    let _ = rustup.kill().and_then(|()| rustup.wait());
    false
}

fn debian_compiler_wrapper() -> PathBuf {
    tools::folder().join("rustc-web/rustc")
}

/// Debian ships a current compiler with the source of its standard library, which is built here.
fn use_debian_compiler(cargo: &mut Command) -> Result<()> {
    let wrapper = debian_compiler_wrapper();
    if !wrapper.exists() {
        unpack_debian_compiler(&wrapper)
            .context("neither rustup nor Debian's `rustc-web` gives the WebAssembly target")?;
    }
    let libraries = command("rustc", &["--print", "target-libdir"]).read()?;
    let linker = Path::new(libraries.trim()).with_file_name("bin").join("rust-lld");
    cargo.arg("-Zbuild-std=std,panic_abort").env("RUSTC", wrapper).env("RUSTC_BOOTSTRAP", "1");
    cargo.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
    Ok(())
}

/// The packages are unpacked and not installed, since they conflict with rustup's compiler.
fn unpack_debian_compiler(wrapper: &Path) -> Result<()> {
    let root = wrapper.parent().context("the wrapper lies in a folder")?;
    tools::debian_packages(&["libz3-4", "libedit2", "libxml2"])?;
    tools::update_debian_lists()?;
    let library = dependency("libstd-rust-web-dev", "libstd-rust-web-")?;
    let llvm = dependency(&library, "libllvm")?;
    let downloads = tempfile::tempdir()?;
    let download = [
        "download",
        "--quiet=2",
        "-o",
        "APT::Sandbox::User=root",
        "rustc-web",
        "libstd-rust-web-dev",
        "rust-web-src",
        &library,
        &llvm,
    ];
    command("apt-get", &download).current_dir(&downloads).run()?;
    std::fs::create_dir_all(root)?;
    for package in std::fs::read_dir(&downloads)? {
        command("dpkg", &["--extract"]).arg(package?.path()).arg(root).run()?;
    }
    let architecture = command("gcc", &["-print-multiarch"]).read()?;
    let script = format!(
        "#!/bin/sh\nroot=$(dirname \"$0\")\nLD_LIBRARY_PATH=\"$root/usr/lib/{}\" exec \"$root/usr/bin/rustc\" \"$@\"\n",
        architecture.trim()
    );
    let draft = wrapper.with_extension("draft");
    std::fs::write(&draft, script)?;
    command("chmod", &["+x"]).arg(&draft).run()?;
    Ok(std::fs::rename(draft, wrapper)?)
}

/// Debian moves its compiler forward, and the versions in these names with it.
fn dependency(package: &str, prefix: &str) -> Result<String> {
    let listing = command("apt-cache", &["depends", package]).env("LC_ALL", "C").read()?;
    let mut names = listing.lines().filter_map(|line| line.trim().strip_prefix("Depends: "));
    names
        .find(|name| name.starts_with(prefix))
        .map(str::to_owned)
        .with_context(|| format!("`{package}` needs no `{prefix}*`"))
}

//! Installs the outside tools that tests and benchmarks use, once.

use crate::shell::{Run, command, target_folder};
use anyhow::{Result, ensure};
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

/// Where downloaded tools are kept.
pub(crate) fn folder() -> PathBuf {
    target_folder().join("tools")
}

/// Installs the Debian packages that are missing.
pub(crate) fn debian_packages(packages: &[&str]) -> Result<()> {
    let is_installed = |package: &str| {
        let status = command("dpkg-query", &["--show", "--showformat=${db:Status-Status}", package]).output();
        status.is_ok_and(|output| output.stdout == b"installed")
    };
    let missing: Vec<&str> = packages.iter().copied().filter(|package| !is_installed(package)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    if !command("apt-get", &["--version"]).succeeds() {
        eprintln!(
            "note: there is no `apt-get`; the counterparts of these must be installed: {}",
            missing.join(" ")
        );
        return Ok(());
    }
    update_debian_lists()?;
    let install = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "--quiet=2", "--yes"];
    static INSTALLING: Mutex<()> = Mutex::new(());
    let _turn = INSTALLING.lock().unwrap_or_else(PoisonError::into_inner);
    as_root(&install).args(["--no-install-recommends", "-o", "DPkg::Lock::Timeout=300"]).args(missing).run()
}

pub(crate) fn update_debian_lists() -> Result<()> {
    // Two chores may run at once, and a second update would fail on the lock of the first.
    static IS_UPDATED: Mutex<bool> = Mutex::new(false);
    let mut is_updated = IS_UPDATED.lock().unwrap_or_else(PoisonError::into_inner);
    if !*is_updated {
        as_root(&["apt-get", "update", "--quiet=2"]).run()?;
        *is_updated = true;
    }
    Ok(())
}

fn as_root(words: &[&str]) -> Command {
    let is_root = command("id", &["-u"]).read().is_ok_and(|id| id.trim() == "0");
    if is_root { command(words[0], &words[1..]) } else { command("sudo", words) }
}

/// The folder of programs of a Python environment that has this requirement, such as `highspy==1.9.0`.
pub(crate) fn python_environment(requirement: &str) -> Result<PathBuf> {
    let name: String = requirement.chars().take_while(|c| !c.is_whitespace()).collect();
    let environment = folder().join(name.replace("==", "-"));
    let (programs, done) = (environment.join("bin"), environment.join("requirements.done"));
    if !done.exists() {
        if !command("python3", &["-c", "import ensurepip"]).succeeds() {
            debian_packages(&["python3-venv"])?;
        }
        command("python3", &["-m", "venv", "--clear"]).arg(&environment).run()?;
        let list = environment.join("requirements.txt");
        std::fs::write(&list, requirement)?;
        command(programs.join("pip"), &["install", "--quiet", "--requirement"]).arg(&list).run()?;
        std::fs::rename(list, done)?;
    }
    ensure!(programs.is_dir(), "{} is damaged; remove it", environment.display());
    Ok(programs)
}

/// Installs the packages of `package-lock.json`, unless they are there already.
pub(crate) fn npm_packages() -> Result<()> {
    if !command("npm", &["--version"]).succeeds() {
        debian_packages(&["nodejs", "npm"])?;
    }
    let (lock, installed) = (std::fs::read("package-lock.json")?, "node_modules/.installed-lock");
    if std::fs::read(installed).ok().as_ref() != Some(&lock) {
        command("npm", &["ci", "--ignore-scripts"]).run()?;
        std::fs::write(installed, lock)?;
    }
    Ok(())
}

/// The entry script of code-server. Its own install scripts would download programs, so they stay off.
pub(crate) fn code_server() -> Result<PathBuf> {
    const VERSION: &str = "4.100.3";
    let root = folder().join(format!("code-server-{VERSION}"));
    if !root.join("done").exists() {
        debian_packages(&["g++", "make", "ripgrep"])?;
        std::fs::create_dir_all(&root)?;
        command("bash", &["-euc", include_str!("install-code-server.sh"), "install", VERSION])
            .current_dir(&root)
            .read()?;
    }
    Ok(root.join("package/out/node/entry.js"))
}

//! Benchmarks of `nets` models.

pub(super) fn run(_bench: &super::Bench) -> anyhow::Result<()> {
    anyhow::bail!("this suite has no measurements")
}

//! What the commands' reports share: their options, their progress bar, and standard error.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy, clap::Args)]
pub struct Seed {
    /// Seeds the generators
    #[arg(long = "seed", value_name = "SEED", default_value_t = 1)]
    pub value: u64,
}

impl Seed {
    /// With a stream for each run, no result depends on the others or on the threads.
    pub fn stream(self, stream: u64) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::seed_from_u64(self.value);
        rng.set_stream(stream);
        rng
    }
}

#[derive(clap::Args)]
pub struct Report {
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    // Each command says what it plots.
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Csv,
}

impl Report {
    /// Creates the plot's file, if one is wanted. Before a long run, that finds a bad path early.
    pub fn plot_file(&self) -> Result<Option<File>> {
        let Some(path) = &self.plot else { return Ok(None) };
        let is_svg = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
        ensure!(is_svg, "{}: a plot's name must end in .svg", path.display());
        File::create(path).map(Some).with_context(|| format!("cannot write {}", path.display()))
    }
}

/// A bar on standard error, if that is a terminal.
pub fn progress(len: u64) -> Result<ProgressBar> {
    Ok(ProgressBar::new(len)
        .with_style(ProgressStyle::with_template("{msg}{wide_bar} {percent}%")?))
}

/// Writes a line to standard error, which may be closed.
pub fn tell(message: impl Display) {
    writeln!(io::stderr(), "{message}").ok();
}

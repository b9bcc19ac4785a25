//! The cross compiler and the emulator.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use defmt_decoder::{DecodeError, Table};

use crate::targets::Target;

const TIMEOUT: Duration = Duration::from_secs(120);

/// Runs a command for its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

fn sysroot(rustc: &str) -> Result<PathBuf> {
    Ok(output(Command::new(rustc).args(["--print", "sysroot"]))?.into())
}

/// A way to build for one target.
pub struct Toolchain {
    pub target: &'static Target,
    /// Whether to use Debian's compiler, and the linker to give it for a bare target.
    debian: bool,
    linker: Option<PathBuf>,
}

impl Toolchain {
    pub fn find(target: &'static Target) -> Result<Self> {
        if let Some(qemu) = target.qemu.split_whitespace().next() {
            output(Command::new(qemu).arg("--version")).with_context(|| {
                format!(
                    "{qemu} is missing: apt-get install qemu-system-arm qemu-system-misc qemu-user"
                )
            })?;
        }
        let libraries = sysroot("rustc")?.join("lib/rustlib");
        let host = output(Command::new("rustc").args(["--print", "host-tuple"]))?;
        let has_debian = Path::new("/usr/bin/cargo").exists()
            && sysroot("/usr/bin/rustc")
                .is_ok_and(|root| root.join("lib/rustlib/src/rust/library/core").exists());
        // Either compiler builds for the host, and Debian's has built the same macros already.
        if target.triple == host || libraries.join(target.triple).exists() {
            return Ok(Self { target, debian: has_debian && target.triple == host, linker: None });
        }
        ensure!(
            has_debian,
            "no compiler for {0}: either `rustup target add {0}`, or on Debian 12 \
             `apt-get install rustc-web cargo-web rust-web-src rust-web-clippy`",
            target.triple
        );
        let linker = libraries.join(host).join("bin/rust-lld");
        ensure!(linker.exists(), "rust-lld is missing: install Rust with rustup");
        Ok(Self { target, debian: true, linker: Some(linker) })
    }

    pub fn version(&self) -> Result<String> {
        let rustc = if self.debian { "/usr/bin/rustc" } else { "rustc" };
        let version = output(Command::new(rustc).arg("--version"))?;
        Ok(version.split(" (").next().unwrap_or_default().to_owned())
    }

    /// A cargo subcommand on the package in `folder`, at one of the `PROFILES`.
    pub fn cargo(&self, subcommand: &str, folder: &str, profile: &str) -> Result<Command> {
        let mut cargo = Command::new(if self.debian { "/usr/bin/cargo" } else { "cargo" });
        cargo.current_dir(folder).args([subcommand, "--locked", "--target", self.target.triple]);
        cargo.env("CARGO_TARGET_DIR", std::env::current_dir()?.join(self.target.folder));
        // To cargo both are `release`, so they share the macros and the target's `core`. That is
        // built for speed, as rustup's is.
        cargo.args(["--release", "--config", "profile.release.panic='abort'"]);
        if profile == "small" {
            cargo.args(["--config", "profile.release.opt-level='s'"]);
            if self.linker.is_some() {
                cargo.args(["--config", "profile.release.package.core.opt-level=3"]);
            }
        }
        cargo.env_remove("RUSTFLAGS").env_remove("SUBJECT");
        // Otherwise the compiler merges neighbouring loads into unaligned ones, which the images trap.
        // Rustc warns that it does not know the feature, and passes it on to LLVM. The C
        // library has the same flags, and so shares `core`.
        let flags = if matches!(subcommand, "check" | "clippy") {
            ""
        } else {
            "-Ctarget-feature=+strict-align -Awarnings"
        };
        cargo.env("CARGO_TARGET_THUMBV7EM_NONE_EABIHF_RUSTFLAGS", flags);
        if self.debian {
            // Debian's tools must find each other.
            let path = format!("/usr/bin:{}", std::env::var("PATH")?);
            cargo.env("PATH", path).env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
            cargo.env_remove("LD_LIBRARY_PATH");
        }
        if let Some(linker) = &self.linker {
            let triple = self.target.triple.to_uppercase().replace('-', "_");
            cargo.env(format!("CARGO_TARGET_{triple}_LINKER"), linker).arg("-Zbuild-std=core");
        }
        Ok(cargo)
    }

    /// Builds a binary, and returns its path.
    pub fn build(
        &self,
        folder: &str,
        binary: &str,
        profile: &str,
        adjust: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<PathBuf> {
        output(adjust(self.cargo("build", folder, profile)?.args(["--bin", binary])))?;
        Ok(self.image(binary))
    }

    /// The path of a binary, at the profile that it was last built with.
    pub fn image(&self, binary: &str) -> PathBuf {
        [self.target.folder, self.target.triple, "release", binary].iter().collect()
    }

    /// Runs an image to a successful exit, and returns its decoded log.
    pub fn run(&self, image: &Path) -> Result<String> {
        self.run_within(TIMEOUT, image)
    }

    /// The same, for an image that may take so long.
    pub fn run_within(&self, timeout: Duration, image: &Path) -> Result<String> {
        let mut words = self.target.qemu.split(' ');
        let mut qemu = Command::new(words.next().context("no emulator")?);
        qemu.args(words);
        if self.target.qemu.starts_with("qemu-system") {
            qemu.args("-nographic -monitor none -serial none -nic none".split(' '));
            qemu.args(["-semihosting-config", "enable=on,target=native", "-kernel"]);
        }
        let mut qemu = qemu
            .arg(image)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut stdout = qemu.stdout.take().context("no output")?;
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut frames = Vec::new();
            sender.send(stdout.read_to_end(&mut frames).map(|_| frames))
        });
        let Ok(frames) = receiver.recv_timeout(timeout) else {
            qemu.kill()?;
            bail!("{} did not finish in {timeout:?}", image.display());
        };
        let (end, log) = (qemu.wait_with_output()?, decode(image, &frames?)?);
        ensure!(
            end.status.success(),
            "{} failed ({}):\n{log}{}",
            image.display(),
            if end.status.code() == Some(3) {
                "a hard fault".into()
            } else {
                end.status.to_string()
            },
            String::from_utf8_lossy(&end.stderr)
        );
        Ok(log)
    }
}

fn decode(image: &Path, frames: &[u8]) -> Result<String> {
    let table = Table::parse(&std::fs::read(image)?)?.context("the image has no defmt table")?;
    let mut decoder = table.new_stream_decoder();
    decoder.received(frames);
    let mut log = String::new();
    loop {
        match decoder.decode() {
            Ok(frame) => log += &format!("{}\n", frame.display_message()),
            Err(DecodeError::UnexpectedEof) => return Ok(log),
            Err(DecodeError::Malformed) => bail!("a malformed defmt frame after:\n{log}"),
        }
    }
}

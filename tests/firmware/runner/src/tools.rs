//! The cross compiler and the emulator.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use defmt_decoder::{DecodeError, Table};

const TIMEOUT: Duration = Duration::from_secs(120);

pub struct Target {
    pub name: &'static str,
    pub triple: &'static str,
    /// The emulator and its arguments.
    qemu: &'static str,
}

pub const TARGETS: [Target; 3] = [
    Target {
        name: "Cortex-M0",
        triple: "thumbv6m-none-eabi",
        qemu: "qemu-system-arm -M microbit -icount shift=6",
    },
    Target {
        name: "Cortex-M4F",
        triple: "thumbv7em-none-eabihf",
        qemu: "qemu-system-arm -M mps2-an386 -icount shift=6",
    },
    Target {
        name: "RV32IMAC",
        triple: "riscv32imac-unknown-none-elf",
        qemu: "qemu-system-riscv32 -M virt -bios none -icount shift=0",
    },
];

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
    /// The linker to give Debian's compiler; none where rustup has the target.
    linker: Option<PathBuf>,
}

impl Toolchain {
    pub fn find(target: &'static Target) -> Result<Self> {
        let (qemu, _) = target.qemu.split_once(' ').context("no machine")?;
        output(Command::new(qemu).arg("--version")).with_context(|| {
            format!("{qemu} is missing: apt-get install qemu-system-arm qemu-system-misc")
        })?;
        let libraries = sysroot("rustc")?.join("lib/rustlib");
        if libraries.join(target.triple).exists() {
            return Ok(Self { target, linker: None });
        }
        let source =
            sysroot("/usr/bin/rustc").map(|root| root.join("lib/rustlib/src/rust/library/core"));
        ensure!(
            source.is_ok_and(|source| source.exists()) && Path::new("/usr/bin/cargo").exists(),
            "no compiler for {0}: either `rustup target add {0}`, or on Debian 12 \
             `apt-get install rustc-web cargo-web rust-web-src rust-web-clippy`",
            target.triple
        );
        let host = output(Command::new("rustc").args(["--print", "host-tuple"]))?;
        let linker = libraries.join(host).join("bin/rust-lld");
        ensure!(linker.exists(), "rust-lld is missing: install Rust with rustup");
        Ok(Self { target, linker: Some(linker) })
    }

    pub fn version(&self) -> Result<String> {
        let rustc = if self.linker.is_some() { "/usr/bin/rustc" } else { "rustc" };
        let version = output(Command::new(rustc).arg("--version"))?;
        Ok(version.split(" (").next().unwrap_or_default().to_owned())
    }

    /// A cargo subcommand on the package in `folder`.
    pub fn cargo(&self, subcommand: &str, folder: &str) -> Result<Command> {
        let mut cargo = match &self.linker {
            None => Command::new("cargo"),
            Some(_) => Command::new("/usr/bin/cargo"),
        };
        cargo.current_dir(folder).args([subcommand, "--locked", "--target", self.target.triple]);
        cargo.env("CARGO_TARGET_DIR", std::env::current_dir()?.join("target/cross"));
        cargo.env_remove("RUSTFLAGS").env_remove("SUBJECT").env_remove("PLANT_A_PANIC");
        if let Some(linker) = &self.linker {
            // Debian's tools must find each other, and its own `core` is built from source.
            let path = format!("/usr/bin:{}", std::env::var("PATH")?);
            cargo.env("PATH", path).env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
            cargo.env("CARGO_ENCODED_RUSTFLAGS", format!("-Clinker={}", linker.display()));
            cargo.env_remove("LD_LIBRARY_PATH").arg("-Zbuild-std=core");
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
        output(adjust(self.cargo("build", folder)?.args(["--bin", binary, "--profile", profile])))?;
        Ok(["target/cross", self.target.triple, profile, binary].iter().collect())
    }

    /// Runs an image to a successful exit, and returns its decoded log.
    pub fn run(&self, image: &Path) -> Result<String> {
        let mut words = self.target.qemu.split(' ');
        let mut qemu = Command::new(words.next().context("no emulator")?)
            .args(words)
            .args("-nographic -monitor none -serial none -nic none".split(' '))
            .args(["-semihosting-config", "enable=on,target=native", "-kernel"])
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
        let Ok(frames) = receiver.recv_timeout(TIMEOUT) else {
            qemu.kill()?;
            bail!("{} did not finish in {TIMEOUT:?}", image.display());
        };
        let (end, log) = (qemu.wait_with_output()?, decode(image, &frames?)?);
        ensure!(
            end.status.success(),
            "{} failed:\n{log}{}",
            image.display(),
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

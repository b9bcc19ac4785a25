//! The targets, and what is checked on each at which profile.

use Check::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Check {
    /// The golden vectors, in each of this many floating-point modes.
    Golden(usize),
    /// The link proof that nothing panics, and that it fails on a planted panic.
    NoPanic,
    /// A microcontroller's instructions, flash and stack, at both profiles.
    Costs,
    /// The same for `Tracker`, and a search for its dearest calls.
    Tracker,
    /// An unaligned load faults, so the other images make none.
    Trap,
    /// A vector back end's output on many pools.
    Oracle,
    /// Its instructions, against the peers of the host's benchmark.
    Races,
    Example,
    /// The compiler's advice on wrong calls.
    Misuse,
    /// The golden vectors' calls compile to machine code.
    Builds,
    /// The kernel refuses the target, with one message.
    Refused,
}

impl Check {
    /// What the command line calls it.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase().chars().take_while(char::is_ascii_alphabetic).collect()
    }

    /// Whether it gives a table of docs/firmware-costs.md.
    pub fn measures(self) -> bool {
        matches!(self, Costs | Tracker | Races)
    }
}

pub struct Target {
    pub name: &'static str,
    pub triple: &'static str,
    /// One of the `FOLDERS`.
    pub folder: &'static str,
    /// The emulator and its arguments, if anything is run.
    pub qemu: &'static str,
    /// The checks at opt-level 3, and at "s".
    pub checks: [&'static [Check]; 2],
}

pub const PROFILES: [&str; 2] = ["release", "small"];

/// Cargo locks a folder while it builds, so there are two, which take about as long. The C tests
/// share the first.
pub const FOLDERS: [&str; 2] = ["target/cross", "target/second"];

pub const TARGETS: [Target; 9] = [
    Target {
        name: "Cortex-M0",
        triple: "thumbv6m-none-eabi",
        folder: FOLDERS[0],
        qemu: "qemu-system-arm -M microbit -global nrf51-soc.flash-size=0x100000 \
               -global nrf51-soc.sram-size=0x40000 -icount shift=3",
        checks: [&[Golden(1), NoPanic], &[Example, Golden(1), NoPanic, Costs, Tracker]],
    },
    Target {
        name: "Cortex-M4F",
        triple: "thumbv7em-none-eabihf",
        folder: FOLDERS[0],
        qemu: "qemu-system-arm -M mps2-an386 -icount shift=6",
        checks: [&[Golden(5), NoPanic], &[Misuse, Trap, Golden(5), NoPanic, Costs, Tracker]],
    },
    Target {
        name: "RV32IMAC",
        triple: "riscv32imac-unknown-none-elf",
        folder: FOLDERS[1],
        qemu: "qemu-system-riscv32 -M virt -bios none -icount shift=0",
        checks: [&[Golden(1), NoPanic], &[Golden(1), NoPanic, Costs]],
    },
    Target {
        name: "RV32IMAFC",
        triple: "riscv32imafc-unknown-none-elf",
        folder: FOLDERS[1],
        qemu: "qemu-system-riscv32 -M virt -bios none",
        checks: [&[], &[Golden(4)]],
    },
    Target {
        name: "AArch64",
        triple: "aarch64-unknown-none",
        folder: FOLDERS[1],
        qemu: "qemu-system-aarch64 -M virt -cpu cortex-a72 -icount shift=0",
        checks: [&[Golden(5), Oracle, NoPanic, Races], &[]],
    },
    Target {
        name: "x86-64 with AVX2",
        triple: "x86_64-unknown-linux-gnu",
        folder: FOLDERS[0],
        qemu: "",
        checks: [&[NoPanic], &[]],
    },
    Target {
        name: "x86-64 without SSE",
        triple: "x86_64-unknown-none",
        folder: FOLDERS[1],
        qemu: "qemu-x86_64",
        checks: [&[], &[Golden(1)]],
    },
    Target {
        name: "WebAssembly",
        triple: "wasm32-unknown-unknown",
        folder: FOLDERS[0],
        qemu: "",
        checks: [&[], &[Builds]],
    },
    Target {
        name: "MSP430",
        triple: "msp430-none-elf",
        folder: FOLDERS[0],
        qemu: "",
        checks: [&[], &[Refused]],
    },
];

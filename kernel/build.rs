//! Refuses a 16-bit target, and sets `cfg(arm_float)` or `cfg(riscv_float)` where the code uses
//! such an FPU, which stable Rust's `cfg` does not reveal. Sets `cfg(neon)` on
//! little-endian 64-bit Arm with NEON.

use std::env::var;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(arm_float, riscv_float, neon)");
    // A `compile_error!` would be followed by an error for each constant that overflows.
    if var("CARGO_CFG_TARGET_POINTER_WIDTH").is_ok_and(|bits| bits == "16") {
        println!("cargo::error=resir does not support targets with a 16-bit `usize`");
    }
    let target = var("TARGET").expect("cargo sets TARGET");
    let arch = target.split('-').next().unwrap_or_default();
    // The letters after the width name the extensions, and G includes F. Linux requires it.
    if arch.starts_with("riscv") && (arch.contains(['f', 'g']) || target.contains("linux")) {
        println!("cargo::rustc-cfg=riscv_float");
    }
    let abi = var("CARGO_CFG_TARGET_ABI").unwrap_or_default();
    if abi == "eabihf" || (arch.starts_with("thumb") && flags_enable_fpu(&target)) {
        println!("cargo::rustc-cfg=arm_float");
    }
    let features = var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    if arch == "aarch64" && features.split(',').any(|feature| feature == "neon") {
        println!("cargo::rustc-cfg=neon");
    }
}

/// Whether a flag such as `-C target-cpu=cortex-m4` has a Cortex-M compute with its FPU, though it
/// passes floats in integer registers. C calls that softfp.
fn flags_enable_fpu(target: &str) -> bool {
    let flags = var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    if flags.is_empty() {
        return false;
    }
    let mut rustc = Command::new(var("RUSTC").expect("cargo sets RUSTC"));
    // Arm's features are listed only with this variable. Nothing is compiled under it.
    rustc.env("RUSTC_BOOTSTRAP", "1").args(["--print", "cfg", "--target", target]);
    let listing = rustc.args(flags.split('\x1f')).output().expect("rustc runs").stdout;
    let listing = String::from_utf8_lossy(&listing);
    let has = |feature| listing.contains(&format!("target_feature=\"{feature}\""));
    has("mclass") && has("fpregs") && !has("soft-float")
}

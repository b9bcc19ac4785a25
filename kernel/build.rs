//! Refuses a 16-bit target. Sets `cfg(riscv_float)` on RISC-V with an FPU, which stable Rust's `cfg`
//! does not reveal, and `cfg(neon)` on little-endian 64-bit Arm with NEON.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(riscv_float, neon)");
    // A `compile_error!` would be followed by an error for each constant that overflows.
    if std::env::var("CARGO_CFG_TARGET_POINTER_WIDTH").is_ok_and(|bits| bits == "16") {
        println!("cargo::error=resir does not support targets with a 16-bit `usize`");
    }
    let target = std::env::var("TARGET").expect("cargo sets TARGET");
    let arch = target.split('-').next().unwrap_or_default();
    // The letters after the width name the extensions, and G includes F. Linux requires it.
    if arch.starts_with("riscv") && (arch.contains(['f', 'g']) || target.contains("linux")) {
        println!("cargo::rustc-cfg=riscv_float");
    }
    let features = std::env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    if arch == "aarch64" && features.split(',').any(|feature| feature == "neon") {
        println!("cargo::rustc-cfg=neon");
    }
}

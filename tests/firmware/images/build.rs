//! Passes the memory map and the linker scripts.

fn main() {
    let arm = std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "arm");
    let folder = if arm { "arm" } else { "riscv" };
    println!("cargo:rustc-link-search={}/memory/{folder}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo:rerun-if-changed=memory");
    // cortex-m-rt's script includes the memory map itself.
    for script in ["memory.x", "link.x", "defmt.x"].iter().skip(arm.into()) {
        println!("cargo:rustc-link-arg=-T{script}");
    }
}

//! Passes the memory map and the linker scripts.

use std::env::var;

fn main() {
    let (target, arch) = (var("TARGET").unwrap(), var("CARGO_CFG_TARGET_ARCH").unwrap());
    let (folder, arguments) = match arch.as_str() {
        // cortex-m-rt's script includes the memory map itself.
        "arm" => ("arm", "-Tlink.x -Tdefmt.x"),
        "riscv32" => ("riscv", "-Tmemory.x -Tlink.x -Tdefmt.x"),
        // This one is only linked, so defmt's time stamp needs no script to provide it.
        _ if target.contains("linux") => ("", "-lc -Wl,--defsym=_defmt_timestamp=main"),
        _ => ("process", "--no-pie -Tlink.x -Tdefmt.x"),
    };
    println!("cargo:rustc-link-search={}/memory/{folder}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo:rerun-if-changed=memory");
    arguments.split(' ').for_each(|argument| println!("cargo:rustc-link-arg={argument}"));
    if arch == "aarch64" {
        // The races get what a Linux program would: glibc's `expf` and `memset`. None overflows.
        let glibc = "-L/usr/aarch64-linux-gnu/lib -l:libm.a -l:libc.a --defsym=memset=__memset_generic \
            --defsym=__math_oflowf=0x40000000 --defsym=__math_uflowf=0x40000000 \
            --defsym=__math_may_uflowf=0x40000000";
        glibc.split(' ').for_each(|argument| println!("cargo:rustc-link-arg-bin=race={argument}"));
    }
    println!("cargo:rustc-check-cfg=cfg(riscv_float)");
    if target.starts_with("riscv32imafc") {
        println!("cargo:rustc-cfg=riscv_float");
    }
}

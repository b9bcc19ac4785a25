//! The runtime of a bare x86-64 image. It runs as a Linux process under QEMU, so it needs no
//! board: only an entry point, and two system calls.

core::arch::global_asm!(".globl _start", "_start: call main");

fn system_call(number: usize, first: usize, bytes: &[u8]) {
    // SAFETY: both calls at most read `bytes`, and change only the registers named.
    unsafe {
        core::arch::asm!(
            "syscall",
            inout("rax") number => _, in("rdi") first, in("rsi") bytes.as_ptr(),
            in("rdx") bytes.len(), out("rcx") _, out("r11") _,
        );
    }
}

pub fn write(bytes: &[u8]) {
    system_call(1, 1, bytes);
}

pub fn exit(status: i32) -> ! {
    loop {
        system_call(60, status as usize, &[]);
    }
}

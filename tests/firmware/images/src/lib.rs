//! What the firmware images share.

#![no_std]

#[cfg(target_arch = "aarch64")]
#[path = "board.rs"]
pub mod runtime;
#[cfg(all(target_arch = "x86_64", target_os = "none"))]
#[path = "process.rs"]
pub mod runtime;

#[cfg(not(target_arch = "x86_64"))]
pub mod meter;
pub mod plaza;
pub mod steps;
pub mod subjects;
pub mod textbook;

#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;
#[cfg(all(target_arch = "x86_64", target_os = "none"))]
pub use runtime::exit;
#[cfg(not(target_arch = "x86_64"))]
pub use semihosting::process::exit;

/// Makes an image log through defmt, and exit with 1 if it panics, or 3 on a hard fault.
#[macro_export]
macro_rules! logging {
    () => {
        #[cfg(target_pointer_width = "32")]
        use defmt_semihosting as _;
        #[cfg(target_pointer_width = "64")]
        $crate::logger!();

        // It prints nothing, or every image would link the routines for that, and hide their flash.
        #[cfg(target_arch = "arm")]
        #[cortex_m_rt::exception]
        unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
            $crate::exit(3)
        }

        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo) -> ! {
            defmt::println!("{}", defmt::Display2Format(info));
            $crate::exit(1)
        }
    };
}

/// Sends defmt's frames to standard output.
#[macro_export]
macro_rules! logger {
    () => {
        #[defmt::global_logger]
        struct Stdout;

        // SAFETY: there is one thread and no interrupt, so nothing else holds the encoder.
        unsafe impl defmt::Logger for Stdout {
            fn acquire() {
                // SAFETY: as above.
                unsafe { (*&raw mut ENCODER).start_frame($crate::runtime::write) }
            }
            unsafe fn flush() {}
            unsafe fn release() {
                // SAFETY: as above.
                unsafe { (*&raw mut ENCODER).end_frame($crate::runtime::write) }
            }
            unsafe fn write(bytes: &[u8]) {
                // SAFETY: as above.
                unsafe { (*&raw mut ENCODER).write(bytes, $crate::runtime::write) }
            }
        }

        // The linker script's default would be a null entry in x86-64's offset table.
        defmt::timestamp!("");

        static mut ENCODER: defmt::Encoder = defmt::Encoder::new();
    };
}

/// Gives an image a panic handler that cannot link, so it builds only if no path can panic.
#[macro_export]
macro_rules! forbid_panics {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo) -> ! {
            unsafe extern "C" {
                safe fn a_panic_is_reachable() -> !;
            }
            a_panic_is_reachable()
        }
    };
}

/// Makes an unaligned load or store fault on a Cortex-M4F, as it always does on a Cortex-M0.
#[inline(always)]
pub fn trap_unaligned_access() {
    #[cfg(target_abi = "eabihf")]
    // SAFETY: this sets UNALIGN_TRP in the configuration register, which nothing else touches.
    unsafe {
        (*cortex_m::peripheral::SCB::PTR).ccr.modify(|bits| bits | 1 << 3);
    }
}

/// An empty slice, as far as the optimiser can tell one of any length and contents.
pub fn any_slice<T>() -> &'static mut [T] {
    core::hint::black_box(&mut [])
}

/// Twelve uniforms sum to a near enough normal.
pub fn normal(rng: &mut impl rand_core::Rng) -> f32 {
    (0..12).map(|_| rng.next_u32() >> 16).sum::<u32>() as f32 / 65536.0 - 6.0
}

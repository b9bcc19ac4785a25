//! What the firmware images share.

#![no_std]

#[cfg(target_pointer_width = "32")]
pub mod meter;
#[cfg(all(target_pointer_width = "64", target_os = "none"))]
pub mod process;
#[cfg(target_pointer_width = "32")]
pub mod steps;
#[cfg(target_pointer_width = "32")]
pub mod subjects;
#[cfg(target_pointer_width = "32")]
pub mod textbook;

#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
#[cfg(all(target_pointer_width = "64", target_os = "none"))]
pub use process::exit;
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;
#[cfg(target_pointer_width = "32")]
pub use semihosting::process::exit;

/// Makes an image log through defmt, and exit with failure if it panics.
#[macro_export]
macro_rules! logging {
    () => {
        #[cfg(target_pointer_width = "32")]
        use defmt_semihosting as _;
        #[cfg(target_pointer_width = "64")]
        $crate::logger!();

        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo) -> ! {
            defmt::println!("{}", defmt::Display2Format(info));
            $crate::exit(1)
        }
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

/// An empty slice, as far as the optimiser can tell one of any length and contents.
pub fn any_slice<T>() -> &'static mut [T] {
    core::hint::black_box(&mut [])
}

/// Twelve uniforms sum to a near enough normal.
pub fn normal(rng: &mut impl rand_core::Rng) -> f32 {
    (0..12).map(|_| rng.next_u32() >> 16).sum::<u32>() as f32 / 65536.0 - 6.0
}

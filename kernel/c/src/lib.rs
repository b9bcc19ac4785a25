//! resir for C and C++. This crate checks pointers and calls the kernel; `include/resir.h`
//! documents it.
//!
//! # Safety
//!
//! Every `unsafe fn` here has the contract that the header states. A pointer that passes the
//! checks is to as many items as its length says, which nothing else touches during the call. A
//! callback has its declared type, and returns.

#![cfg_attr(not(test), no_std)]
#![allow(clippy::too_many_arguments, reason = "C passes a slice as two")]

mod buffer;
mod estimates;
mod filter;
#[cfg(test)]
mod header;
mod particles;
mod resample;
mod rng;
mod seal;
mod status;
mod tracker;

/// Nothing reaches this: the tests look for its symbol in the archive.
#[cfg(not(test))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    #[inline(never)]
    fn a_panic_is_reachable() -> ! {
        loop {
            core::hint::black_box(());
        }
    }
    a_panic_is_reachable()
}

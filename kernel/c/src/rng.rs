//! The caller's generator, and the built-in one.

use core::ffi::c_void;

use rand_xorshift::XorShiftRng;
use resir::FnRng;
use resir::rand_core::{Rng as _, SeedableRng};

use crate::buffer::Buffer;
use crate::status::{Code, Status, status};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Rng {
    pub next: Option<unsafe extern "C" fn(*mut c_void) -> u32>,
    pub context: *mut c_void,
}

impl Rng {
    #[inline(always)]
    pub unsafe fn open(self, argument: usize) -> Result<FnRng<impl FnMut() -> u32>, Status> {
        let next = self.next.ok_or(Code::NullPointer.at(argument))?;
        // SAFETY: the caller vouches for the callback and its context.
        Ok(FnRng(move || unsafe { next(self.context) }))
    }
}

unsafe extern "C" fn xorshift(state: *mut c_void) -> u32 {
    // SAFETY: `resir_seed` pairs this function with a state that it has checked and written.
    unsafe { &mut *state.cast::<XorShiftRng>() }.next_u32()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_seed(rng: *mut Rng, state: *mut XorShiftRng, seed: u64) -> Status {
    status(|| {
        let (rng, state) = (Buffer::new(rng, 1, 1)?, Buffer::new(state, 1, 2)?);
        state.span.apart_from([rng.span])?;
        // SAFETY: both are checked, and apart.
        unsafe {
            rng.set(Rng { next: Some(xorshift), context: state.start().cast() });
            state.set(XorShiftRng::seed_from_u64(seed));
        }
        Ok(())
    })
}

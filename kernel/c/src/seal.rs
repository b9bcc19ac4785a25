//! Tells a filter or a tracker that was moved from one that was copied and left behind, and refuses
//! calls from its own callbacks.
//!
//! Copies of the struct share its memory. So each call that changes it leaves a new seal in both the
//! struct and a word of the memory, and any other copy no longer matches. A filter has no word to
//! spare, so the seal stands in for one that is in use: its low bits keep that word plus one, and the
//! rest count the changes.

use core::mem::MaybeUninit;

use crate::status::{Code, Status};

/// The struct's seal after `init`.
pub const NEW: u32 = 0;
/// The struct's seal while a callback can run. No other has this bit.
const BUSY: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub struct Seal {
    own: *mut u32,
    shared: *mut u32,
    /// The lowest bit of the count.
    unit: u32,
    value: u32,
}

impl Seal {
    /// The seal at `own`, whose twin at `shared` stands in for a number below `limit`, or `u32::MAX`.
    /// Both must stay valid while it is used.
    #[inline(always)]
    pub unsafe fn new(own: *mut u32, shared: *mut u32, limit: usize) -> Result<Self, Status> {
        // SAFETY: the caller vouches for it.
        let value = unsafe { own.read() };
        Code::Busy.unless(value != BUSY, 0)?;
        Ok(Self { own, shared, unit: (limit as u32 + 1).next_power_of_two(), value })
    }

    /// Fails if another copy has changed the memory, which must have been sealed before.
    #[inline(always)]
    pub unsafe fn check(self) -> Result<(), Status> {
        // SAFETY: it is valid, and has been written.
        Code::Overlap.unless(unsafe { self.shared.read() } == self.value, 1)
    }

    /// The word that it stands in for: `u32::MAX` if it is [`NEW`].
    #[inline(always)]
    pub fn kept(self) -> u32 {
        (self.value & (self.unit - 1)).wrapping_sub(1)
    }

    /// Gives the memory its word back, and has every other call refused, until it is closed.
    #[inline(always)]
    pub unsafe fn lift(self) -> Lifted {
        // SAFETY: both are valid. The word may never have been written, so it is only copied.
        unsafe {
            self.own.write(BUSY);
            let found =
                self.shared.cast::<MaybeUninit<u32>>().replace(MaybeUninit::new(self.kept()));
            Lifted { seal: self, found }
        }
    }
}

pub struct Lifted {
    seal: Seal,
    found: MaybeUninit<u32>,
}

impl Lifted {
    /// After a change, seals anew with a word to keep. After none, puts back what it found.
    ///
    /// It fails if a callback has called `init`, which cannot refuse: that may be given memory that
    /// was never written, or that a reset left in the middle of a call. The seal is then [`NEW`].
    #[inline(always)]
    pub unsafe fn close(self, keep: Option<u32>) -> Result<(), Status> {
        let Seal { own, shared, unit, value } = self.seal;
        // The step is odd, so the count takes every value before it repeats. It follows the address,
        // so two copies that start afresh differ too.
        let step = (own.addr() / 2) as u32 | 1;
        let count = value.wrapping_add(step.wrapping_mul(unit)) & unit.wrapping_neg() & !BUSY;
        let next = keep.map(|word| count | word.wrapping_add(1));
        // SAFETY: both are valid.
        unsafe {
            if own.read() != BUSY {
                own.write(NEW);
                return Err(Code::Busy.at(0));
            }
            own.write(next.unwrap_or(value));
            shared.cast::<MaybeUninit<u32>>().write(next.map_or(self.found, MaybeUninit::new));
        }
        Ok(())
    }
}

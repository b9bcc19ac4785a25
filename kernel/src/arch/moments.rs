//! The sum of some masses and the sum of their squares, both exact.
//!
//! Only a source that is not steady can make the first wrap.

#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) total: u64,
    pub(crate) squares: u128,
}

impl Moments {
    #[inline(always)]
    pub(crate) fn add<const SQUARES: bool>(&mut self, mass: u64) {
        self.total = self.total.wrapping_add(mass);
        self.squares += if SQUARES { u128::from(mass) * u128::from(mass) } else { 0 };
    }
}

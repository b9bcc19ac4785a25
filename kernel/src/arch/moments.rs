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
    pub(crate) fn add(&mut self, mass: u64) {
        self.total = self.total.wrapping_add(mass);
        self.squares += u128::from(mass) * u128::from(mass);
    }
}

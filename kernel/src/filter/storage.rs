//! Where a filter keeps its particles, and three words for each.

use crate::base::Surely;

/// Where a filter keeps its particles: in itself or in slices. Sealed.
pub trait FilterStorage<P>: Slots<P> {}

impl<P, S: Slots<P>> FilterStorage<P> for S {}

pub trait Slots<P> {
    /// The particles so far, which may be more than are in use, and the words of every slot.
    fn parts(&self) -> (&[P], &[[u32; 3]]);

    fn parts_mut(&mut self) -> (&mut (impl Particles<P> + ?Sized), &mut [[u32; 3]]);
}

pub trait Particles<P>: AsRef<[P]> + AsMut<[P]> {
    /// Fills a slot that has a particle, or the first that has none.
    fn put(&mut self, slot: usize, particle: P);
}

#[derive(Clone)]
pub struct Arrays<P, const N: usize> {
    pub(super) particles: heapless::Vec<P, N>,
    pub(super) words: [[u32; 3]; N],
}

impl<P, const N: usize> Slots<P> for Arrays<P, N> {
    #[inline(always)]
    fn parts(&self) -> (&[P], &[[u32; 3]]) {
        (&self.particles, &self.words)
    }

    #[inline(always)]
    fn parts_mut(&mut self) -> (&mut (impl Particles<P> + ?Sized), &mut [[u32; 3]]) {
        (self.particles.as_mut_view(), &mut self.words)
    }
}

impl<P> Particles<P> for heapless::VecView<P> {
    #[inline]
    fn put(&mut self, slot: usize, particle: P) {
        match self.get_mut(slot) {
            Some(old) => *old = particle,
            None => drop(self.push(particle).surely()),
        }
    }
}

pub struct Slices<'a, P> {
    pub(super) particles: &'a mut [P],
    pub(super) words: &'a mut [[u32; 3]],
}

impl<P> Slots<P> for Slices<'_, P> {
    #[inline(always)]
    fn parts(&self) -> (&[P], &[[u32; 3]]) {
        (self.particles, self.words)
    }

    #[inline(always)]
    fn parts_mut(&mut self) -> (&mut (impl Particles<P> + ?Sized), &mut [[u32; 3]]) {
        (self.particles, self.words)
    }
}

impl<P> Particles<P> for [P] {
    #[inline]
    fn put(&mut self, slot: usize, particle: P) {
        if let Some(old) = self.get_mut(slot).surely() {
            *old = particle;
        }
    }
}

//! Where a tracker keeps its particles: in itself, or in the caller's slices.

/// Where a tracker keeps its particles: in itself or in slices. Sealed.
pub trait TrackerStorage<F, const D: usize>: Slots<F, D> {}

/// The states, and three words for each.
pub trait Slots<F, const D: usize> {
    fn parts(&self) -> (&[[F; D]], &[[u32; 3]]);

    fn parts_mut(&mut self) -> (&mut [[F; D]], &mut [[u32; 3]]);
}

#[derive(Clone)]
pub struct Both<S, W> {
    pub(super) states: S,
    pub(super) words: W,
}

pub type Arrays<F, const D: usize, const N: usize> = Both<[[F; D]; N], [[u32; 3]; N]>;
pub type Slices<'a, F, const D: usize> = Both<&'a mut [[F; D]], &'a mut [[u32; 3]]>;

macro_rules! storage {
    ($storage:ty $(, const $n:ident)?) => {
        impl<F, const D: usize $(, const $n: usize)?> TrackerStorage<F, D> for $storage {}

        impl<F, const D: usize $(, const $n: usize)?> Slots<F, D> for $storage {
            #[inline(always)]
            fn parts(&self) -> (&[[F; D]], &[[u32; 3]]) {
                (&self.states[..], &self.words[..])
            }

            #[inline(always)]
            fn parts_mut(&mut self) -> (&mut [[F; D]], &mut [[u32; 3]]) {
                (&mut self.states[..], &mut self.words[..])
            }
        }
    };
}

storage!(Arrays<F, D, N>, const N);
storage!(Slices<'_, F, D>);

//! Where a tracker keeps its particles: in itself, or in the caller's slices.

pub(crate) use super::limits::Limits;

/// Where a tracker keeps its particles: in itself or in slices. Sealed.
pub trait TrackerStorage<F, const D: usize>: Slots<F, D> {}

/// The states, three words for each, and the limits if any are set.
pub trait Slots<F, const D: usize> {
    fn parts(&self) -> (&[[F; D]], &[[u32; 3]]);

    fn parts_mut(&mut self) -> PartsMut<'_, F, D>;

    fn set_limits(&mut self, limits: Limits<F, D>);
}

pub type PartsMut<'a, F, const D: usize> =
    (&'a mut [[F; D]], &'a mut [[u32; 3]], Option<&'a Limits<F, D>>);

#[derive(Clone)]
pub struct Store<S, W, L> {
    pub(super) states: S,
    pub(super) words: W,
    pub(super) limits: Option<L>,
}

pub type Arrays<F, const D: usize, const N: usize> =
    Store<[[F; D]; N], [[u32; 3]; N], Limits<F, D>>;
pub type Slices<'a, F, const D: usize> = Store<&'a mut [[F; D]], &'a mut [[u32; 3]], Limits<F, D>>;

macro_rules! storage {
    ($storage:ty $(, const $n:ident)?) => {
        impl<F, const D: usize $(, const $n: usize)?> TrackerStorage<F, D> for $storage {}

        impl<F, const D: usize $(, const $n: usize)?> Slots<F, D> for $storage {
            #[inline(always)]
            fn parts(&self) -> (&[[F; D]], &[[u32; 3]]) {
                (&self.states[..], &self.words[..])
            }

            #[inline(always)]
            fn parts_mut(&mut self) -> PartsMut<'_, F, D> {
                (&mut self.states[..], &mut self.words[..], self.limits.as_ref())
            }

            fn set_limits(&mut self, limits: Limits<F, D>) {
                self.limits = Some(limits);
            }
        }
    };
}

storage!(Arrays<F, D, N>, const N);
storage!(Slices<'_, F, D>);

/// Slices, with the limits in the caller's memory too, so that its size does not depend on `D`.
pub struct Lent<'a, F, const D: usize> {
    slices: Store<&'a mut [[F; D]], &'a mut [[u32; 3]], &'a mut Limits<F, D>>,
    has_limits: bool,
}

impl<'a, F, const D: usize> Lent<'a, F, D> {
    /// What the `room` holds does not matter. With none, limits that are set are forgotten.
    pub(crate) fn new(
        states: &'a mut [[F; D]],
        words: &'a mut [[u32; 3]],
        room: Option<&'a mut Limits<F, D>>,
    ) -> Self {
        Self { slices: Store { states, words, limits: room }, has_limits: false }
    }
}

impl<F, const D: usize> TrackerStorage<F, D> for Lent<'_, F, D> {}

impl<F, const D: usize> Slots<F, D> for Lent<'_, F, D> {
    #[inline(always)]
    fn parts(&self) -> (&[[F; D]], &[[u32; 3]]) {
        (self.slices.states, self.slices.words)
    }

    #[inline(always)]
    fn parts_mut(&mut self) -> PartsMut<'_, F, D> {
        let Store { states, words, limits } = &mut self.slices;
        (states, words, limits.as_deref().filter(|_| self.has_limits))
    }

    fn set_limits(&mut self, limits: Limits<F, D>) {
        if let Some(room) = &mut self.slices.limits {
            (**room, self.has_limits) = (limits, true);
        }
    }
}

//! A filter step's log-weights, which it may overwrite once it is sure to resample.

use crate::arch::Backend;
use crate::base::{Surely, keep_apart};
use crate::grid::{Direct, Grid, Log, Read, Real, Rule};
use crate::schemes::{Masses, Origin, Outline};
use crate::weights::Weights;

/// Validated log-weights, with their grid and total.
pub(crate) struct LogWeights<'a, F: Real> {
    pub(crate) logs: &'a mut [F],
    pub(crate) scale: <Log<F> as Rule>::Scale,
    pub(crate) fine: bool,
    pub(crate) total: u64,
    pub(crate) backend: Backend,
}

impl<'a, F: Real> LogWeights<'a, F> {
    /// Leaves the log-weights as they are.
    #[inline(always)]
    pub(crate) fn weights(self) -> Weights<'a, Log<F>> {
        let Self { logs, scale, fine, total, backend } = self;
        Weights { grid: Grid { weights: logs, source: Direct::NEW, scale, fine }, total, backend }
    }

    /// Replaces each log-weight by its mass, if that fits. A small processor has registers for the
    /// exponential or for a scheme, but not for both at once.
    ///
    /// `room` is as [`moments_in`](crate::arch::moments_in) left it, so the last masses are known.
    #[inline(always)]
    pub(crate) fn overwrite(self, room: &[u32]) -> impl Masses + use<'a, F> {
        if !self.fine {
            let (unknown, known) =
                self.logs.split_at_mut(self.logs.len().saturating_sub(room.len()));
            exponentiate(&self.scale, unknown);
            for (log, &mass) in known.iter_mut().zip(room) {
                *log = F::from_word(mass);
                keep_apart();
            }
        }
        Overwritten(self)
    }
}

#[inline(never)]
fn exponentiate<F: Real>(&scale: &<Log<F> as Rule>::Scale, logs: &mut [F]) {
    for log in logs {
        *log = F::from_word(Log::coarse(scale, false, *log));
        keep_apart();
    }
}

/// Log-weights on the fine grid, or else their masses in their place.
struct Overwritten<'a, F: Real>(LogWeights<'a, F>);

impl<F: Real> Masses for Overwritten<'_, F> {
    #[inline(always)]
    fn outline(&self) -> Outline {
        let LogWeights { total, fine, .. } = self.0;
        Outline { len: self.0.logs.len(), total, fine, backend: Backend::Serial }
    }

    #[inline(always)]
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64> {
        let LogWeights { scale, fine, .. } = self.0;
        let mass = move |&log: &F| if fine { Log::fine(scale, log) } else { log.to_word().into() };
        self.0.logs.get(start..).surely().unwrap_or_default().iter().map(mass)
    }

    #[inline(always)]
    fn try_for_each_coarse(&self, mut visit: impl FnMut(u32) -> Option<()>) -> Option<()> {
        self.0.logs.iter().try_for_each(|value| visit(value.to_word()))
    }

    fn origin(&self) -> Option<Origin<'_, impl Read>> {
        None::<Origin<Direct<u32>>>
    }
}

//! Intake for a filter step, which may overwrite log-weights that are due for resampling.

use crate::arch::{Backend, Moments};
use crate::base::error::Error;
use crate::base::hint::{Surely, cold_path, keep_apart};
use crate::grid::{Direct, Grid, Log, Real, Rule};
use crate::math::float::HAS_FPU;
use crate::schemes::masses::Masses;
use crate::weights::Weights;

/// Validated log-weights, with what intake found.
pub(crate) struct Due<'a, F: Real> {
    pub(crate) logs: &'a mut [F],
    pub(crate) scale: <Log<F> as Rule>::Scale,
    pub(crate) fine: bool,
    pub(crate) total: u64,
    pub(crate) backend: Backend,
}

impl<'a, F: Real> Due<'a, F> {
    /// Leaves the log-weights as they are.
    #[inline(always)]
    pub(crate) fn weights(self) -> Weights<'a, Log<F>> {
        let Self { logs, scale, fine, total, backend } = self;
        Weights { grid: Grid { weights: logs, source: Direct::NEW, scale, fine }, total, backend }
    }

    /// Replaces each log-weight by its mass, if that fits. A small processor has registers for the
    /// exponential or for a scheme, but not for both at once.
    #[inline(always)]
    pub(crate) fn overwrite(self) -> impl Masses {
        if !self.fine {
            exponentiate(&self.scale, self.logs);
        }
        Overwritten(self)
    }
}

/// [`Backend::survey`], but that a microcontroller's FPU passes over most log-weights.
#[inline(always)]
pub(crate) fn survey<F: Real>(backend: Backend, logs: &[F]) -> Result<Grid<'_, Log<F>>, Error> {
    if !HAS_FPU || size_of::<F>() != size_of::<f32>() {
        return backend.survey(logs, Direct::NEW);
    }
    Grid::new(logs, Direct::NEW, || {
        let mut best = F::NEG_INFINITY;
        let mut see = |log: F| {
            // A NaN on either side fails, and a mode that flushes subnormals only makes ties.
            if log < best {
                return;
            }
            cold_path();
            if log.rank() > best.rank() {
                best = log;
            }
        };
        let (runs, rest) = logs.as_chunks::<8>();
        runs.iter().for_each(|run| run.iter().for_each(|&log| see(log)));
        rest.iter().for_each(|&log| see(log));
        best.rank()
    })
}

/// [`Backend::moments`] for a small processor, which exponentiates a few at a time, apart.
#[inline(never)]
pub(crate) fn serial_moments<F: Real>(grid: &Grid<'_, Log<F>>) -> Moments {
    if grid.fine {
        return Backend::Serial.moments(grid);
    }
    let (mut moments, mut run) = (Moments::default(), [F::from_word(0); RUN]);
    for logs in grid.weights.chunks(RUN) {
        let run = run.get_mut(..logs.len()).surely().unwrap_or_default();
        for (slot, &log) in run.iter_mut().zip(logs) {
            *slot = log;
            // Or else this would become a call of `memcpy`, which takes twice as long.
            keep_apart();
        }
        exponentiate(&grid.scale, run);
        moments.add_coarse(run.iter().map(|mass| mass.to_word()));
    }
    moments
}

/// Masses that are held at a time. Fewer would save stack, and cost more in calls.
const RUN: usize = 64;

#[inline(never)]
fn exponentiate<F: Real>(&scale: &<Log<F> as Rule>::Scale, logs: &mut [F]) {
    for log in logs {
        *log = F::from_word(Log::coarse(scale, false, *log));
        keep_apart();
    }
}

struct Overwritten<'a, F: Real>(Due<'a, F>);

impl<F: Real> Masses for Overwritten<'_, F> {
    #[inline(always)]
    fn backend(&self) -> Backend {
        Backend::Serial
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.0.logs.len()
    }

    #[inline(always)]
    fn total(&self) -> u64 {
        self.0.total
    }

    #[inline(always)]
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64> {
        let Due { scale, fine, .. } = self.0;
        let values = self.0.logs.get(start..).surely().unwrap_or_default().iter();
        values
            .map(move |&value| if fine { Log::fine(scale, value) } else { value.to_word().into() })
    }

    #[inline(always)]
    fn is_coarse(&self) -> bool {
        !self.0.fine
    }

    #[inline(always)]
    fn try_for_each_coarse(&self, mut visit: impl FnMut(u32) -> Option<()>) -> Option<()> {
        self.0.logs.iter().try_for_each(|value| visit(value.to_word()))
    }
}

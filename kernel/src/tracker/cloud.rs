//! What a tracker holds.

use super::angles::{Angles, centre, near};
use super::coordinate::Coordinate;
use super::limits::Limits;
use super::lost::Watch;
use super::normal::{Fit, Shape};
use super::particles::{Particles, Totals, range};
use super::storage::PartsMut;
use super::tuning::MAX_STAGES;
use crate::base::{Error, Surely};

/// What a tracker remembers beside its particles. It is all zero at first.
///
/// Only the settings and the particles may decide the next particles, since they are all that a
/// `restore` is given.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub(super) angles: Angles,
    /// How many stages fewer than the most an update may take.
    pub(super) stages_spared: u8,
    /// Whether some particles are of the tracker's own making.
    pub(super) renewed: bool,
    /// The number of particles: zero until it starts.
    pub(super) len: u32,
    /// How many fewer than the capacity are asked for.
    pub(super) slots_spared: u32,
    /// The particles that have lost their weight to a NaN since the last update.
    pub(super) dropped: u32,
    pub(super) totals: Totals,
    pub(super) watch: Watch,
    pub(super) clock: Clock,
}

/// Tells a smoother what has been done that it did not see. Both counts wrap.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Clock {
    /// Starts and predictions.
    pub(super) moves: u16,
    pub(super) injections: u16,
}

impl State {
    pub(super) const NEW: Self = Self {
        angles: Angles::NONE,
        stages_spared: 0,
        renewed: false,
        len: 0,
        slots_spared: 0,
        dropped: 0,
        totals: Totals { sum: 0.0, ess: 0.0 },
        watch: Watch::NEW,
        clock: Clock { moves: 0, injections: 0 },
    };

    #[inline(always)]
    pub(super) fn started(&self) -> Result<(), Error> {
        if self.len == 0 { Err(Error::NotStarted) } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn max_stages(&self) -> u32 {
        MAX_STAGES - u32::from(self.stages_spared)
    }

    #[inline(always)]
    pub(super) fn count_move(&mut self) {
        self.clock.moves = self.clock.moves.wrapping_add(1);
    }

    #[inline(always)]
    pub(super) fn count_dropped(&mut self, count: u32) {
        self.dropped = self.dropped.saturating_add(count);
    }
}

/// A word for each particle, which holds nothing between calls. Each use of it takes a view.
pub(super) struct Scratch<'a>(&'a mut [u32]);

impl<'a> Scratch<'a> {
    #[inline(always)]
    pub(super) fn first(&mut self, len: usize) -> Scratch<'_> {
        Scratch(range(self.0, 0, len))
    }

    /// For ancestors, or the labels of modes.
    #[inline(always)]
    pub(super) fn indices(self) -> &'a mut [u32] {
        self.0
    }

    /// For log-likelihoods, or a sensor's misses.
    #[inline(always)]
    pub(super) fn numbers(self) -> &'a mut [f32] {
        bytemuck::must_cast_slice_mut(self.0)
    }
}

/// What a glance at the whole cloud shows.
#[derive(Clone, Copy)]
pub(super) struct Look {
    pub(super) misfit: f32,
    pub(super) rank: f32,
    /// The coordinates that are not constant.
    pub(super) varying: usize,
    /// Whether the caps on the jitter allow it to be drawn afresh.
    pub(super) is_free: bool,
}

/// A tracker at work, whatever its storage. Work on it rounds, and so needs the default floating-point
/// mode.
pub(super) struct Cloud<'a, F, const D: usize> {
    pub(super) state: &'a mut State,
    pub(super) limits: Option<&'a Limits<F, D>>,
    /// Every slot, up to the capacity.
    pub(super) room: Particles<'a, F, D>,
    pub(super) scratch: Scratch<'a>,
}

impl<'a, F: Coordinate, const D: usize> Cloud<'a, F, D> {
    /// The words are three rows: scratch, logs and weights.
    #[inline(always)]
    pub(super) fn new(state: &'a mut State, (states, words, limits): PartsMut<'a, F, D>) -> Self {
        let (len, words) = (words.len(), words.as_flattened_mut());
        let (scratch, rest) = words.split_at_mut_checked(len).surely().unwrap_or_default();
        let rest = bytemuck::must_cast_slice_mut(rest);
        let (logs, weights) = rest.split_at_mut_checked(len).surely().unwrap_or_default();
        Self { state, limits, room: Particles { states, logs, weights }, scratch: Scratch(scratch) }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.state.len as usize
    }

    /// The number of particles that is asked for.
    #[inline(always)]
    pub(super) fn next_len(&self) -> usize {
        self.room.len().saturating_sub(self.state.slots_spared as usize)
    }

    /// The slots that are in use.
    #[inline(always)]
    pub(super) fn particles(&mut self) -> Particles<'_, F, D> {
        self.room.range(0, self.state.len as usize)
    }

    #[inline(always)]
    pub(super) fn particles_and_scratch(&mut self) -> (Particles<'_, F, D>, Scratch<'_>) {
        let len = self.len();
        (self.room.range(0, len), self.scratch.first(len))
    }

    /// Makes the weights follow the logs.
    #[inline(never)]
    pub(super) fn normalise(&mut self) {
        self.state.totals = self.particles().normalise();
        self.mark();
    }

    /// Until the first renewal the largest log is −0.0, which is how a `restore` learns of it.
    #[inline(always)]
    pub(super) fn mark(&mut self) {
        if !self.state.renewed {
            self.particles().logs.iter_mut().for_each(|log| *log = -log.abs());
        }
    }

    #[inline(always)]
    pub(super) fn has_equal_weights(&self) -> bool {
        self.state.totals.ess >= self.len() as f32
    }

    #[inline(never)]
    pub(super) fn look(&mut self) -> Look {
        self.unroll();
        let (limits, angles, particles) = (self.limits, self.state.angles, self.particles());
        let fit = &mut { Fit::EMPTY };
        fit.set(&particles.sample());
        Look {
            misfit: Shape::new(particles.sample(), fit, angles).misfit,
            rank: fit.factors.rank() as f32,
            varying: fit.scales.iter().filter(|&&scale| scale > F::NOUGHT).count(),
            is_free: limits.is_none_or(|limits| {
                !limits.has_copies() && limits.largest_jitter(&fit.scales)[0] >= 1.0
            }),
        }
    }

    /// Adds whole turns to the angles, so that the cloud is in one piece and needs no wrapping.
    #[inline(never)]
    pub(super) fn unroll(&mut self) {
        let angles = self.limits.map_or(self.state.angles, |limits| limits.free(self.state.angles));
        let particles = self.particles();
        for axis in 0..D {
            if angles.has(axis)
                && let Some(centre) = centre(particles.states, particles.weights, axis)
            {
                let unroll = |state: &mut [F; D]| state[axis % D] = near(state[axis % D], centre);
                particles.states.iter_mut().for_each(unroll);
            }
        }
    }
}

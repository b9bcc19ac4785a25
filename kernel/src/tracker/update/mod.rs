//! Taking a reading.
//!
//! A `weighing` multiplies each weight by the likelihood. If that would leave few particles with weight,
//! the reading is taken in `stages`. A reading from a known `sensor` may `shift` the particles instead.

mod evaluate;
mod sensor;
mod shift;
mod stages;
mod undo;
mod unread;
mod weighing;

use core::mem::take;

pub(super) use evaluate::{Evaluate, evaluate_each};
pub use sensor::Sensor;
pub(super) use shift::update_reading;

use super::cloud::Cloud;
use super::coordinate::Coordinate;
use super::noise::Keys;
use crate::base::Error;
use weighing::{Turn, Weighing};

/// What a tracker's update found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct TrackerUpdate<F = f32> {
    /// The effective sample size afterwards, from 1 to N.
    pub ess: F,
    /// The log of the reading's likelihood, given the earlier ones. A sudden fall shows a wild
    /// reading or a lost track. Unlike a [`Filter`](crate::Filter)'s, it is slightly biased.
    pub log_evidence: F,
    /// How many times your closure was called for each particle: 1, unless the reading was a surprise.
    pub stages: u32,
    /// The particles that lost their weight, in this update or since the last, because the model
    /// gave them a NaN. More than a few, now and then, mean that the model is at fault. It is N if a
    /// later stage found no particle that the reading allows, and the rest of it was left out.
    pub dropped: u32,
    /// The share of the reading that was applied, as a power of its likelihood. It is 1 unless the
    /// stages ran out, and the belief is then wider than it should be.
    pub taken: F,
}

/// How far an update has got.
#[derive(Clone, Copy)]
struct Progress<F> {
    taken: f32,
    log_evidence: F,
    stages: u32,
}

impl<F> Progress<F> {
    #[inline(always)]
    fn at_once(log_evidence: F) -> Self {
        Self { taken: 1.0, log_evidence, stages: 1 }
    }

    /// Never zero, so that what the reading forbids is still ruled out.
    #[inline(always)]
    fn rest(&self) -> f32 {
        (1.0 - self.taken).max(f32::MIN_POSITIVE)
    }
}

/// `word` is called once, when the reading has been accepted.
#[inline(never)]
pub(super) fn update<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    word: &mut dyn FnMut() -> u32,
    evaluate: Evaluate<'_, F, D>,
) -> Result<TrackerUpdate<F>, Error> {
    let turn = if cloud.state.renewed { Turn::First } else { Turn::FirstOnTheUsersOwn };
    let mut weighing = Weighing::new(cloud, evaluate, turn)?;
    let Ok(whole) = weighing.try_power(1.0) else {
        cloud.normalise();
        return Err(Error::NoMass);
    };
    let keys = Keys(word());
    weighing.count_dropped();
    let progress = if weighing.will_do(&whole) {
        Progress::at_once(weighing.keep(&whole))
    } else {
        let reading = weighing.reading;
        stages::take_in_stages(cloud, reading, whole, keys, evaluate)
    };
    cloud.mark();
    Ok(report(cloud, progress))
}

#[inline(always)]
fn report<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    Progress { taken, log_evidence, stages }: Progress<F>,
) -> TrackerUpdate<F> {
    cloud.state.watch.record(log_evidence.to_f32());
    let (ess, dropped) = (cloud.state.totals.ess.into(), take(&mut cloud.state.dropped));
    TrackerUpdate { ess, log_evidence, stages, dropped, taken: taken.into() }
}

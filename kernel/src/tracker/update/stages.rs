//! A surprising reading, a power of its likelihood at a time.
//!
//! That is the progressive correction of Musso, Oudjane and Le Gland. Each stage applies a power and
//! renews the cloud. The next evaluation then checks the renewal: the new particles must explain the
//! reading as well as the old ones did. Moves that were made in pairs are undone until they do. Otherwise
//! the share of the stage that was lost is applied again.

use super::evaluate::Evaluate;
use super::undo::undo_moves;
use super::weighing::{Reading, Trial, Turn, Weighing};
use super::{Progress, unread};
use crate::tracker::cloud::Cloud;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::noise::Keys;
use crate::tracker::renewal::{Offspring, Purpose, Search, renew};
use crate::tracker::tuning::*;

/// The cloud's scratch holds the log-likelihoods, which have just been tried `whole`.
#[inline(never)]
pub(super) fn take_in_stages<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    reading: Reading<F>,
    whole: Trial,
    mut keys: Keys,
    evaluate: Evaluate<'_, F, D>,
) -> Progress<F> {
    let most = cloud.state.max_stages();
    let mut progress = Progress { taken: 0.0, log_evidence: F::NOUGHT, stages: 1 };
    if most == 1 {
        take_what_is_safe(&mut Weighing::resume(cloud, reading), whole, &mut progress);
        return progress;
    }
    cloud.normalise();
    let look = cloud.look();
    let care = care_in_stages(whole.totals.ess, look.rank);
    let prior = unread::prior(cloud, &look, care);
    // Mending the unread coordinates takes the last stage.
    let most = most - u32::from(prior.is_some());
    let plan = Plan { most, care, was_bell: look.misfit <= 1.0 };

    if run(cloud, reading, &plan, &mut progress, &mut keys, evaluate).is_none() {
        cloud.normalise();
        cloud.state.dropped = cloud.state.len;
        progress.taken = progress.taken.min(1.0);
    } else if let Some(prior) = &prior {
        progress.stages += u32::from(unread::restore(cloud, prior, care, evaluate, &mut keys));
    }
    progress
}

/// What holds for all the stages of an update.
struct Plan {
    most: u32,
    care: f32,
    was_bell: bool,
}

impl Plan {
    /// Whether a search should go on, though the rest of the reading would leave this share effective. Half
    /// of its particles have not moved, so it may have bunched short of the peak.
    #[inline(always)]
    fn is_unsettled(&self, offspring: Offspring, share: f32) -> bool {
        let is_search = !self.was_bell && self.care < FINE_FROM_CARE;
        is_search && offspring == Offspring::Paired && share < SETTLED_SHARE
    }
}

/// Returns `None` if the reading allows none of a stage's new particles.
#[inline(always)]
fn run<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    mut reading: Reading<F>,
    plan: &Plan,
    progress: &mut Progress<F>,
    keys: &mut Keys,
    evaluate: Evaluate<'_, F, D>,
) -> Option<()> {
    let mut search = Search { care: plan.care, reach: 1.0, in_pairs: false };
    let may_pair = plan.care >= PAIR_FROM_CARE;
    let mut growth = 1.0;
    loop {
        let mut weighing = Weighing::resume(cloud, reading);
        let ess = share_to_leave(progress.stages, plan.most, growth) * weighing.allowed();
        let stage = Stage::apply(&mut weighing, ess, progress.rest());
        progress.taken += stage.power;
        progress.log_evidence += stage.log_evidence;
        progress.stages += 1;
        growth = stage.power / progress.taken;
        search.in_pairs = search.reach < 1.0 || may_pair && plan.was_bell && stage.is_peaked;

        let offspring = renew(cloud, cloud.len(), Purpose::Stage(search), keys);
        let mut weighing = Weighing::new(cloud, evaluate, Turn::Later).ok()?;
        let lost = stage.share_lost(weighing.log_moments(1.0).mean, offspring);
        if offspring == Offspring::Paired {
            undo_moves(&mut weighing, progress.taken, keys.next());
        } else {
            weighing.count_dropped();
            progress.taken -= lost * stage.power;
            progress.log_evidence = progress.log_evidence - stage.log_evidence * lost.into();
        }
        if may_pair && lost > ROUGH_SHARE {
            search.reach *= SHORTER_REACH;
        }

        let rest = weighing.try_power(progress.rest()).ok()?;
        if weighing.will_do(&rest)
            && !plan.is_unsettled(offspring, rest.totals.ess / weighing.allowed())
        {
            progress.log_evidence += weighing.keep(&rest);
            progress.taken = 1.0;
            return Some(());
        }
        if progress.stages >= plan.most {
            take_what_is_safe(&mut weighing, rest, progress);
            return Some(());
        }
        reading = weighing.reading;
    }
}

/// The last stage that the cap allows leaves out what would collapse the cloud. `trial` is of all
/// the rest, and is the last that was made.
#[inline(never)]
fn take_what_is_safe<F: Coordinate, const D: usize>(
    weighing: &mut Weighing<'_, F, D>,
    mut trial: Trial,
    progress: &mut Progress<F>,
) {
    let safe = (STAGE_UNDER * weighing.allowed()).min(SAFE_ESS);

    progress.log_evidence += weighing.log_evidence(&trial);
    if trial.totals.ess < safe {
        trial = weighing.try_for(safe, progress.rest());
    }
    weighing.keep(&trial);
    progress.taken = if trial.power < progress.rest() { progress.taken + trial.power } else { 1.0 };
}

/// A power of the likelihood that has been applied.
#[derive(Clone, Copy)]
struct Stage<F> {
    power: f32,
    log_evidence: F,
    /// The mean log-likelihood before and after.
    from: F,
    to: F,
    is_peaked: bool,
}

impl<F: Coordinate> Stage<F> {
    #[inline(always)]
    fn apply<const D: usize>(weighing: &mut Weighing<'_, F, D>, ess: f32, rest: f32) -> Self {
        weighing.try_power(f32::MIN_POSITIVE).ok();
        let from = weighing.log_moments(1.0).mean;
        let trial = weighing.try_for(ess, rest);
        let log_evidence = weighing.keep(&trial);
        let after = weighing.log_moments(trial.power);
        let is_peaked = is_peaked(after.skewness, trial.totals.ess);
        Self { power: trial.power, log_evidence, from, to: after.mean, is_peaked }
    }

    /// The share of it that a renewal has undone, given the mean log-likelihood `now`. A fit cannot see
    /// fine detail, such as a narrow spike. A little is noise.
    #[inline(always)]
    fn share_lost(&self, now: F, offspring: Offspring) -> f32 {
        let moved = if offspring == Offspring::Paired { 0.5 } else { 1.0 };
        let lost = ((self.to - now) / (self.to - self.from)).to_f32() / moved;
        // A stage that only ruled particles out, or only renewed, has next to nothing to lose.
        let gain = ((self.to - self.from) * self.power.into()).to_f32();
        if lost > NOISE_SHARE && gain > LEAST_GAIN { lost.min(1.0) } else { 0.0 }
    }
}

/// A shape is worth keeping only as far as a plain filter would have kept it. One that is left with a
/// handful of particles has lost more than any smoothing would.
fn care_in_stages(plain_ess: f32, rank: f32) -> f32 {
    (plain_ess.max(LEAST_PLAIN_ESS) / (STAGE_CARE_ESS * rank * rank)).min(1.0)
}

/// On a bell, a normal likelihood's log is skewed down or not at all. One that is skewed up has a peak
/// that is narrower than its skirts, which a fresh draw would lose.
fn is_peaked(skewness: f32, ess: f32) -> bool {
    skewness > 0.0 && skewness * skewness * ess / 6.0 > PEAK_ALARM
}

/// The share of the particles that a stage leaves effective. `growth` is the last stage's share of the
/// power so far. It stays high while the cloud shrinks, and falls while it is dragged.
fn share_to_leave(stage: u32, most: u32, growth: f32) -> f32 {
    let haste =
        if most <= CAREFUL_STAGES { 2 } else { stage.div_ceil(CAREFUL_STAGES).min(MOST_HASTE) };
    if growth < DRAG_UNDER { DRAG_STAGE_TO } else { STAGE_TO / haste as f32 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn care_grows_with_a_plain_filter_s_particles_and_falls_with_the_coordinates() {
        assert_eq!(care_in_stages(1e4, 15.0), 1.0);
        assert_eq!(care_in_stages(1.0, 3.0), care_in_stages(LEAST_PLAIN_ESS, 3.0));
        assert!(
            care_in_stages(1.0, 3.0) < PAIR_FROM_CARE && PAIR_FROM_CARE < care_in_stages(1.0, 2.0)
        );
    }

    #[test]
    fn only_a_search_in_pairs_has_to_settle() {
        let search = Plan { most: 32, care: 0.2, was_bell: false };
        assert_eq!(
            [0.3, 0.6].map(|share| search.is_unsettled(Offspring::Paired, share)),
            [true, false]
        );
        assert!(!search.is_unsettled(Offspring::Single, 0.3));
        assert!(!Plan { was_bell: true, ..search }.is_unsettled(Offspring::Paired, 0.3));
    }

    #[test]
    fn only_a_clear_skew_upwards_is_a_peak() {
        let found =
            [(0.8, 150.0), (0.8, 20.0), (-2.0, 150.0)].map(|(skew, ess)| is_peaked(skew, ess));
        assert_eq!(found, [true, false, false]);
    }

    #[test]
    fn stages_hurry_when_few_are_left_but_not_while_they_drag() {
        let shares = [(1, 32, 1.0), (9, 32, 0.5), (1, 4, 1.0), (9, 32, 0.1)];
        let shares = shares.map(|(stage, most, growth)| share_to_leave(stage, most, growth));
        assert_eq!(shares, [STAGE_TO, STAGE_TO / 2.0, STAGE_TO / 2.0, DRAG_STAGE_TO]);
    }

    #[test]
    fn the_share_lost_is_of_the_particles_that_moved_and_ignores_noise() {
        let stage =
            Stage { power: 0.5, log_evidence: 0.0f32, from: -3.0, to: -1.0, is_peaked: false };
        assert_eq!(stage.share_lost(-2.0, Offspring::Single), 0.5);
        assert_eq!(stage.share_lost(-2.0, Offspring::Paired), 1.0);
        assert_eq!(stage.share_lost(-1.2, Offspring::Single), 0.0);
    }
}

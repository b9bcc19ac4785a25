//! Every number that was tuned, with its reason.
//!
//! Judge a change by `resir track` and by the tests of shapes, with other seeds and on the held-out
//! cases too. The *rank* is the number of coordinates that vary freely.

// When a belief is a bell.

/// A histogram's statistic is about 13 ± 6 for a normal sample, and passes this one time in thousands.
pub(super) const HISTOGRAM_ALARM: f32 = 40.0;
/// A bin whose normal share is under this counts as if it were this.
pub(super) const RARE_BIN: f32 = 0.03;
/// A χ² of k degrees passes this plus 2 k about one time in a thousand.
pub(super) const MOMENT_ALARM: f32 = 8.0;
/// The residuals are tested once the ESS is this many times the rank. Under it, they raise false alarms.
pub(super) const RESIDUALS_FROM: f32 = 4.0;
/// The flattest direction is looked for once the ESS is this many times the rank,
pub(super) const PURSUE_FROM: f32 = 12.0;
/// unless the misfit is already this.
pub(super) const PURSUE_UNDER: f32 = 3.0;
/// Each of these leaves about two thirds of a first guess's error.
pub(super) const POWER_ITERATIONS: usize = 8;
/// It is then mended at most this many times, each a pass over the particles,
pub(super) const PURSUIT_STEPS: usize = 4;
/// while the misfit of its kurtosis is this or more.
pub(super) const PURSUE_ON_FROM: f32 = 0.15;
/// The square of that kurtosis's shortfall, in standard errors, seldom passes this plus the rank.
pub(super) const FLAT_ALARM: f32 = 4.5;
/// An angle with this deviation goes most of the way round. An even one has 1.8.
pub(super) const ROUND_SD: f32 = 1.4;
/// Its misfit is then at least this: enough to cut it, unless the particles are very few.
pub(super) const ROUND_MISFIT: f32 = 4.0;

/// To weigh where a shift would do, or to refuse to smooth, takes a misfit over this,
pub(super) const CLEAR_MISFIT: f32 = 1.5;
/// and up to twice that under this ESS for each axis, where a false alarm costs most.
pub(super) const CLEAR_ESS: f32 = 48.0;

// Cutting.

/// The bins of a cut's histogram. They show the gaps in a row of 16 modes.
pub(super) const CUT_BINS: usize = 64;
/// They span the particles, up to this many deviations, so that an outlier cannot blur the rest.
pub(super) const CUT_REACH: f32 = 12.0;
/// A cut's merit falls by this times the weight in the two bins beside it, so that it finds a gap nearby.
pub(super) const CROWDING: f32 = 2.0;
/// A side that is lighter than this is not worth a cut.
pub(super) const LEAST_SIDE: f32 = 1e-5;
/// A gap's bins have under this share of the usual weight,
pub(super) const GAP_DEPTH: f32 = 0.1;
/// and lack this many particles, which by chance they do one time in e⁸.
pub(super) const GAP_PARTICLES: f32 = 8.0;
/// The most parts in a renewal, and the most modes.
pub(super) const MAX_PARTS: usize = 16;
/// There is at most one part for this many particles, which is about the least that can be fitted.
pub(super) const PART_SLOTS: usize = 16;
/// The bins in which an angle's emptiest side is looked for.
pub(super) const SEAM_BINS: usize = 16;

// Renewal.

/// A prediction first renews a cloud whose ESS is under this share of N.
pub(super) const RENEW_UNDER: f32 = 0.6;
/// A misfit counts in full once the ESS is this many times the rank's square.
pub(super) const CARE_ESS: f32 = 2.0;
/// From this care on, pieces are cut as fine as they may be. Under it, a stage is a search.
pub(super) const FINE_FROM_CARE: f32 = 0.5;
/// A mode is drawn afresh only if it has this ESS for each axis.
pub(super) const MODE_ESS: f32 = 12.0;
/// The same for a piece. With half of it, a thin ring blurs.
pub(super) const PIECE_ESS: f32 = 48.0;
/// Past this ESS even a bell is only jittered, less and less. Copying costs next to nothing there.
pub(super) const FULL_JITTER_UP_TO: f32 = 4096.0;
/// The share of the slots that goes to the parts equally, so that a light mode can live on.
pub(super) const EVEN_SHARE: f32 = 0.33;
/// A bell of one axis is drawn too wide by this share.
pub(super) const EXTRA_WIDTH: f32 = 0.25;
/// Each refit narrows a cloud as if it lost r² / (r + this) particles, at a rank of r. That was measured
/// on linear models of 3 to 15 coordinates.
pub(super) const WIDENING_RANK: f32 = 13.0;

// Stages.

/// The most stages in an update.
pub(super) const MAX_STAGES: u32 = 32;
/// A reading is taken in stages if it would leave an ESS under this share of the particles that it allows,
pub(super) const STAGE_UNDER: f32 = 0.25;
/// or under this, if that is under the same share of them all.
pub(super) const HANDFUL: f32 = 16.0;
/// A stage leaves this share of them effective.
pub(super) const STAGE_TO: f32 = 0.6;
/// After this many stages, or under a cap as low, it leaves half of that, and after as many more a third,
pub(super) const CAREFUL_STAGES: u32 = 8;
/// but no less. 32 stages then reach a fix in space that is 10⁷ times sharper than the prior.
pub(super) const MOST_HASTE: u32 = 3;
/// The cloud is being dragged, and not shrunk, if a stage was under this share of the power so far.
pub(super) const DRAG_UNDER: f32 = 0.25;
/// A stage then leaves this share, since the error of a long step would drag other coordinates too.
pub(super) const DRAG_STAGE_TO: f32 = 0.7;
/// The last stage under a cap leaves this ESS, or the share above if that is less. It does not grow with
/// N, so enough particles take any reading whole.
pub(super) const SAFE_ESS: f32 = 64.0;
/// A power is found to a quarter of an octave, in the bits of an `f32`.
pub(super) const POWER_STEP: u32 = 1 << 21;
/// The least power tried changes no ratio of two weights by over this many nats.
pub(super) const GENTLE_NATS: f32 = 0.5;
/// In a stage, a misfit counts in full once a plain filter's ESS is this many times the rank's square.
pub(super) const STAGE_CARE_ESS: f32 = 10.0;
/// That ESS is taken to be at least this, so that in a plane a ring is still cut.
pub(super) const LEAST_PLAIN_ESS: f32 = 8.0;
/// Under this care, a peak or a rough likelihood does not have the particles move in pairs. They are then
/// so few that copies would leave no variety, and a cloud that is too wide is the lesser evil.
pub(super) const PAIR_FROM_CARE: f32 = 0.15;
/// A search in pairs ends once the rest of the reading leaves this share effective.
pub(super) const SETTLED_SHARE: f32 = 0.55;
/// The square of a skewness that shows a peak, in standard errors.
pub(super) const PEAK_ALARM: f32 = 4.0;
/// A renewal that loses under this share of a stage is put down to noise,
pub(super) const NOISE_SHARE: f32 = 0.2;
/// as is any loss of a stage that gained under this many nats.
pub(super) const LEAST_GAIN: f32 = 0.1;
/// One that loses over this share has moved the particles too far,
pub(super) const ROUGH_SHARE: f32 = 0.9;
/// so that the next moves are this much as long.
pub(super) const SHORTER_REACH: f32 = 0.4;
/// A move is undone at most this many times as strictly as by Metropolis's rule,
pub(super) const STRICTEST: f32 = 2.0;
/// and at least this many octaves less.
pub(super) const STRICTNESS_OCTAVES: u32 = 8;
/// After a renewal, a NaN on up to this share of the weight is put down to the tracker's own jitter.
pub(super) const FORGIVEN_SHARE: f32 = 0.5;

// Coordinates that a reading does not depend on.

/// They are mended from this many coordinates on. With fewer, the stages' errors hardly compound.
pub(super) const UNREAD_FROM: usize = 4;
/// That takes a stage, which is worth it under a cap of this many or more.
pub(super) const UNREAD_FROM_STAGES: u32 = 4;
/// A coordinate is unread if a move of this many prior deviations to either side
pub(super) const PROBE_SDS: f32 = 2.5;
/// changes the log-likelihood by under this.
pub(super) const UNREAD_NATS: f32 = 1e-3;

// Shifting.

/// A shift may lose this many times what a fit to weighted particles would.
pub(super) const SHIFT_LOSS: f32 = 2.0;
/// Past this rank it may lose more in proportion. Otherwise 256 particles lose a car that 32 keep.
pub(super) const COMPOUND_RANK: f32 = 3.0;
/// There is no shift while an angle's deviation is over this, at which a line is off its arc by a quarter.
pub(super) const WIDE_ANGLE_SD: f32 = 0.7;
/// What a line leaves of a miss's variance is put down to rounding, up to this many times a sum's,
pub(super) const LINE_ROUNDINGS: f32 = 16.0;
/// and this share more, since the weights are `f32`s.
pub(super) const WEIGHT_ROUNDING: f32 = 1e-6;

// Noise.

/// Equal weights get exact noise up to this many particles. Past it, balanced noise is as good.
pub(super) const EXACT_UP_TO: usize = 4096;
/// Pairs whose draws share one choice of sign. That is cheaper, and nearly as good but at the end.
pub(super) const BLOCK: usize = 8;
/// The pairs at the end, which each have a choice of their own.
pub(super) const SINGLES: usize = 8;
/// The particles that a rough scale is taken from.
pub(super) const SCALE_SAMPLE: usize = 8;
/// A mean distance from the centre counts this much beside the weight: 0.7 for a standard deviation.
pub(super) const LEVER_SCALE: f32 = 0.56;

// A lost track.

/// The slow averages remember about this many readings.
pub(super) const SLOW_READINGS: f32 = 64.0;
/// While the track is lost they learn this slowly, so that a long search does not become the usual.
pub(super) const LOST_RATE: f32 = 1.0 / 1024.0;
/// A stray is at least this many nats. A normal reading's log-evidence has a deviation of 0.7.
pub(super) const LEAST_STRAY: f32 = 1.0;
/// One reading falls short by at most this many strays.
pub(super) const WILDEST: f32 = 5.0;
/// The quick average's rate, with which three wild readings in a row, and not two,
pub(super) const QUICK_RATE: f32 = 0.25;
/// take it under this.
pub(super) const LOST_UNDER: f32 = -2.5;
/// The smoother takes an injection to have moved the track if the belief reaches this many deviations
/// from the prediction.
pub(super) const JUMP_SDS: f32 = 4.0;

// Rounding.

/// Moments lose four bits at most if their origin's squared distance is under this many variances.
pub(super) const NEAR_ORIGIN: f32 = 16.0;
/// A residual is measured again if its share of the deviation is under this many times √ε. Its variance
/// had three digits or fewer.
pub(super) const THIN: f32 = 64.0;
/// It is flat if it is within this many roundings of a state that is this many deviations out.
pub(super) const FLAT_ULPS: f32 = 4.0;
/// The digits have run out if a deviation is under this many times ε of the mean. A hundred roundings
/// then add a few percent to the variance.
pub(super) const LEAST_ULPS: f32 = 16.0;

//! Vectors for the filter, its noise and the estimates.

use rand_core::Rng;
use resir::{Error, Filter, Likelihood, Noise, Point, SliceFilter, Weights};

use super::mode::exact;
use super::{Call, LEN, Run, awkward, centred, single};

type Pose = [f32; 3];
type Poses = Filter<Pose, LEN>;

pub(super) const VECTORS: [(&str, Call); 10] = [
    ("plane", |run| run.track(|p| [p[0], p[1]], log_likelihood, f32::to_bits)),
    ("bootstrap", |run| run.track(|_| resir::Unordered, log_likelihood, f32::to_bits)),
    ("doubles", |run| {
        let key = |p: &Pose| exact(|| p.map(|x| 1e9 + f64::from(x)));
        run.track(key, |p| exact(|| f64::from(log_likelihood(p)) / 3.0 - 1e6), f64::to_bits)
    }),
    ("likelihoods", likelihoods),
    ("noise", noise),
    ("estimates", estimates),
    ("in-place", in_place),
    ("adaptive", adaptive),
    ("irregular", irregular),
    ("far", far),
];

fn prior(noise: &mut Noise<'_>) -> Pose {
    [noise.normal(), noise.normal(), noise.uniform()]
}

fn advance(pose: &mut Pose, noise: &mut Noise<'_>) {
    let moves = prior(noise);
    exact(|| pose.iter_mut().zip(moves).for_each(|(x, z)| *x += 0.3 * z));
}

fn log_likelihood(&[x, y, _]: &Pose) -> f32 {
    exact(|| -(x * x + (y - x) * (y - x)))
}

impl Run {
    #[inline(never)]
    fn add_filter(&mut self, filter: &Poses) {
        for ((pose, weight), parent) in filter.iter().zip(filter.parents()) {
            self.add_all([pose[0], pose[2], weight].map(f32::to_bits));
            self.add(parent.map_or(u64::MAX, |slot| slot as u64));
        }
    }

    #[inline(never)]
    fn track<K: Point, F: Likelihood, B: Into<u64>>(
        &mut self,
        key: fn(&Pose) -> K,
        log_likelihood: fn(&Pose) -> F,
        bits: fn(F) -> B,
    ) -> Result<(), Error> {
        let mut filter = Poses::new();
        filter.set_next_len(100)?;
        filter.start(&mut self.rng, prior);
        for (len, fresh) in [(100, 0), (LEN, 0), (LEN, 20), (LEN, 0), (61, 0), (7, 1), (64, 0)] {
            filter.set_next_len(len)?;
            filter.predict(&mut self.rng, key, advance)?;
            filter.inject(&mut self.rng, fresh, prior)?;
            let update = filter.update_log_likelihood(log_likelihood)?;
            self.add_all([update.ess, update.log_evidence].map(bits));
            self.add_filter(&filter);
        }
        self.add_all(filter.mean(|p| *p)?.map(f32::to_bits));
        self.add_all(filter.covariance(|p| *p)?.as_flattened().iter().map(|x| x.to_bits()));
        self.add_all([filter.circular_mean(|p| p[0])?, filter.best()?[0]].map(f32::to_bits));
        self.add(filter.occupied_bins(|p| [p[0] as i32, p[1] as i32])? as u64);
        Ok(())
    }
}

/// Subnormal, huge and refused likelihoods, and keys that are NaN.
fn likelihoods(run: &mut Run) -> Result<(), Error> {
    let (mut filter, word) = (Poses::new(), |p: &Pose| p[0].to_bits().wrapping_mul(0x9e37_79b9));
    filter.start(&mut run.rng, prior);
    let tiny = filter.update_likelihood(|p| f32::from_bits(word(p) >> 12))?;
    let huge =
        filter.update_likelihood(|p| f64::from_bits(0x7fc << 52 | u64::from(word(p)) << 20))?;
    let far = filter
        .update_log_likelihood(|p| if word(p) % 5 == 0 { f32::NEG_INFINITY } else { f32::MIN })?;
    assert!(filter.update_likelihood(|_| -1e-45f32) == Err(Error::Negative { index: 0 }));
    run.add_all([tiny.ess, tiny.log_evidence, far.ess, far.log_evidence].map(f32::to_bits));
    run.add_all([huge.ess, huge.log_evidence].map(f64::to_bits));
    filter.predict(&mut run.rng, |p| exact(|| [awkward(word(p)), p[1]]), advance)?;
    run.add_filter(&filter);
    Ok(())
}

fn noise(run: &mut Run) -> Result<(), Error> {
    let (mut particles, mut words) = ([0; 70], [[0; 3]; 70]);
    let mut filter = SliceFilter::new(&mut particles, &mut words)?;
    let draw = |noise: &mut Noise<'_>| {
        (0..40).fold(0u32, |hash, _| hash.rotate_left(7) ^ noise.normal().to_bits())
    };
    filter.start(&mut run.rng, draw);
    // With no reading, this prediction scrambles its points.
    filter.predict(&mut run.rng, |&hash| single(hash), |hash, noise| *hash ^= draw(noise))?;
    run.add_all(filter.iter().map(|pair| *pair.0));
    for shift in 0..32 {
        let word = run.rng.next_u32() >> shift;
        run.add_all([word, !word].map(|word| resir::normal_quantile(word).to_bits()));
        run.add(resir::kld_bound(word as usize >> 8, 0.05, 0.01)? as u64);
    }
    Ok(())
}

/// Given particles, and predictions that mostly keep their weights.
fn adaptive(run: &mut Run) -> Result<(), Error> {
    let (mut filter, weights) = (Poses::new(), run.draw::<f32, 50>(single));
    filter.start_from(&run.draw::<Pose, 50>(|word| [centred(word), 0.0, 0.0]), &weights)?;
    for threshold in [0.0, 0.5, 0.5, 0.5, 0.1, 0.9] {
        let resampled =
            filter.predict_adaptive(threshold, &mut run.rng, |p| [p[0], p[1]], advance)?;
        let update = filter.update_log_likelihood(log_likelihood)?;
        run.add_all([resampled.into(), update.log_evidence.to_bits()]);
        run.add_filter(&filter);
    }
    Ok(())
}

/// A first move that outruns the steps, and particles that do not draw alike.
fn irregular(run: &mut Run) -> Result<(), Error> {
    let mut filter = Poses::new();
    filter.start(&mut run.rng, prior);
    for _ in 0..3 {
        let advance = |p: &mut Pose, noise: &mut Noise<'_>| {
            (0..5 + p[0].to_bits() % 2).for_each(|_| advance(p, noise));
        };
        filter.predict(&mut run.rng, |p| [p[0], p[1]], advance)?;
        run.add_filter(&filter);
    }
    Ok(())
}

/// Estimates far from zero, and a bound far in the tail.
fn far(run: &mut Run) -> Result<(), Error> {
    let mut filter = Poses::new();
    filter.start(&mut run.rng, prior);
    filter.update_log_likelihood(log_likelihood)?;
    run.add_all(filter.mean(|p| [5.4e6 + p[0], 3e38 + 1e33 * p[1]])?.map(f32::to_bits));
    run.add(filter.covariance(|p| 5.4e6 + p[0])?.to_bits());
    run.add(resir::kld_bound(1000, 0.001, 1e-20)? as u64);
    Ok(())
}

fn estimates(run: &mut Run) -> Result<(), Error> {
    let (weights, points): ([f32; LEN], [f32; LEN]) = (run.draw(single), run.draw(centred));
    let (weights, tiny) = (Weights::new(&weights)?, |x: &f32| x * 1e-39);
    run.add_all(weights.mean(&points, |x| [*x, tiny(x)])?.map(f32::to_bits));
    run.add_all(
        [weights.circular_mean(&points, |x| *x)?, *weights.best(&points)?].map(f32::to_bits),
    );
    run.add(weights.covariance(&points, |&x| f64::from(x))?.to_bits());
    run.add(weights.circular_mean(&points, |&x| f64::from(x))?.to_bits());
    Ok(())
}

fn in_place(run: &mut Run) -> Result<(), Error> {
    for most in [2, 4] {
        let counts: [u16; 40] = run.draw(|word| (word % most) as u16);
        let (mut particles, mut parents): ([u32; LEN], _) = (run.draw(|word| word), [0u16; LEN]);
        let particles = resir::resize_in_place(&counts, &mut particles)?;
        resir::parents_in_place(&counts, &mut parents[..particles.len()])?;
        run.add_all(particles.iter().copied());
        run.add_all(parents);
    }
    Ok(())
}

//! One replicate of a case, and what many replicates add up to.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::Open01;
use resir::Scheme::{self, *};
use resir::{Error, SliceCdf, Weights};
use statrs::statistics::Statistics;

use super::cases::{Case, Model, kotz};
use crate::coal::model::log_likelihood;
use crate::coal::tempered;

/// Every method. The last two are the ways of tables 1 and 3 to a better pool.
pub const METHODS: [&str; 8] =
    ["sir", "anti", "lhs", "anti-ordered", "lhs-ordered", "floor", "lhs-pool", "tempered"];
const LHS_POOL: usize = 6;
const TEMPERED: usize = 7;

/// Each method's estimate of the mean, and the pool's effective sample size.
pub struct Replicate {
    pub estimates: [Option<Vec<f64>>; METHODS.len()],
    pub ess: f64,
    /// How often the tempered sampler called the likelihood, if it ran.
    pub calls: Option<usize>,
}

pub fn replicate(case: &Case, rng: &mut ChaCha8Rng) -> Result<Replicate, Error> {
    let (len, n) = case.model.sizes();
    match case.model {
        Model::Line { quantile, log_weight, .. } => {
            let weigh = |u| {
                let x = quantile(u);
                ([x], log_weight(x))
            };
            let mut replicate =
                Pool::new((0..len).map(|_| weigh(rng.sample(Open01)))).run(n, rng)?;
            let mut uniforms = vec![0.0; len];
            resir::latin_hypercube_pool(1, rng, &mut uniforms)?;
            let stratified = Pool::new(uniforms.into_iter().map(weigh));
            replicate.estimates[LHS_POOL] = Some(stratified.ordered(LatinHypercube, n, rng)?);
            Ok(replicate)
        }
        Model::Kotz => Pool::new((0..len).map(|_| kotz(rng))).run(n, rng),
        Model::Coal(prior) => {
            let draws = (0..len).map(|_| prior.draw(rng)).map(|x| (x, log_likelihood(&x)));
            let mut replicate = Pool::new(draws).run(n, rng)?;
            let calls = replicate.calls.insert(0);
            let counted = |point: &_| {
                *calls += 1;
                log_likelihood(point)
            };
            let draws = tempered::sample(prior, counted, len, n, rng)?.draws;
            replicate.estimates[TEMPERED] =
                Some((0..3).map(|i| draws.iter().map(|x| x[i]).mean()).collect());
            Ok(replicate)
        }
    }
}

struct Pool<const D: usize> {
    points: Vec<[f64; D]>,
    logs: Vec<f64>,
}

impl<const D: usize> Pool<D> {
    fn new(draws: impl Iterator<Item = ([f64; D], f64)>) -> Self {
        let (points, logs) = draws.unzip();
        Self { points, logs }
    }

    /// The methods share the pool, which makes their differences far less noisy.
    fn run(&self, n: usize, rng: &mut ChaCha8Rng) -> Result<Replicate, Error> {
        let (mut storage, mut ancestors) = (vec![0; self.logs.len()], vec![0; n]);
        let mut cdf = SliceCdf::new(&mut storage);
        cdf.set_log_weights(&self.logs)?;
        let mut estimates = Vec::new();
        for scheme in [Multinomial, Antithetic, LatinHypercube] {
            cdf.resample(scheme, rng, &mut ancestors)?;
            estimates.push(self.mean(ancestors.iter().map(|&i| (i, 1.0))));
        }
        for scheme in [Antithetic, LatinHypercube] {
            estimates.push(self.ordered(scheme, n, rng)?);
        }
        let level = cdf.log_mean_weight();
        estimates.push(self.mean(self.logs.iter().map(|log| (log - level).exp()).enumerate()));
        let mut estimates = estimates.into_iter();
        Ok(Replicate {
            estimates: std::array::from_fn(|_| estimates.next()),
            ess: cdf.ess(),
            calls: None,
        })
    }

    fn ordered(&self, scheme: Scheme, n: usize, rng: &mut ChaCha8Rng) -> Result<Vec<f64>, Error> {
        let (mut scratch, mut ancestors) = (vec![0; 2 * self.logs.len()], vec![0; n]);
        let weights = Weights::from_logs(&self.logs)?;
        weights.resample_ordered(
            scheme,
            &self.points,
            |x| *x,
            &mut scratch,
            rng,
            &mut ancestors,
        )?;
        Ok(self.mean(ancestors.into_iter().map(|i| (i, 1.0))))
    }

    fn mean(&self, weighted: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let (mut sums, mut total) = ([0.0; D], 0.0);
        for (i, weight) in weighted {
            sums.iter_mut().zip(self.points[i]).for_each(|(sum, x)| *sum += weight * x);
            total += weight;
        }
        sums.map(|sum| sum / total).to_vec()
    }
}

/// A quantity's name, value and standard error.
pub type Quantity = (String, f64, f64);

/// The table's quantities, from one method's estimate in each replicate.
pub fn summarise(model: Model, estimates: &[&[f64]]) -> Vec<Quantity> {
    let average = |of: &dyn Fn(&[f64]) -> f64| {
        let values = estimates.iter().map(|x| of(x));
        (values.clone().mean(), values.std_dev() / (estimates.len() as f64).sqrt())
    };
    let named = |name: String, (value, error)| (name, value, error);
    match model {
        Model::Line { mean, .. } => vec![named("mse".into(), average(&|x| (x[0] - mean).powi(2)))],
        Model::Kotz => {
            let overall = named("mse".into(), average(&|x| x.iter().map(|x| x * x).sum()));
            let axes = (0..4).map(|i| named(format!("mse-{}", i + 1), average(&|x| x[i] * x[i])));
            [overall].into_iter().chain(axes).collect()
        }
        Model::Coal(_) => {
            let moments = |(i, name)| {
                let (mean, error) = average(&|x| x[i]);
                let sd = error * (estimates.len() as f64).sqrt();
                // The delta method, from the variance's standard error.
                let sd_error = average(&|x| f64::powi(x[i] - mean, 2)).1 / (2.0 * sd);
                [(format!("{name}-mean"), mean, error), (format!("{name}-sd"), sd, sd_error)]
            };
            ["theta", "lambda1", "lambda2"].into_iter().enumerate().flat_map(moments).collect()
        }
    }
}

//! The examples give the right answers.

#[allow(dead_code)]
#[path = "../../examples/drive.rs"]
mod drive;
#[allow(dead_code)]
#[path = "../../examples/fit.rs"]
mod fit;
#[allow(dead_code)]
#[path = "../../examples/floor.rs"]
mod floor;
#[allow(dead_code)]
#[path = "../../examples/nile.rs"]
mod nile;
#[allow(dead_code)]
#[path = "../../examples/robot.rs"]
mod robot;

use resir_host::models::Nile;
use resir_host::tracking::{NEAR, squared_error};
use statrs::statistics::{Data, Median};

use crate::{SCHEMES, assert_mean};

#[test]
fn the_nile_filter_agrees_with_kalman_under_every_scheme() {
    let last = *Nile::exact().last().unwrap();
    let (exact, [level]) = (last.log_likelihood, last.mean);
    assert!((exact + 639.7117).abs() < 1e-4 && (level - 798.37).abs() < 1e-2);
    for (_, scheme) in SCHEMES {
        let runs = (0..100).map(|seed| nile::particle_filter(scheme, seed).unwrap());
        // It is the likelihood that is unbiased, not its log.
        let (ratios, levels): (Vec<_>, Vec<_>) =
            runs.map(|(log, level)| ((log - exact).exp(), level)).unzip();
        assert_mean(&ratios, 1.0, scheme);
        assert_mean(&levels, level, scheme);
    }
}

#[test]
fn the_robot_knows_its_place_better_than_one_range_reading_even_after_a_kidnap() {
    let track = robot::localise(1).unwrap();
    let square = |&([x, y], [u, v], _): &([f32; 2], [f32; 2], _)| (x - u).powi(2) + (y - v).powi(2);
    for part in [&track[..15], &track[17..]] {
        let per_axis = part.iter().map(square).sum::<f32>() / (2 * part.len()) as f32;
        assert!(per_axis.sqrt() < 0.3, "{per_axis}");
    }
    assert!(square(&track[15]) > 1.0 && track[14].2 < track[16].2 / 2);
}

#[test]
fn the_laser_finds_the_robot_twice_and_tracks_it_with_few_particles() {
    let steps = floor::localise(1).unwrap();
    let far = |step: &floor::Step| squared_error(&[step.estimate], &[step.truth]).sqrt();
    for half in steps.chunks(floor::KIDNAP) {
        assert!(far(&half[0]) > 1.0 && half[..5].iter().any(|step| step.particles == floor::MANY));
        assert!(
            half[half.len() / 2..]
                .iter()
                .all(|step| far(step) < NEAR && step.particles == floor::FEW)
        );
    }
    // A dot for each scan, each start of the truth, and two lines of the legend.
    assert_eq!(floor::picture(&steps).matches("<circle").count(), steps.len() + 2 + 2);
}

#[test]
fn the_car_is_not_dragged_off_by_wild_fixes_and_smoothing_brings_it_nearer() {
    // One drive's error depends on where its wild fixes fall.
    let distances = [1, 2, 3, 4, 5, 6, 7].map(|seed| {
        let paths = drive::follow(1200, seed).unwrap();
        let [live, smoothed] = [&paths.live, &paths.smoothed]
            .map(|path| (squared_error(path, &paths.truth) / 1200.0).sqrt());
        assert!(drive::picture(&paths).contains(&format!("smoothed: {smoothed:.2} m off")));
        [live, smoothed]
    });
    let [live, smoothed] = [0, 1].map(|i| Data::new(distances.map(|pair| pair[i])).median());
    // The fixes themselves are off by √(2 × 0.05) × 10 m, which is 3.2.
    assert!(live < 3.2 / 2.0 && smoothed < live / 2.0, "{distances:?}");
}

#[test]
fn the_niles_variances_are_fitted_to_within_half_a_nat_from_ten_times_off() {
    let scaled = |[a, b]: [f64; 2]| [a * Nile::DRIFT, b * Nile::NOISE];
    let factors = || (-10..=10).map(|step| 1.05f64.powi(step));
    let grid = factors().flat_map(|a| factors().map(move |b| fit::exact(scaled([a, b]))));
    let most = grid.fold(f64::MIN, f64::max);
    assert!((most + 639.71).abs() < 0.01, "{most}");
    for (seed, off) in (1..).zip([[10.0, 0.1], [0.1, 10.0], [10.0, 10.0], [0.1, 0.1]]) {
        let fitted = fit::fit(scaled(off), seed).unwrap();
        assert!(fit::exact(scaled(off)) < most - 5.0);
        assert!(fit::exact(fitted) > most - 0.5, "{off:?}: {fitted:?}");
    }
}

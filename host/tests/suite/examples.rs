//! The examples give the right answers.

#[allow(dead_code)]
#[path = "../../examples/nile.rs"]
mod nile;
#[allow(dead_code)]
#[path = "../../examples/robot.rs"]
mod robot;

use resir_host::models::Nile;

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

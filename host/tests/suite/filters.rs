//! `resir filters`.

use resir_host::models::Cart;

use crate::{SIGMAS, run, stdout};

/// A value and its standard error.
fn find(csv: &str, row: &str) -> (f64, f64) {
    let cells = csv.lines().find_map(|line| line.strip_prefix(row)?.strip_prefix(',')).unwrap();
    let (value, error) = cells.split_once(',').unwrap();
    (value.parse().unwrap(), error.parse().unwrap())
}

#[test]
fn the_filter_has_several_times_less_variance_and_kalmans_likelihood() {
    let csv = stdout("filters --particles 256 --replicates 200 --format csv", "");
    assert!(csv.starts_with("model,particles,method,quantity,value,std_error\n"));
    assert_eq!(csv.lines().count(), 1 + 4 * 2 * 3);
    for (model, least) in [("nile", 5.0), ("robot", 4.0), ("cart", 4.0), ("pose", 1.8)] {
        let [(theirs, a), (ours, b)] = ["bootstrap", "resir"]
            .map(|method| find(&csv, &format!("{model},256,{method},mean-variance")));
        // On a log scale the gain's error is symmetric.
        let (gain, error) = (theirs / ours, (a / theirs).hypot(b / ours));
        assert!((gain / least).ln() > -3.0 * error, "{model}: {gain}");
        assert!(gain.ln() > SIGMAS * error, "{model}: {gain}");
    }
    assert!((Cart::exact().last().unwrap().log_likelihood + 41.7465).abs() < 1e-4);
    for (model, exact) in [("nile", -639.7117), ("cart", -41.7465)] {
        let [(mean, error), (variance, _)] =
            ["mean", "variance"].map(|of| find(&csv, &format!("{model},256,resir,loglik-{of}")));
        // The log of an unbiased estimate is low by half its variance.
        assert!((mean + variance / 2.0 - exact).abs() < SIGMAS * error, "{model}: {mean}");
    }
}

#[test]
fn the_lazy_bootstrap_is_another_filter_with_kalmans_likelihood() {
    let arguments = "filters --model cart --particles 256 --replicates 200 --format csv";
    let csv = stdout(&format!("{arguments} --lazy"), "");
    let [(mean, error), (variance, _)] =
        ["mean", "variance"].map(|of| find(&csv, &format!("cart,256,bootstrap,loglik-{of}")));
    assert!((mean + variance / 2.0 + 41.7465).abs() < SIGMAS * error, "{mean}");
    assert_ne!(csv, stdout(arguments, ""));
}

#[test]
fn a_row_depends_on_the_seed_alone_and_can_be_plotted() {
    let arguments = "filters --replicates 5 --format csv --model eight";
    let (alone, plot) = (
        stdout(&format!("{arguments} --particles 33"), ""),
        concat!(env!("CARGO_TARGET_TMPDIR"), "/filters.svg"),
    );
    let among = stdout(&format!("{arguments},cart --particles 9,33 --plot {plot}"), "");
    assert!(alone.lines().all(|line| among.contains(line)));
    assert_ne!(alone, stdout(&format!("{arguments} --particles 33 --seed 2"), ""));
    assert_eq!(std::fs::read_to_string(plot).unwrap().matches("<circle").count(), 2 * (4 + 2));
    assert!(stdout("filters --model pose --particles 8 --replicates 3", "").contains("gain"));
    assert!(!run("filters --particles 0", "").status.success());
}

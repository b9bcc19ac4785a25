//! `resir track` and `resir demo`, on simulated logs.

use std::fs;

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir_host::models::Cart;
use resir_host::tracking::extended::Extended;
use resir_host::tracking::inertial::Drive;
use resir_host::tracking::law::Law;
use resir_host::tracking::model::Model;
use resir_host::tracking::plaza::{Plaza, Row};
use resir_host::tracking::{self, Method, Setup, files, map};
use statrs::statistics::Statistics;

use crate::{SIGMAS, assert_mean, run, stdout};

pub fn find(csv: &str, row: &str) -> f64 {
    let cell = csv.lines().find_map(|line| line.strip_prefix(row)?.strip_prefix(','));
    cell.unwrap_or_else(|| panic!("no {row} in {csv}")).parse().unwrap()
}

fn simulated(rows: usize) -> Plaza {
    Plaza::simulated(rows, &mut XorShiftRng::seed_from_u64(1))
}

fn as_file(log: &Plaza) -> String {
    let line = |&Row { distance, turn, range, truth: [x, y] }: &Row| {
        let range = range.map_or(",,".into(), |(range, [u, v])| format!("{range},{u},{v}"));
        format!("{distance},{turn},{range},{x},{y}\n")
    };
    let header = String::from("distance,turn,range,beacon_x,beacon_y,true_x,true_y\n");
    header + &log.rows.iter().map(line).collect::<String>()
}

/// A new folder, with these files.
fn folder(name: &str, files: &[(&str, &str)]) -> String {
    let path = format!("{}/track-{name}", env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(&path).unwrap();
    files.iter().for_each(|(file, text)| fs::write(format!("{path}/{file}.csv"), text).unwrap());
    path
}

/// A run's error has a standard deviation under its mean, so the log of a ratio of two means has a
/// standard error under √(2 / runs).
fn noise(runs: f64) -> f64 {
    (SIGMAS * (2.0 / runs).sqrt()).exp()
}

#[test]
fn the_tracker_beats_the_textbook_and_the_other_filters_are_near_it() {
    let csv =
        stdout("track --case simulated --particles 64 --runs 40 --reference 4096 --format csv", "");
    assert!(csv.starts_with("case,particles,method,quantity,value\n"));
    let gain = |method: &str| find(&csv, &format!("simulated,64,{method},mean-gain"));
    assert!(gain("tracker") > noise(40.0), "{csv}");
    for method in ["regularised", "filter", "adaptive"] {
        assert!(gain(method).ln().abs() < noise(40.0).ln(), "{csv}");
    }
}

#[test]
fn kalman_with_the_same_mixture_is_as_near_the_truth_as_the_tracker_on_a_bell() {
    let rng = &mut XorShiftRng::seed_from_u64(1);
    let ratios = [(); 60].map(|()| {
        let log = Plaza::simulated(150, rng);
        let [kalman, tracker] = [Method::Ekf, Method::Tracker].map(|method| {
            tracking::run::<3, _>(&log, Setup::new(method, 256), rng).unwrap().distance().unwrap()
        });
        (kalman / tracker).ln()
    });
    assert_mean(&ratios, 0.0, "the log of the ratio of the distances");
}

#[test]
fn numerical_jacobians_give_the_exact_filter_on_a_linear_model() {
    let (cart, exact) = (Cart::default(), Cart::exact());
    let (mut peer, law) = (Extended::start(&cart), Law::normal(0.5));
    for (time, exact) in exact.iter().enumerate() {
        peer.predict(|state, noise| cart.advance(time, state, noise));
        peer.update(&law, |[position, _]| cart.0[time] - position);
        // The model is in `f32`, which leaves a slope about three digits.
        for axis in 0..2 {
            let (ours, variance) = (peer.belief, exact.covariance[axis][axis]);
            assert!((ours.mean[axis] - exact.mean[axis]).abs() < 0.01 * variance.sqrt());
            assert!((ours.covariance[axis][axis] / variance - 1.0).abs() < 0.01);
        }
        assert!((peer.belief.log_likelihood - exact.log_likelihood).abs() < 0.01);
    }
}

#[test]
fn kalmans_regions_hold_the_simulated_car_as_often_as_they_claim() {
    let rng = &mut XorShiftRng::seed_from_u64(1);
    let coverages = [(); 30].map(|()| {
        let drive = Drive::simulated(400, rng).misplaced(rng);
        tracking::run(&drive, Setup::new(Method::Ekf, 0), rng).unwrap().coverage().unwrap()
    });
    assert_mean(&coverages, 0.95, "the coverage");
}

#[test]
fn the_laser_is_tracked_to_a_cell_and_too_few_particles_are_told_apart() {
    let csv = stdout(
        "track --case floor --method tracker,ekf --particles 2,64 --runs 4 --format csv",
        "",
    );
    let figure = |row: &str| find(&csv, &format!("floor,{row}"));
    for method in ["tracker", "ekf"] {
        assert!(figure(&format!("64,{method},distance")) < map::CELL.into(), "{csv}");
        assert_eq!(figure(&format!("64,{method},lost")), 0.0);
    }
    assert!(figure("2,textbook,lost") > 0.0 && figure("2,textbook,coverage") < 0.5, "{csv}");
    assert_eq!([figure("64,textbook,mean-calls"), figure("64,ekf,worst-calls")], [64.0, 4.0]);
    assert!(figure("64,tracker,worst-calls") > figure("64,tracker,mean-calls"), "{csv}");
    assert!(!csv.contains("gain") && !csv.contains(",2,tracker,least-particles"), "{csv}");
}

#[test]
fn the_least_particles_are_the_fewest_within_a_twentieth_of_the_best_distance() {
    let track =
        "track --case bearings --method tracker --particles 128,4,64 --runs 9 --reference 2";
    let csv = stdout(&format!("{track} --format csv"), "");
    let distance = |len, method| find(&csv, &format!("bearings,{len},{method},distance"));
    let all = [4, 64, 128].map(|len| distance(len, "textbook").min(distance(len, "tracker")));
    for method in ["textbook", "tracker"] {
        let least = [4, 64, 128].into_iter().find(|&len| distance(len, method) <= 1.05 * all.min());
        let row = format!("{method},least-particles");
        let reported = csv
            .lines()
            .filter(|line| line.contains(&row))
            .map(|line| find(line, line.rsplit_once(',').unwrap().0));
        assert!(reported.eq(least.map(f64::from)), "{csv}");
    }
    assert!(csv.contains("least-particles") && stdout(track, "").contains("within 5% of the best"));
}

#[test]
fn a_reading_finds_a_lost_robot_and_the_smoother_is_nearer_than_any_filter() {
    let track = "track --case simulated --method reading,smoother,ekf --runs 10 --reference 2";
    let csv = stdout(&format!("{track} --format csv"), "");
    let distance = |method: &str| find(&csv, &format!("simulated,256,{method},distance"));
    assert!((distance("reading") / distance("ekf") - 1.0).abs() < 0.05, "{csv}");
    assert!(distance("smoother") < distance("reading").min(distance("ekf")), "{csv}");
    assert!(find(&csv, "simulated-lost,256,reading,found") >= 0.9, "{csv}");
}

#[test]
fn the_smoother_leaves_a_mirror_image_alone_and_the_caps_reach_the_tracker() {
    let track = "track --runs 2 --reference 2 --format csv --case";
    let csv = stdout(&format!("{track} mirror --method smoother"), "");
    assert!(find(&csv, "mirror,256,smoother,unsmoothed") > 0.9, "{csv}");
    let sharp = |caps: &str| stdout(&format!("{track} sharp --method tracker {caps}"), "");
    let worst = |caps: &str| find(&sharp(caps), "sharp,256,tracker,worst-calls");
    assert!(worst("--max-stages 2") <= 512.0 && worst("") > 512.0);
    assert_ne!(sharp("--max-jitter 0"), sharp(""));
    let refusal = run(&format!("{track} sharp --max-jitter 1,1"), "").stderr;
    assert!(String::from_utf8(refusal).unwrap().contains("has 2 caps, for 1 coordinates"));
}

#[test]
fn coverage_is_near_its_level_with_enough_particles_and_not_with_too_few() {
    let csv = stdout("track --case moving --particles 4,128 --runs 8 --format csv", "");
    let [few, enough] = [4, 128].map(|len| {
        ["", "-error"].map(|of| find(&csv, &format!("moving-6,{len},tracker,coverage{of}")))
    });
    assert!((enough[0] - 0.95).abs() < SIGMAS * enough[1], "{csv}");
    assert!(0.95 - few[0] > SIGMAS * few[1], "{csv}");
}

#[test]
fn every_case_runs_from_a_folder_and_a_row_depends_on_the_seed_alone() {
    let log = as_file(&simulated(9000));
    let files =
        [("plaza1", &*log), ("plaza2", &log), ("gbp", "return\n0.1\n-2"), ("terrain", "1,2\n3,9")];
    let track =
        format!("track --data {} --runs 2 --particles 8 --reference 16", folder("all", &files));
    let (table, alone) = (stdout(&track, ""), stdout(&format!("{track} --case drift"), ""));
    // Ten cases have a truth, and seven methods each. All twelve have a gain.
    assert_eq!(table.lines().count(), 5 + 10 * 7 + 1 + 5 + 12);
    assert!(!table.contains("NaN") && alone.lines().all(|line| table.contains(line)), "{table}");
    assert_ne!(alone, stdout(&format!("{track} --case drift --seed 2"), ""));
    let rest = stdout(&format!("{track} --case rest,rest-lost,fixed --method ekf"), "");
    assert_eq!(
        (rest.matches("\nplaza").count(), rest.matches("\nfixed-").count()),
        (3 * (2 + 9), 4)
    );
}

#[test]
fn the_heading_at_the_start_is_found_from_the_truth() {
    // Over 15 steps the simulated heading wanders by about 0.02.
    assert!((simulated(100).true_heading() - 1.121).abs() < SIGMAS as f32 * 0.02);
}

#[test]
fn a_log_is_read_as_it_was_written_or_as_a_spreadsheet_saves_it() {
    let log = simulated(20);
    let plain = as_file(&log);
    let saved =
        format!("\u{feff}{}", plain.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    for text in [plain, saved] {
        let path = folder("read", &[("log", &text)]) + "/log.csv";
        let rows = files::log(path.as_ref(), 20).unwrap();
        assert_eq!(format!("{rows:?}"), format!("{:?}", log.rows));
    }
}

#[test]
fn a_missing_file_names_the_script_and_a_bad_one_its_line_and_cause() {
    let refusal = |case: &str, files: &[(&str, &str)]| {
        let output = run(&format!("track --case {case} --data {}", folder("bad", files)), "");
        assert!(!output.status.success() && output.stdout.is_empty());
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(refusal("plaza1", &[]).contains("plaza1.csv: run `python3 host/data/fetch.py`"));
    let log = as_file(&simulated(800));
    for (text, cause) in [
        (format!("{log}1,x,,,,0,0"), "line 802, column 2: \"x\" is no finite number"),
        (format!("{log}1,0,,,,0,nan"), "line 802, column 7: \"nan\" is no finite number"),
        (format!("{log}1,0,5,,1,0,0"), "line 802: beacon_x is missing"),
        (format!("{log}1,,,,,0,0"), "line 802: turn is missing"),
        (format!("{log}#N/A,0,,,,0,0"), "line 802, column 1: \"#N/A\" is no finite number"),
        (format!("{log}1,0"), "line 802: there are 2 cells, not 7"),
        (log.replace("turn", "yaw"), "line 1 must be the header, but has no column \"turn\""),
        (as_file(&simulated(9)), "there are 9 rows, and 800 are needed"),
        (String::new(), "the file is empty"),
    ] {
        let message = refusal("lost", &[("plaza2", &text)]);
        assert!(message.contains(&format!("plaza2.csv: {cause}")), "{message}");
    }
    assert!(refusal("volatility", &[("gbp", "return\n1\n\n2")]).contains("line 3: the return is"));
    assert!(refusal("terrain", &[("terrain", "1\n2\n")]).contains("at least two columns"));
}

#[test]
fn the_demo_fits_a_screen_and_its_figures_bear_out_its_words() {
    let screen = stdout("demo", "");
    assert!(screen.lines().count() <= 23 && screen.lines().all(|line| line.chars().count() <= 80));
    let figures = |label: &str| -> Vec<f64> {
        let line = screen.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap();
        line.split([' ', '%']).flat_map(str::parse).collect()
    };
    for gain in figures("LHS-SIR, ordered pool").chunks(2) {
        assert!(gain[0] - 1.0 > SIGMAS * gain[1], "{screen}");
    }
    // Each method has its distance unless it is lost, its particles if it has any, and its calls.
    let cells = |label: &str| -> Vec<f64> {
        let line = screen.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap();
        line.split_whitespace().map(|cell| cell.parse().unwrap_or(f64::INFINITY)).collect()
    };
    for label in ["ranges to beacons", "inertial, wild GPS", "laser on a map"] {
        let [ours, _, calls, theirs, _, their_calls, kalman, least] = cells(label)[..] else {
            panic!("{screen}")
        };
        assert!(ours < 1.5 * theirs.min(kalman) && kalman.is_finite(), "{screen}");
        assert!(least < calls && 4.0 * calls < their_calls, "{screen}");
    }
    let [ours, _, calls, theirs, _, their_calls, kalman, _] = cells("laser, kidnapped")[..] else {
        panic!("{screen}")
    };
    assert!(ours.max(theirs) < 0.5 && kalman.is_infinite() && their_calls <= calls, "{screen}");
}

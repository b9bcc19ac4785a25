//! A robot that could be anywhere in a 100 m square, facing any way, is found from its odometry and
//! its ranges to radio beacons. The picture has the truth, a textbook filter's track and ours.
//!
//! `cargo run --release --example lost -- [LOG.csv [FIRST_ROW [SEED]]] > lost.svg`
//!
//! It takes up to 500 rows of the log, or of a simulated one. A log has the columns `distance`,
//! `turn`, `range`, `beacon_x`, `beacon_y`, `true_x` and `true_y`, in metres and radians, as
//! `host/data/fetch.py` writes them. The model is in `host/src/tracking/plaza.rs`.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Tracker;
use resir_host::picture::{BLACK, BLUE, GREY, ORANGE, Picture, Style};
use resir_host::tracking::model::Model;
use resir_host::tracking::plaza::Plaza;
use resir_host::tracking::{self, Method, Setup, Track, files, squared_error};

const PARTICLES: usize = 256;
const ROWS: usize = 500;

fn find(log: &Plaza, rng: &mut XorShiftRng) -> Result<Track, resir::Error> {
    // The state is x, y and the heading.
    let mut tracker = Tracker::<3, PARTICLES>::new();
    tracker.set_angles([false, false, true]);
    tracker.start(rng, |noise| log.start(noise));
    let mut track = Vec::new();
    for time in 0..log.rows.len() {
        tracker.predict(rng, |state, noise| log.advance(time, state, noise))?;
        if let Some(log_likelihood) = log.reading(time) {
            tracker.update_log_likelihood(rng, log_likelihood)?;
        }
        let [x, y, _] = tracker.mean()?;
        track.push([x.into(), y.into()]);
    }
    Ok(track)
}

fn picture(log: &Plaza, textbook: &Track, ours: &Track) -> String {
    let truth: Track = log.rows.iter().map(|row| row.truth.map(f64::from)).collect();
    let mut beacons: Track =
        log.rows.iter().filter_map(|row| Some(row.range?.1.map(f64::from))).collect();
    beacons.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    beacons.dedup();

    let half = truth.len() / 2;
    let label = |name: &str, track: &Track| {
        let mean = squared_error(&track[half..], &truth[half..]) / (truth.len() - half) as f64;
        format!("{name}: {:.1} m off", mean.sqrt())
    };
    Picture::new(&format!("A lost robot, and {PARTICLES} particles"))
        .with("the truth", GREY, Style::Track(8.0), &[&truth])
        .with(&label("textbook filter", textbook), ORANGE, Style::Track(2.0), &[textbook])
        .with(&label("Tracker", ours), BLUE, Style::Track(2.0), &[ours])
        .with("a radio beacon", BLACK, Style::Triangles, &[&beacons])
        .with_note("Each track starts at its dot.")
        .with_note("Errors are of the second half.")
        .svg()
}

fn run(arguments: &[String]) -> Result<String> {
    ensure!(arguments.len() <= 3, "the arguments are [LOG.csv [FIRST_ROW [SEED]]]");
    let number = |index: usize, name: &str, default: u32| {
        let given = arguments.get(index).map_or(Ok(default), |word| word.parse());
        given.with_context(|| format!("the {name} must be a whole number"))
    };
    let first = number(1, "first row", 0)? as usize;
    let rng = &mut XorShiftRng::seed_from_u64(number(2, "seed", 1)?.into());
    let rows = match arguments.first() {
        Some(path) => files::log(path.as_ref(), first + 1)?[first..].to_vec(),
        None => Plaza::simulated(ROWS, rng).rows,
    };
    let log = Plaza::lost(rows.into_iter().take(ROWS).collect(), 0.005);
    let [x, y] = log.rows[0].truth;
    ensure!(
        (-80.0..=20.0).contains(&x) && (-20.0..=80.0).contains(&y),
        "the robot starts at ({x}, {y}), but the model has x from -80 to 20 and y from -20 to 80"
    );
    let textbook =
        tracking::run::<3, _>(&log, Setup::new(Method::Textbook, PARTICLES), rng)?.track();
    Ok(picture(&log, &textbook, &find(&log, rng)?))
}

fn main() {
    let svg = run(&std::env::args().skip(1).collect::<Vec<_>>());
    if let Err(error) = svg.and_then(|svg| Ok(std::io::stdout().write_all(svg.as_bytes())?)) {
        eprintln!("error: {error:#}");
        std::process::exit(1);
    }
}

#[test]
fn the_picture_shows_that_the_tracker_found_the_robot() -> Result<()> {
    let svg = run(&[])?;
    let (_, miss) = svg.split_once("Tracker: ").context("no legend")?;
    assert!(miss.starts_with("0."), "{miss}");
    assert_eq!((svg.matches("<circle").count(), svg.matches("l7 12").count()), (3, 4 + 1));
    assert!(run(&["absent.csv".into()]).is_err_and(|error| error.to_string() == "absent.csv"));
    Ok(())
}

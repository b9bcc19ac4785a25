//! `Tracker` on the logs of `resir track`, or on their simulated twins.

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::Result;
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Sensor, SliceTracker};
use resir_host::tracking::extended::Extended;
use resir_host::tracking::inertial::{COORDINATES, Drive, FIX_SD};
use resir_host::tracking::laser::{Building, Field, Visit};
use resir_host::tracking::model::Model;
use resir_host::tracking::plaza::Plaza;
use resir_host::tracking::{files, floor, map};

use crate::race::{Place, Results};
use crate::tracker::{on_the_plaza, race_tracker};

const TABLE: &str = "Logs";
/// The tracker's particles and the textbook's. The last pair are equally accurate on Plaza 2.
const PLAZA_SIZES: [[usize; 2]; 3] = [[32, 32], [256, 256], [16, 256]];
/// The rows of a Plaza log, and the steps of a simulated drive.
const STEPS: usize = 1500;
/// How many times the robot is kidnapped, at places that are spread over its log.
const KIDNAPS: u8 = 8;

/// A real log's file, if the command line names their folder.
fn real(name: &str) -> Option<PathBuf> {
    std::env::args().find_map(|word| Some(PathBuf::from(word.strip_prefix("--data=")?).join(name)))
}

fn place(row: &str, [len, theirs]: [usize; 2]) -> Place {
    let mut place = Place::by_size(TABLE, row, len);
    if theirs != len {
        place.column += &format!(" against {theirs}");
    }
    place
}

fn plaza(rng: &mut XorShiftRng, results: &mut Results) -> Result<()> {
    let (path, twin) = (real("plaza2.csv"), Plaza::simulated(STEPS, rng));
    for sizes in PLAZA_SIZES {
        let place = place(if path.is_some() { "Plaza 2" } else { "Plaza 2, simulated" }, sizes);
        if place.is_wanted() {
            let mut log = twin.clone();
            if let Some(path) = &path {
                log.rows = files::log(path, STEPS)?;
                log.rows.truncate(STEPS);
            }
            race_tracker::<_, 3>(place, &[log], sizes, results);
        }
    }
    for sizes in PLAZA_SIZES {
        on_the_plaza::<3>(place("the Plaza model with a quick sine", sizes), sizes, results);
    }
    Ok(())
}

/// Fifteen coordinates, against the extended Kalman filter.
fn drive(rng: &mut XorShiftRng, results: &mut Results) -> Result<()> {
    const LEN: usize = 32;
    let path = real("kitti.txt");
    let name = if path.is_some() { "KITTI" } else { "KITTI, simulated" };
    let place = place(&format!("{name}, with `update_reading`"), [LEN; 2]);
    if !place.is_wanted() {
        return Ok(());
    }
    let drive = &match path {
        Some(path) => Drive::read(&path)?,
        None => Drive::simulated(STEPS, rng),
    };
    let (mut states, mut words) = ([[0.0; COORDINATES]; LEN], [[0; 3]; LEN]);
    let (mut tracker, gps) = (SliceTracker::new(&mut states, &mut words)?, Sensor::normal(FIX_SD)?);
    tracker.set_angles(Drive::ANGLES);
    let ours = move |_, rng: &mut XorShiftRng| {
        tracker.start(rng, |noise| drive.start(noise));
        for time in 0..drive.steps() {
            tracker.predict(rng, |state, noise| drive.advance(time, state, noise)).unwrap();
            for (_, miss) in drive.misses(time) {
                black_box(tracker.update_reading(rng, &gps, miss).unwrap());
            }
            black_box(tracker.mean().unwrap());
        }
    };
    let theirs = |_, _: &mut XorShiftRng| {
        let mut filter = Extended::start(drive);
        for time in 0..drive.steps() {
            filter.step(drive, time);
            black_box(filter.belief.mean);
        }
    };
    let len = LEN * drive.steps();
    results.race(place, len, vec![("resir", Box::new(ours)), ("Kalman", Box::new(theirs))]);
    Ok(())
}

fn kidnapped(rng: &mut XorShiftRng, results: &mut Results) -> Result<()> {
    let (path, sizes) = (real("intel.txt"), [1024; 2]);
    let place = place(if path.is_some() { "kidnapped" } else { "kidnapped, simulated" }, sizes);
    if !place.is_wanted() {
        return Ok(());
    }
    let scans = match path {
        Some(path) => map::read(&path)?,
        None => floor::tour(rng),
    };
    let building = Building::new(scans, Field::SOFT);
    let visit = |number| Visit::kidnapped(&building, f64::from(number) / f64::from(KIDNAPS), rng);
    race_tracker(place, &Vec::from_iter((0..KIDNAPS).map(visit)), sizes, results);
    Ok(())
}

pub fn pass(results: &mut Results) {
    for row in [plaza, drive, kidnapped] {
        if let Err(error) = row(&mut XorShiftRng::seed_from_u64(1), results) {
            eprintln!("error: {error:#}");
            std::process::exit(1);
        }
    }
}

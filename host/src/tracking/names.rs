//! The cases by name.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rand_xorshift::XorShiftRng;

use super::cases::{self, Beacons, Volatility};
use super::inertial::Drive;
use super::laser::{Building, Field, Visit};
use super::map::{self, Scan};
use super::plaza::Plaza;
use super::satellites::City;
use super::trial::Loss::{AtTheEnd, Ever, Overall};
use super::trial::{Scene, Trial};
use super::{files, floor};

/// A case, or a few of a kind.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Name {
    /// A real robot's odometry and ranges: the first 1,500 rows of the first Plaza log
    Plaza1,
    /// The same, of the second log
    Plaza2,
    /// plaza2, with the gyro's bias as a fourth coordinate
    Drift,
    /// Rows 300 to 799 of the second log, from an unknown position and heading
    Lost,
    /// A target's position and speed, from its bearing
    Bearings,
    /// A reading far sharper than the move
    Sharp,
    /// A position, from the height of real ground
    Terrain,
    /// A position up to its mirror image, from two beacons
    Mirror,
    /// The probability of each of those images
    Sides,
    /// The growth model, whose reading hides the sign
    Growth,
    /// The volatility of a real exchange rate
    Volatility,
    /// The radius of the thin ring that one beacon leaves
    Ring,
    /// Each log from row 1,500 to its end, with a heading that wraps
    Rest,
    /// As lost, from nine later rows of the logs, with a heading that wraps
    RestLost,
    /// A simulated log of 500 rows, from a known start and from an unknown one
    Simulated,
    /// The coverage of the tracker's intervals, on positions, speeds and accelerations
    Moving,
    /// The same, on constants
    Fixed,
    /// A real robot's laser and odometry on a map: 100 scans from a known pose
    Intel,
    /// 30 scans from anywhere on that map
    IntelLost,
    /// 10 scans, and 40 more after the robot is carried off
    IntelKidnapped,
    /// A real car's inertial unit and GPS, with 15 coordinates
    Kitti,
    /// The same, with 5% of the GPS's numbers off by about 10 m
    KittiJumps,
    /// A real car's odometry and pseudoranges among tall buildings, with 8 coordinates
    Berlin,
    /// The same, from an unknown heading
    BerlinLost,
    /// As intel, on a simulated floor
    Floor,
    /// As intel-lost, on that floor
    FloorLost,
    /// As intel-kidnapped, on that floor
    FloorKidnapped,
    /// As kitti, on a simulated drive
    Inertial,
    /// As kitti-jumps, on that drive
    InertialJumps,
}

/// A Plaza log's file, the heading at its start, and the noise in a turn of zero.
type Log = (&'static str, f32, f32);

const LOGS: [Log; 2] = [("plaza1", 4.222, 0.002), ("plaza2", 1.121, 0.005)];
/// The rows of each log that the first cases take.
const FIRST: usize = 1500;
/// The rows that a lost robot has.
const LOST: usize = 500;
/// Where in each log it is lost again.
const LOST_AT: [&[usize]; 2] = [&[2000, 4000, 5500, 7000, 8500], &[1500, 2500, 3000, 3500]];
/// The steps of a simulated drive.
const DRIVE: usize = 1200;
/// The share of a GPS's numbers that jump.
const JUMPS: f64 = 0.05;
/// The runs of a case whose runs are long.
const FEW_RUNS: u32 = 30;

impl Name {
    /// The name, as it is typed.
    pub fn label(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map_or(String::new(), |v| v.get_name().into())
    }

    /// Its trials, each with a label: none for a case of coverage. Real data come from `folder`,
    /// and simulated readings from `rng`.
    pub fn trials(self, folder: &Path, rng: &mut XorShiftRng) -> Result<Vec<(String, Trial)>> {
        let file = |name: &str| find(folder, name);
        let lost = |(name, _, turn_sd): Log, rows: Range<usize>, to_end: bool| -> Result<_> {
            let mut all = files::log(&file(&format!("{name}.csv"))?, rows.end)?;
            all.truncate(if to_end { usize::MAX } else { rows.end });
            Ok(Plaza::lost(all.split_off(rows.start), turn_sd))
        };
        let first = |log: Log| -> Result<_> {
            Ok(Plaza { heading: Some(log.1), ..lost(log, 0..FIRST, false)? })
        };
        let trial = match self {
            Self::Plaza1 => robot::<3>(first(LOGS[0])?),
            Self::Plaza2 => robot::<3>(first(LOGS[1])?),
            Self::Drift => robot::<4>(Plaza { turn_sd: 0.002, ..first(LOGS[1])? }),
            Self::Lost => robot::<3>(lost(LOGS[1], 300..300 + LOST, false)?),
            Self::Bearings => Trial::fixed(cases::bearings().simulate(rng), Overall(2.0)),
            Self::Sharp => Trial::fixed(cases::sharp().simulate(rng), Overall(0.1)),
            Self::Terrain => {
                let map = files::grid(&file("terrain.csv")?)?;
                Trial::fixed(cases::terrain(map).simulate(rng), Overall(5.0))
            }
            Self::Mirror => Trial::fixed(Beacons::Mirror.simulate(rng), Overall(1.0)),
            Self::Sides => Trial::fixed(Beacons::Sides.simulate(rng), Overall(1.0)),
            Self::Growth => Trial::fixed(cases::growth().simulate(rng), Overall(10.0)),
            Self::Volatility => {
                Trial::fixed(Volatility(files::returns(&file("gbp.csv")?)?), Overall(1.0))
            }
            Self::Ring => Trial::fixed(Beacons::Ring.simulate(rng), Overall(1.0)),
            Self::Rest => {
                let rest = |log: Log| {
                    let rest = lost(log, FIRST..FIRST + LOST, true)?;
                    let rest = Plaza { heading: Some(rest.true_heading()), wraps: true, ..rest };
                    Ok((format!("{}-rest", log.0), robot::<3>(rest)))
                };
                return LOGS.into_iter().map(rest).collect();
            }
            Self::RestLost => {
                let mut trials = Vec::new();
                for (log, starts) in LOGS.into_iter().zip(LOST_AT) {
                    for &row in starts {
                        let stretch = Plaza { wraps: true, ..lost(log, row..row + LOST, false)? };
                        trials.push((format!("{}-lost-{row}", log.0), robot::<3>(stretch)));
                    }
                }
                return Ok(trials);
            }
            Self::Simulated => {
                let log = Plaza::simulated(LOST, rng);
                let lost = robot::<3>(Plaza { heading: None, ..log.clone() });
                return Ok(vec![(self.label(), robot::<3>(log)), ("simulated-lost".into(), lost)]);
            }
            Self::Moving | Self::Fixed => return Ok(Vec::new()),
            Self::Intel | Self::IntelLost | Self::IntelKidnapped => {
                self.laser(map::read(&file("intel.txt")?)?)
            }
            Self::Floor | Self::FloorLost | Self::FloorKidnapped => self.laser(floor::tour(rng)),
            Self::Kitti | Self::KittiJumps => {
                let drive = Drive::read(&file("kitti.txt")?)?;
                self.inertial(Box::new(move |_| drive.clone()))
            }
            Self::Inertial | Self::InertialJumps => {
                self.inertial(Box::new(|rng| Drive::simulated(DRIVE, rng)))
            }
            Self::Berlin | Self::BerlinLost => {
                let (city, is_lost) = (City::read(&file("berlin.txt")?)?, self == Self::BerlinLost);
                let model =
                    move |mut scene: Scene| city.clone().misplaced(!is_lost, &mut scene.rng);
                Trial::varied(model, Overall(20.0)).searching(is_lost).with_runs(FEW_RUNS)
            }
        };
        Ok(vec![(self.label(), trial)])
    }

    fn laser(self, scans: Vec<Scan>) -> Trial {
        let is_tracked = matches!(self, Self::Intel | Self::Floor);
        let building = Building::new(scans, if is_tracked { Field::SHARP } else { Field::SOFT });
        let visit = move |Scene { place, mut rng }| match self {
            Self::IntelLost | Self::FloorLost => Visit::lost(&building, place),
            _ if is_tracked => Visit::tracked(&building, place, &mut rng),
            _ => Visit::kidnapped(&building, place, &mut rng),
        };
        match is_tracked {
            true => Trial::varied(visit, Ever(1.0)).with_runs(FEW_RUNS),
            false => Trial::varied(visit, AtTheEnd).searching(true),
        }
    }

    fn inertial(self, drive: Box<dyn Fn(&mut XorShiftRng) -> Drive + Sync + Send>) -> Trial {
        let jumps = matches!(self, Self::KittiJumps | Self::InertialJumps);
        let model = move |Scene { mut rng, .. }| {
            let drive = drive(&mut rng).misplaced(&mut rng);
            if jumps { drive.with_jumps(JUMPS, &mut rng) } else { drive }
        };
        Trial::varied(model, Overall(3.0)).with_runs(FEW_RUNS)
    }
}

/// A robot's position and heading, and as a fourth coordinate its gyro's bias.
fn robot<const D: usize>(log: Plaza) -> Trial {
    let is_lost = log.heading.is_none();
    Trial::fixed::<D, _>(log, Overall(1.0)).searching(is_lost)
}

/// A data file, or how to get it.
fn find(folder: &Path, name: &str) -> Result<PathBuf> {
    let path = folder.join(name);
    let remedy = match name {
        "intel.txt" | "berlin.txt" => "see host/data/README.md in a checkout for how to make it",
        _ => "run `python3 host/data/fetch.py` in a checkout to fetch the data",
    };
    ensure!(
        path.exists(),
        "there is no {}: {remedy}, or name the data's folder with --data",
        path.display()
    );
    Ok(path)
}

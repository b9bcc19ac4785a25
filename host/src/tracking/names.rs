//! The cases by name.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, ensure};
use rand_xorshift::XorShiftRng;

use super::cases::{Beacons, Bearings, Growth, Sharp, Simulated, Terrain, Volatility};
use super::plaza::Plaza;
use super::{Trial, files};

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

impl Name {
    /// The name, as it is typed.
    pub fn label(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map_or(String::new(), |v| v.get_name().into())
    }

    /// Its trials, each with a label: none for a case of coverage. Real data come from `folder`,
    /// and simulated readings from `rng`.
    pub fn trials(self, folder: &Path, rng: &mut XorShiftRng) -> Result<Vec<(String, Trial)>> {
        let file = |name: &str| {
            let path = folder.join(name).with_extension("csv");
            ensure!(
                path.exists(),
                "there is no {}: run `python3 host/data/fetch.py` in a checkout to fetch the \
                 data, or name their folder with --data",
                path.display()
            );
            Ok(path)
        };
        let lost = |(name, _, turn_sd): Log, rows: Range<usize>, to_end: bool| -> Result<_> {
            let mut all = files::log(&file(name)?, rows.end)?;
            all.truncate(if to_end { usize::MAX } else { rows.end });
            Ok(Plaza { rows: all.split_off(rows.start), heading: None, turn_sd })
        };
        let first = |log: Log| -> Result<_> {
            Ok(Plaza { heading: Some(log.1), ..lost(log, 0..FIRST, false)? })
        };
        let trial = match self {
            Self::Plaza1 => Trial::robot(first(LOGS[0])?),
            Self::Plaza2 => Trial::robot(first(LOGS[1])?),
            Self::Drift => Trial::drifting(Plaza { turn_sd: 0.002, ..first(LOGS[1])? }),
            Self::Lost => Trial::robot(lost(LOGS[1], 300..300 + LOST, false)?),
            Self::Bearings => Trial::new(Simulated::new(Bearings, rng)),
            Self::Sharp => Trial::new(Simulated::new(Sharp, rng)),
            Self::Terrain => {
                Trial::new(Simulated::new(Terrain(files::grid(&file("terrain")?)?), rng))
            }
            Self::Mirror => Trial::new(Simulated::new(Beacons::Mirror, rng)),
            Self::Sides => Trial::new(Simulated::new(Beacons::Sides, rng)),
            Self::Growth => Trial::new(Simulated::new(Growth, rng)),
            Self::Volatility => Trial::new(Volatility(files::returns(&file("gbp")?)?)),
            Self::Ring => Trial::new(Simulated::new(Beacons::Ring, rng)),
            Self::Rest => {
                let rest = |log: Log| {
                    let rest = lost(log, FIRST..FIRST + LOST, true)?;
                    let heading = Some(rest.true_heading());
                    Ok((format!("{}-rest", log.0), Trial::wrapped(Plaza { heading, ..rest })))
                };
                return LOGS.into_iter().map(rest).collect();
            }
            Self::RestLost => {
                let mut trials = Vec::new();
                for (log, starts) in LOGS.into_iter().zip(LOST_AT) {
                    for &row in starts {
                        let trial = Trial::wrapped(lost(log, row..row + LOST, false)?);
                        trials.push((format!("{}-lost-{row}", log.0), trial));
                    }
                }
                return Ok(trials);
            }
            Self::Simulated => {
                let log = Plaza::simulated(LOST, rng);
                let lost = Trial::robot(Plaza { heading: None, ..log.clone() });
                return Ok(vec![
                    (self.label(), Trial::robot(log)),
                    ("simulated-lost".into(), lost),
                ]);
            }
            Self::Moving | Self::Fixed => return Ok(Vec::new()),
        };
        Ok(vec![(self.label(), trial)])
    }
}

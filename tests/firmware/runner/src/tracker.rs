//! What the tracker costs on the Plaza model, against a textbook filter.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use crate::elf::Image;
use crate::tools::Toolchain;
use crate::worst;

const CHIPS: [&str; 2] = ["Cortex-M0", "Cortex-M4F"];

const WEIGHING: &str = "update_log_likelihood";
const READING: &str = "update_reading";

/// The update; the coordinates, the tracker's particles and the textbook's; and the least ratio on each
/// chip. With a likelihood, the target for 16 against 256 is 6.
const RACES: [(&str, [u64; 3], [f64; 2]); 5] = [
    (WEIGHING, [3, 32, 32], [0.57, 0.51]),
    (WEIGHING, [3, 256, 256], [0.59, 0.6]),
    (WEIGHING, [3, 16, 256], [8.5, 6.7]),
    (READING, [3, 16, 256], [4.0, 2.8]),
    (WEIGHING, [9, 128, 128], [0.26, 0.26]),
];
/// The tracker's distance from the truth may be so many times the textbook's. One short run can show
/// no more than that neither is lost.
const DISTANCE: u64 = 2;

/// Each program's `SUBJECT`, its one update and its coordinates, and the most flash and stack. The
/// target for flash is 24 KiB. All miss it, and are held to what they reach.
const PROGRAMS: [(&str, &str, u64, [u64; 2]); 3] = [
    ("weighing3", WEIGHING, 3, [32 * 1024, 2976]),
    ("reading3", READING, 3, [37 * 1024, 3136]),
    ("weighing9", WEIGHING, 9, [37 * 1024, 5900]),
];

/// The most that the dearest step may be over the ordinary one, on each chip. The target for the
/// Cortex-M4F is 5. With a likelihood it misses that, and is held to what it reaches.
const WORST_STEPS: [(&str, [f64; 2]); 2] = [(WEIGHING, [5.5, 7.5]), (READING, [5.0, 5.0])];

/// What an image printed.
pub struct Log(String);

impl Log {
    /// The sizes and the figures of each line with this name.
    pub fn lines(&self, name: &str) -> impl Iterator<Item = (Vec<u64>, Vec<u64>)> {
        let numbers = |text: &str| text.split(' ').flat_map(str::parse).collect();
        let lines = self.0.lines().filter(move |line| line.split(' ').next() == Some(name));
        lines.flat_map(|line| line.split_once(": ")).map(move |(a, b)| (numbers(a), numbers(b)))
    }

    fn figures<const K: usize>(&self, name: &str, sizes: &[u64]) -> Result<[u64; K]> {
        let line = self.lines(name).find(|line| line.0 == sizes);
        let figures = line.and_then(|(_, figures)| figures.try_into().ok());
        figures.with_context(|| format!("no {name} {sizes:?} in:\n{}", self.0))
    }
}

/// The tables so far, and each limit that has been passed.
#[derive(Default)]
struct Report {
    text: String,
    faults: String,
}

impl Report {
    fn require(&mut self, holds: bool, fault: String) {
        if !holds {
            self.faults += &format!("\n{fault}");
        }
    }

    fn finish(self) -> Result<String> {
        ensure!(self.faults.is_empty(), "{}{}", self.text, self.faults);
        Ok(self.text)
    }
}

/// One chip's run of the image.
struct Run<'a> {
    tools: &'a Toolchain,
    chip: usize,
    log: Log,
    /// It has no figures for more coordinates than this.
    largest: u64,
}

impl<'a> Run<'a> {
    fn new(tools: &'a Toolchain, subject: &str, minutes: u64, largest: u64) -> Result<Self> {
        let Some(chip) = CHIPS.iter().position(|&chip| chip == tools.target.name) else {
            bail!("the tracker is measured only on {CHIPS:?}");
        };
        let image =
            tools.build("images", "tracking", "release", |cargo| cargo.env("SUBJECT", subject))?;
        let log = Log(tools.run_within(Duration::from_secs(60 * minutes), &image)?);
        Ok(Self { tools, chip, log, largest })
    }

    fn on_the_plaza(&self) -> Result<Report> {
        let mut report = Report::default();
        self.races(&mut report)?;
        self.programs(&mut report)?;
        Ok(report)
    }

    fn races(&self, report: &mut Report) -> Result<()> {
        report.text += "\n| update | D | N | instructions | mm | textbook's N | instructions | mm | ratio |\n\
                        |-|-:|-:|-:|-:|-:|-:|-:|-:|\n";
        for (update, [size, len, their_len], least) in RACES {
            if size > self.largest {
                continue;
            }
            let [ours, distance] = self.log.figures(&format!("race/{update}"), &[size, len])?;
            let [theirs, their_distance] = self.log.figures("race/textbook", &[size, their_len])?;
            let (ratio, least) = (theirs as f64 / ours as f64, least[self.chip]);
            let race = format!("{update} at D = {size}, {len} particles against {their_len}");
            report.require(ratio >= least, format!("{race}: the ratio is under {least}"));
            report.require(distance <= DISTANCE * their_distance, format!("{race}: it is lost"));
            report.text += &format!(
                "| {} | {size} | {len} | {ours} | {distance} | {their_len} | {theirs} | {their_distance} | {ratio:.2} |\n",
                short(update)
            );
        }
        Ok(())
    }

    fn link(&self, subject: &str) -> Result<Image> {
        let image =
            self.tools.build("images", "tracking", "small", |cargo| cargo.env("SUBJECT", subject));
        Image::read(&image?)
    }

    fn programs(&self, report: &mut Report) -> Result<()> {
        let model = self.link("model")?.flash;
        report.text += "\n| update | D | flash | stack | ordinary step | dearest | times |\n|-|-:|-:|-:|-:|-:|-:|\n";
        for &(subject, update, size, most) in PROGRAMS.iter().filter(|row| row.2 <= self.largest) {
            let (image, [stack]) =
                (self.link(subject)?, self.log.figures(&format!("stack/{update}"), &[size])?);
            let flash = image.flash - model;
            report.require(!image.uses_f64(), format!("{subject} links an f64 routine"));
            report.require(!image.mentions("smoother"), format!("{subject} links the smoother"));
            let is_right = image.mentions("sensor") == (update == READING);
            report.require(is_right, format!("{subject} must link a sensor only if it reads one"));
            let fits = flash <= most[0] && stack <= most[1];
            report.require(fits, format!("{subject}: its flash or stack is over {most:?}"));
            let steps = if size == 3 { self.steps(update, report)? } else { "| |".into() };
            report.text +=
                &format!("| {} | {size} | {flash} | {stack} | {steps} |\n", short(update));
        }
        if self.largest > 3 {
            let image = self.link("smoothing3")?;
            report.require(image.mentions("smoother"), "the smoother has no symbol".into());
            report.require(!image.uses_f64(), "the smoother links an f64 routine".into());
            report.text +=
                &format!("| likelihood, smoothed | 3 | {} | | | | |\n", image.flash - model);
        }
        Ok(())
    }

    /// The cells for the ordinary step and the dearest.
    fn steps(&self, update: &str, report: &mut Report) -> Result<String> {
        let [ordinary, dearest] = self.log.figures(&format!("step/{update}"), &[3])?;
        let times = dearest as f64 / ordinary as f64;
        for (_, most) in WORST_STEPS.iter().filter(|limit| limit.0 == update) {
            let most = most[self.chip];
            report.require(
                times <= most,
                format!("{update}: the dearest step is over {most} ordinary ones"),
            );
        }
        Ok(format!("{ordinary} | {dearest} | {times:.1}"))
    }
}

/// An update's name in a table.
fn short(update: &str) -> &str {
    update.rsplit('_').next().unwrap_or(update)
}

/// Measures the tracker, holds it to its limits, and returns its tables.
pub fn tables(tools: &Toolchain) -> Result<String> {
    let run = Run::new(tools, "usual", 5, u64::MAX)?;
    let mut report = run.on_the_plaza()?;
    match worst::table(run.chip, &run.log) {
        Ok(table) => report.text += &table,
        Err(error) => report.faults += &format!("\n{error}"),
    }
    report.finish()
}

/// Only what concerns the Plaza model with three coordinates.
pub fn quick(tools: &Toolchain) -> Result<String> {
    Run::new(tools, "quick", 5, 3)?.on_the_plaza()?.finish()
}

/// A longer search at more sizes. It prints every cost that it found.
pub fn thorough(tools: &Toolchain) -> Result<String> {
    let run = Run::new(tools, "thorough", 60, u64::MAX)?;
    println!("call D N S: instructions, calls of the closure\n{}", run.log.0);
    worst::table(run.chip, &run.log)
}

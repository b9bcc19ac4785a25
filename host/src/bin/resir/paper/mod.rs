//! `resir paper`.

pub mod cases;
pub mod experiment;

use std::io::Write;

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;

use crate::plot::DotPlot;
use crate::report::{Format, Report, Seed, progress};
use cases::{CASES, Case};
use experiment::{METHODS, Quantity, replicate, summarise};

#[derive(clap::Args)]
#[command(mut_arg("plot", |plot| plot.help("Also plot each method's error, relative to SIR's")))]
pub struct Options {
    /// Run only this table
    #[arg(long, value_name = "1|2|3", value_parser = clap::value_parser!(u8).range(1..=3))]
    table: Option<u8>,
    /// Run only these cases
    #[arg(long, value_name = "C,...", value_delimiter = ',', conflicts_with = "table")]
    #[arg(value_parser = CASES.map(|case| case.name))]
    case: Vec<String>,
    /// Replicates of each case
    #[arg(long, value_name = "K", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    replicates: u32,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    report: Report,
}

/// One case's results.
struct Outcome {
    case: &'static Case,
    ess: f64,
    /// The most likelihood calls that the tempered sampler made in any replicate.
    calls: Option<usize>,
    /// The quantities of each of the [`METHODS`], if the case has it.
    methods: [Option<Vec<Quantity>>; METHODS.len()],
}

impl Options {
    pub fn run(&self, out: &mut impl Write) -> Result<()> {
        let plot_file = self.report.plot_file()?;
        let wanted = |case: &Case| {
            self.table.is_none_or(|table| table == case.model.table())
                && (self.case.is_empty() || self.case.iter().any(|name| name == case.name))
        };
        let cases: Vec<_> = (0..).zip(&CASES).filter(|(_, case)| wanted(case)).collect();
        let progress = progress(cases.len() as u64 * u64::from(self.replicates))?;
        let measure = |(number, case)| self.measure(number, case, &progress);
        let outcomes = cases.into_iter().map(measure).collect::<Result<Vec<_>>>()?;
        progress.finish_and_clear();

        if let Some(file) = plot_file {
            plot(&outcomes).write(file)?;
        }
        match self.report.format {
            Format::Text => self.write_text(&outcomes, out),
            Format::Csv => write_csv(&outcomes, out),
        }
    }

    fn measure(&self, number: u64, case: &'static Case, progress: &ProgressBar) -> Result<Outcome> {
        progress.set_message(format!("{:17}", case.name));
        let replicates = (0..self.replicates)
            .into_par_iter()
            .map(|k| replicate(case, &mut self.seed.stream(number << 32 | u64::from(k))))
            .inspect(|_| progress.inc(1))
            .collect::<Result<Vec<_>, _>>()?;
        let method = |method: usize| {
            let estimates = replicates.iter().map(|run| run.estimates[method].as_deref());
            Some(summarise(case.model, &estimates.collect::<Option<Vec<_>>>()?))
        };
        Ok(Outcome {
            case,
            ess: replicates.iter().map(|run| run.ess).sum::<f64>() / replicates.len() as f64,
            calls: replicates.iter().filter_map(|run| run.calls).max(),
            methods: std::array::from_fn(method),
        })
    }

    fn write_text(&self, outcomes: &[Outcome], out: &mut impl Write) -> Result<()> {
        writeln!(
            out,
            "{} replicates. The floor is the pool's own weighted mean.",
            self.replicates
        )?;
        for outcome @ Outcome { case, ess, .. } in outcomes {
            let (table, name, (len, n)) = (case.model.table(), case.name, case.model.sizes());
            writeln!(
                out,
                "\nTable {table}, {name}: N = {len}, n = {n}, effective sample size {ess:.1}"
            )?;
            writeln!(
                out,
                "  {:14}{:14}{:>11}{:>11}{:>11}",
                "quantity", "method", "value", "std error", "published"
            )?;
            let show = |x: f64| if table == 3 { format!("{x:.4}") } else { format!("{x:.3e}") };
            for (method, (quantity, value, error), published) in outcome.rows() {
                let [value, error] = [*value, *error].map(show);
                let published = published.map_or("-".into(), show);
                writeln!(out, "  {quantity:14}{method:14}{value:>11}{error:>11}{published:>11}")?;
            }
            if let Some(calls) = outcome.calls {
                writeln!(
                    out,
                    "  likelihood calls in a replicate: sir {len}, tempered at most {calls}"
                )?;
            }
        }
        Ok(())
    }
}

impl Outcome {
    /// Each quantity by each method, with its published value.
    fn rows(&self) -> impl Iterator<Item = (&str, &Quantity, Option<f64>)> {
        (0..self.case.published[0].len()).flat_map(move |quantity| {
            self.methods.iter().enumerate().filter_map(move |(method, quantities)| {
                let published = self.case.published.get(method).map(|values| values[quantity]);
                Some((METHODS[method], &quantities.as_ref()?[quantity], published))
            })
        })
    }
}

fn write_csv(outcomes: &[Outcome], out: &mut impl Write) -> Result<()> {
    writeln!(out, "table,case,method,quantity,value,std_error,published")?;
    for outcome in outcomes {
        let (table, case) = (outcome.case.model.table(), outcome.case.name);
        for (method, (quantity, value, error), published) in outcome.rows() {
            let published = published.map_or(String::new(), |value| value.to_string());
            writeln!(
                out,
                "{table},{case},{method},{quantity},{value:.6e},{error:.3e},{published}"
            )?;
        }
    }
    Ok(())
}

fn plot(outcomes: &[Outcome]) -> DotPlot {
    let row = |Outcome { case, methods, .. }: &Outcome| {
        let error = |quantities: &Vec<Quantity>| match case.model.table() {
            3 => quantities[1].1.powi(2),
            _ => quantities[0].1,
        };
        let errors = methods.each_ref().map(|quantities| quantities.as_ref().map(error));
        (case.name.into(), errors.map(|error| Some(error? / errors[0]?)).into())
    };
    DotPlot {
        title: "Error of each method, relative to plain SIR".into(),
        axis: "mean squared error over SIR's (coal: variance of theta); lower is better".into(),
        series: &METHODS,
        rows: outcomes.iter().map(row).collect(),
    }
}

//! The paper's results, through the command.

use std::collections::HashMap;

use crate::{SIGMAS, resir, stdout};

struct Table(HashMap<String, (f64, Option<f64>)>);

impl Table {
    fn run(part: &str) -> Self {
        let csv = stdout(&format!("paper {part} --format csv"), "");
        let (header, rows) = csv.split_once('\n').unwrap();
        assert_eq!(header, "table,case,method,quantity,value,std_error,published");
        let entry = |row: &str| {
            let cells: Vec<_> = row.split(',').collect();
            (cells[1..4].join(" "), (cells[4].parse().unwrap(), cells[6].parse().ok()))
        };
        Self(rows.lines().map(entry).collect())
    }

    fn mse(&self, case: &str, method: &str) -> f64 {
        self.0[&format!("{case} {method} mse")].0
    }

    /// The value and the published one, by each of the paper's methods.
    fn pairs(&self, case: &str, quantity: &str) -> [(f64, f64); 3] {
        let entries =
            ["sir", "anti", "lhs"].map(|method| self.0[&format!("{case} {method} {quantity}")]);
        entries.map(|(value, published)| (value, published.unwrap()))
    }

    #[track_caller]
    fn assert_near(&self, case: &str, quantity: &str, tolerance: f64) {
        for (value, published) in self.pairs(case, quantity) {
            assert!(
                (value / published - 1.0).abs() < tolerance,
                "{case} {quantity}: {value}, not {published}"
            );
        }
    }
}

// At 1,000 replicates an MSE has a standard error of 4.5%, and a ratio of two 6.3%. So 25% is four
// of those.
#[test]
fn table_1_and_the_gain_from_ordering() {
    let cases = ["beta-2-3", "beta-0.9", "normal-logistic", "normal-cauchy"];
    let table = Table::run(&format!("--case {}", cases.join(",")));
    for case in cases {
        table.assert_near(case, "mse", 0.25);
        let [sir, ordered, floor, pool] =
            ["sir", "lhs-ordered", "floor", "lhs-pool"].map(|method| table.mse(case, method));
        assert!(sir >= 15.0 * ordered && sir >= 1000.0 * pool, "{case}");
        assert!((ordered / floor - 1.0).abs() < 0.1, "{case}");
    }
}

#[test]
fn table_2_and_the_gain_from_a_hilbert_order() {
    let table = Table::run("--table 2");
    table.assert_near("kotz", "mse", 0.25);
    assert!(table.mse("kotz", "sir") >= 2.4 * table.mse("kotz", "lhs-ordered"));
}

/// The posterior means of θ, λ1 and λ2 under each prior, by quadrature.
const EXACT: [[f64; 3]; 2] = [[39.815, 3.1221, 0.9504], [39.954, 3.1178, 0.9225]];

#[test]
fn table_3_and_the_gain_from_tempering() {
    let table = Table::run("--table 3");
    for (case, exact) in ["coal-1", "coal-2"].into_iter().zip(EXACT) {
        for (parameter, exact) in ["theta", "lambda1", "lambda2"].into_iter().zip(exact) {
            let mse = |method| {
                let [mean, sd] = ["mean", "sd"]
                    .map(|moment| table.0[&format!("{case} {method} {parameter}-{moment}")].0);
                (mean - exact).powi(2) + sd * sd
            };
            let gain = if parameter == "theta" { 200.0 } else { 80.0 };
            assert!(mse("sir") >= gain * mse("tempered"), "{case} {parameter}");
        }
    }
    for case in ["coal-1", "coal-2"] {
        for parameter in ["theta", "lambda1", "lambda2"] {
            let [mean, sd] = ["mean", "sd"].map(|moment| format!("{parameter}-{moment}"));
            table.assert_near(case, &sd, 0.15);
            for ((value, published), (_, sd)) in
                table.pairs(case, &mean).into_iter().zip(table.pairs(case, &sd))
            {
                assert!(
                    (value - published).abs() < 0.2 * sd,
                    "{case} {mean}: {value}, not {published}"
                );
            }
        }
    }
}

#[test]
fn the_result_depends_on_the_seed_but_not_on_the_threads() {
    let run = |threads, seed| {
        let mut command = resir(&format!("paper --replicates 9 --seed {seed}"));
        command.env("RAYON_NUM_THREADS", threads).output().unwrap().stdout
    };
    assert_eq!(run("1", 1), run("5", 1));
    assert_ne!(run("1", 1), run("1", 2));
}

#[test]
fn a_case_has_the_same_rows_alone_as_in_its_table() {
    let [alone, table] = ["--case t-cauchy", "--table 1"]
        .map(|part| stdout(&format!("paper {part} --replicates 2 --format csv"), ""));
    assert!(alone.lines().skip(1).eq(table.lines().filter(|row| row.starts_with("1,t-cauchy,"))));
    assert_eq!([&alone, &table].map(|csv| csv.lines().count()), [1 + 7, 1 + 7 * 7]);
    for bad in ["paper --case absent", "paper --case kotz --table 1"] {
        assert!(!crate::run(bad, "").status.success());
    }
}

#[test]
fn each_method_has_a_colour_of_its_own_in_the_plot() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/paper.svg");
    assert!(resir("paper --replicates 2 --plot").arg(path).output().unwrap().status.success());
    let mut dots = HashMap::<_, usize>::new();
    let svg = std::fs::read_to_string(path).unwrap();
    for circle in svg.lines().filter(|line| line.starts_with("<circle")) {
        *dots.entry(&circle.split_once('#').unwrap().1[..6]).or_default() += 1;
    }
    // One in the legend, and one for each case: two are tempered, and seven have a stratified pool.
    let mut dots: Vec<_> = dots.into_values().collect();
    dots.sort_unstable();
    assert_eq!(dots, [3, 8, 11, 11, 11, 11, 11, 11]);
}

#[test]
fn coal_finds_the_posterior_means_that_quadrature_gives() {
    let report = stdout("coal", "");
    let numbers =
        |line: &str| -> Vec<f64> { line.split([' ', '(', ')']).flat_map(str::parse).collect() };
    let priors: Vec<_> = report.split("\nPrior").skip(1).collect();
    assert_eq!(priors.len(), 2);
    for (prior, exact) in priors.into_iter().zip(EXACT) {
        let rows: Vec<_> = prior.lines().map(numbers).collect();
        let ess = rows[0].last().unwrap();
        assert_eq!(rows.len(), 5);
        for (found, exact) in rows[2..].iter().flat_map(|row| row.chunks(2).zip(exact)) {
            // The pool's error and the resampler's add up.
            let error = found[1] * (1.0 / ess + 1.0 / 2000.0).sqrt();
            assert!((found[0] - exact).abs() < SIGMAS * error, "{found:?}, not {exact}");
        }
    }
}

#[test]
fn tempering_only_adds_lines_to_coal_and_finds_the_evidence_within_its_calls() {
    let (plain, report) =
        (stdout("coal --pool 5000", ""), stdout("coal --pool 5000 --tempered", ""));
    let added = |line: &&str| line.starts_with("tempered") || line.starts_with("  ");
    assert!(report.lines().filter(|line| !added(line)).eq(plain.lines()));
    let numbers: Vec<f64> = report
        .lines()
        .filter(added)
        .flat_map(|line| line.split([' ', '(', ')']))
        .flat_map(str::parse)
        .collect();
    assert_eq!(numbers.len(), 22);
    // The log-evidence by quadrature. Its estimates have standard deviations under 0.5 and 0.005.
    for (found, exact) in numbers.chunks(11).zip([-176.870, -176.091]) {
        assert!(found[6] <= 5000.0, "{report}");
        assert!((found[9] - exact).abs() < SIGMAS * 0.5, "{report}");
        assert!((found[10] - exact).abs() < SIGMAS * 0.005, "{report}");
    }
    assert!(!crate::run("coal --pool 100 --tempered", "").status.success());
}

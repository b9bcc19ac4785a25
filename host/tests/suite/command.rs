//! `resir resample`, `compare` and `validate`, as a user runs them.

use std::io::Read;

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Cdf, Weights};

use crate::{SCHEMES, resir, run, stdout};

const SAMPLE: &str = "host/data/particles.csv";

fn column<F: std::str::FromStr>(index: usize) -> Vec<F> {
    let rows = include_str!("../../data/particles.csv").lines();
    rows.flat_map(|row| row.split(',').nth(index).unwrap().parse()).collect()
}

fn numbers(options: &str) -> Vec<u16> {
    let lines = stdout(&format!("resample {SAMPLE} --seed 9 {options}"), "");
    lines.lines().map(|line| line.parse().unwrap()).collect()
}

fn rng() -> XorShiftRng {
    XorShiftRng::seed_from_u64(9)
}

#[test]
fn the_output_is_what_firmware_gets() {
    let (mut cdf, mut ancestors, mut counts) = (Cdf::<256>::new(), [0u16; 5001], [0u16; 200]);
    for weights in [
        "--weights weight",
        "--weights 3 --precision f32",
        "--log-weights 4",
        "--log-weights LOG_WEIGHT --precision f32",
    ] {
        match (weights.contains("log"), weights.contains("f32")) {
            (false, false) => cdf.set_weights::<f64>(&column(2)),
            (false, true) => cdf.set_weights::<f32>(&column(2)),
            (true, false) => cdf.set_log_weights::<f64>(&column(3)),
            (true, true) => cdf.set_log_weights::<f32>(&column(3)),
        }
        .unwrap();
        for (name, scheme) in SCHEMES {
            cdf.resample(scheme, &mut rng(), &mut ancestors).unwrap();
            assert_eq!(
                numbers(&format!("{weights} --scheme {name} -n 5001 --output indices")),
                ancestors
            );
            cdf.offspring(scheme, 200, &mut rng(), &mut counts).unwrap();
            assert_eq!(numbers(&format!("{weights} --scheme {name} --output counts")), counts);
        }
    }
    let lhs = numbers("--weights 3 --output indices --scheme lhs");
    assert_eq!(numbers("--weights 3 --output indices --scheme stratified"), lhs);
    assert_eq!(numbers("--weights 3 --output indices"), lhs);
}

#[test]
fn ordered_output_is_what_firmware_gets() {
    fn check<const D: usize>(axes: [usize; D]) {
        let (columns, weights) = (axes.map(|axis| column::<f32>(axis - 1)), column::<f32>(2));
        let points: Vec<[f32; D]> =
            (0..200).map(|row| columns.each_ref().map(|column| column[row])).collect();
        let by = axes.map(|axis| axis.to_string()).join(",");
        for (name, scheme) in SCHEMES {
            let (mut ancestors, weights) = ([0u16; 200], Weights::new(&weights).unwrap());
            weights
                .resample_ordered(
                    scheme,
                    &points,
                    |p| *p,
                    &mut [0; 400],
                    &mut rng(),
                    &mut ancestors,
                )
                .unwrap();
            let options = format!(
                "--weights 3 --precision f32 --scheme {name} --order-by {by} --output indices"
            );
            assert_eq!(numbers(&options), ancestors);
        }
    }
    check([2]);
    check([1, 2]);
    check([4, 2, 1]);
}

#[test]
fn rows_come_out_unchanged_under_their_header() {
    let rows = stdout(
        "resample - --weights w -n 4 --seed 1",
        "name;w\r\n\"a;b\";0,50\r\nc;0\r\nd; 1,5E0\r\n",
    );
    assert_eq!(rows, "name;w\n\"a;b\";0,50\nd; 1,5E0\nd; 1,5E0\nd; 1,5E0\n");
}

#[test]
fn a_random_seed_is_printed_and_replays() {
    let first = run(&format!("resample {SAMPLE} --weights weight --reset-weights"), "");
    let told = String::from_utf8(first.stderr).unwrap();
    let seed = told.strip_prefix("seed: ").unwrap();
    let again =
        run(&format!("resample {SAMPLE} --weights weight --reset-weights --seed {seed}"), "");
    assert_eq!((again.stdout, again.stderr), (first.stdout, vec![]));
}

#[test]
fn a_degenerate_pool_gets_a_warning() {
    let output = run("resample - --seed 1", "100\n1\n1\n1\n1\n1\n");
    assert!(output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("effective sample size is only 1.1"));
}

#[test]
fn a_refusal_names_its_cause_and_prints_nothing() {
    for (arguments, input, message) in [
        (
            "resample - --weights w",
            "x,w\n1,2\n3,-4\n",
            "standard input: line 3, column 2 (w): \"-4\" is negative",
        ),
        ("resample - --precision f32", "1\n1e39\n", "too large for f32"),
        ("resample host/data/particles.csv --weights x,y", "", "particles.csv: there is no column"),
        (
            "resample host/data/particles.csv --weights 4",
            "",
            "particles.csv: line 2, column 4 (log_weight)",
        ),
        ("resample absent.csv", "", "absent.csv: "),
        ("resample - -n 268435457", "1\n", "0..=268435456"),
        ("resample - --weights 1 --order-by k", "w,k\n1,\n", "column 2 (k): the value is missing"),
        ("compare - --weights w --value v", "w,v\n1,nan\n", "column 2 (v): the value is NaN"),
        ("compare - --weights w --value v -n 0", "w,v\n1,1\n", "at least 1"),
    ] {
        let output = run(arguments, input);
        let told = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && output.stdout.is_empty(), "{arguments}");
        assert!(told.contains(message), "{arguments}: {told}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child =
        resir(&format!("resample {SAMPLE} --weights 3 --seed 1 -n 1000000")).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn compare_shows_the_counter_example_and_its_cure() {
    let csv =
        stdout("compare - --weights w --value h -n 2 --format csv", "w,h\n1,1\n1,0\n1,0\n1,1\n");
    for row in [
        "multinomial,unordered,1.250000e-1,exact,,4.0,0.5",
        "antithetic,unordered,2.500000e-1,exact,",
        "antithetic,ordered,0.000000e0,exact,",
        "ssp,ordered,0.000000e0,simulated,",
    ] {
        assert!(csv.contains(row), "{row} is not in\n{csv}");
    }
}

#[test]
fn a_column_name_stays_text_in_a_plot() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/names.svg");
    let mut command = resir("compare - --weights 1 --value 2 --plot");
    let mut child = command.arg(path).spawn().unwrap();
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), b"w,<script>&\x01\n1,1\n2,5\n")
        .unwrap();
    assert!(child.wait_with_output().unwrap().status.success());
    let svg = std::fs::read_to_string(path).unwrap();
    assert!(
        svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script") && !svg.contains('\x01')
    );
}

#[test]
fn each_command_has_an_example_and_those_on_the_sample_run() {
    for command in ["resample", "compare", "coal", "paper", "validate", "filters", "track", "demo"]
    {
        let help = stdout(&format!("{command} --help"), "");
        let example = help.trim_end().rsplit_once("\n  resir ").unwrap().1;
        assert!(example.starts_with(command));
        assert!(!example.contains(SAMPLE) || stdout(example, "").lines().count() > 5);
    }
}

#[test]
fn validate_passes_the_kernel_and_catches_every_fault() {
    let report = stdout("validate", "");
    let further: usize = resir_host::GROUPS.iter().map(|group| group.faulty.len()).sum();
    assert_eq!(report.matches(": caught").count(), 4 + further);
    assert!(report.matches(" pass\n").count() > 250);
}

#[test]
fn a_comment_that_could_be_a_row_gets_a_warning() {
    let warned = |input| {
        let output = run("resample - --weights w --seed 1", input);
        String::from_utf8_lossy(&output.stderr).contains("line 3 starts with #")
    };
    assert!(warned("id,w\n1,5\n#2,5\n3,5\n") && warned("w\n1\n####\n1\n"));
    assert!(!warned("id,w\n1,5\n# step 2, of 5\n3,5\n") && !warned("\n\n#x1,w\n1,5\n3,5\n"));
}

#[test]
fn a_plot_overwrites_only_an_svg() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/kept.csv");
    std::fs::write(path, "x,w\n1,1\n").unwrap();
    let mut command = resir("compare --weights w --value x --plot");
    assert!(!command.args([path, path]).output().unwrap().status.success());
    assert_eq!(std::fs::read_to_string(path).unwrap(), "x,w\n1,1\n");
}

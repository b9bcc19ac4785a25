//! What `resir resample` draws and writes under each option, and the figures of `resir compare`.

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Scheme, Weights};

use crate::{SCHEMES, run, stdout};

fn stderr(arguments: &str, input: &str) -> String {
    String::from_utf8(run(arguments, input).stderr).unwrap()
}

fn numbers(options: &str, input: &str) -> Vec<u32> {
    let lines = stdout(&format!("resample - --seed 1 {options}"), input);
    lines.lines().map(|line| line.parse().unwrap()).collect()
}

fn rng() -> XorShiftRng {
    XorShiftRng::seed_from_u64(1)
}

/// Log-weights with a Pareto tail of this shape, and a file of them.
fn tailed(shape: f64, len: u32) -> (Vec<f64>, String) {
    let logs: Vec<_> =
        (0..len).map(|i| -shape * ((f64::from(i) + 0.5) / f64::from(len)).ln()).collect();
    let rows: String =
        logs.iter().zip(0..).map(|(log, i)| format!("{log},{},{i}\n", log.exp())).collect();
    (logs, format!("lw,w,x\n{rows}"))
}

#[test]
fn reset_weights_do_not_count_twice() {
    let mean = |options: &str| {
        let rows =
            stdout(&format!("resample - --weights weight -n 4 {options}"), "x,weight\n0,1\n1,3\n");
        stdout("compare - --weights weight --value x", &rows)
    };
    assert!(mean("").contains("mean of x: 0.900000"));
    assert!(mean("--reset-weights").contains("mean of x: 0.750000"));
    for (weights, file, expected) in [
        ("--weights w", "n;w;x\n\"a;b\"; \"0,5\" ;2\n", "n;w;x\n\"a;b\"; 1 ;2\n"),
        ("--log-weights w", "# w x\n -3.5\t 2\n", "# w x\n 0\t 2\n"),
        ("--log-target p --log-proposal q", "q,p\n-1,-2.5\n", "q,p\n-2.5,-2.5\n"),
        ("--weights w", "w,\n5,\n", "w,\n1,\n"),
        ("", "[0, 0.5]", "1\n1\n"),
    ] {
        assert_eq!(stdout(&format!("resample - {weights} --reset-weights"), file), expected);
    }
}

#[test]
fn the_note_on_old_weights_comes_only_with_rows_that_show_them() {
    let told = |options, file| stderr(&format!("resample - --weights w --seed 1 {options}"), file);
    assert!(told("", "x,w\n0,1\n1,3\n").contains("--reset-weights"));
    for options in ["--reset-weights", "--output indices", "--output counts", "-n 0"] {
        assert_eq!(told(options, "x,w\n0,1\n1,3\n"), "");
    }
    assert_eq!(told("", "x,w\n0,2\n1,2\n") + &told("", "w\n1\n3\n"), "");
}

#[test]
fn a_shuffle_reorders_the_same_draws() {
    let file = "1\n".repeat(100);
    let (rng, mut expected) = (&mut rng(), [0u32; 100]);
    Weights::new(&[1.0; 100]).unwrap().resample(Scheme::default(), rng, &mut expected).unwrap();
    assert_eq!(numbers("--output indices", &file), expected);
    resir::shuffle(rng, &mut expected);
    assert!(!expected.is_sorted());
    assert_eq!(numbers("--output indices --shuffle", &file), expected);
    assert_eq!(numbers("--output counts --shuffle", &file), [1; 100]);
}

#[test]
fn draws_without_replacement_are_distinct_however_light() {
    let (options, logs) =
        ("--log-weights 1 --without-replacement", "-900\n0\n-2000\n-300\n-5000\n");
    assert_eq!(numbers(&format!("{options} -n 4 --output indices"), logs), [1, 3, 0, 2]);
    assert_eq!(numbers(&format!("{options} -n 4 --output counts"), logs), [1, 1, 1, 1, 0]);
    assert!(stderr("resample - --without-replacement", "1\n0\n2\n").contains("pass -n 2 or less"));
    assert!(
        stderr("resample - --without-replacement --scheme ssp", "1\n").contains("cannot be used")
    );
}

#[test]
fn counts_are_those_of_the_indices() {
    for (name, _) in SCHEMES {
        for more in ["-n 150", "-n 999", "-n 999 --order-by x", "-n 999 --order-by x,y,1"] {
            let options = format!("--weights weight --scheme {name} {more} --output");
            let file = include_str!("../../data/particles.csv");
            let mut counts = [0u32; 200];
            resir::ancestors_to_counts(&numbers(&format!("{options} indices"), file), &mut counts)
                .unwrap();
            assert_eq!(numbers(&format!("{options} counts"), file), counts, "{options}");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_memory_cap_spares_counts_and_is_otherwise_an_ordinary_error() {
    let capped = |input: &str, options: &str| {
        let script = format!("ulimit -v 100000; {input} | \"$0\" resample - --seed 1 {options}");
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", &script, env!("CARGO_BIN_EXE_resir")]).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (three, many) = ("printf '1\\n1\\n2\\n'", "-n 268435456 --scheme ssp");
    for options in ["--output counts", "--output counts --order-by 1"] {
        let counts = "67108864\n67108864\n134217728\n".into();
        assert_eq!(capped(three, &format!("{many} {options}")), (Some(0), counts));
    }
    for (input, options) in [(three, many), ("yes 0.123456789", "")] {
        let (code, told) = capped(input, options);
        assert!(code == Some(1) && told.contains("error: ") && told.contains("memory"), "{told}");
    }
}

#[test]
fn compare_explains_pareto_k() {
    // ArviZ 0.23 gives 0.3236 and 0.7773 for the first two.
    for (shape, len, weights, line) in [
        (0.3, 1000, "--weights w --precision f32", "\nPareto k: 0.32 (good"),
        (0.8, 4000, "--log-weights lw", "\nPareto k: 0.78 (bad"),
        (0.6, 1000, "--weights w", " (usable: from 0.5 to 0.67 "),
        (0.6, 100, "--weights w", " (bad: above 0.5 "),
        (0.8, 10, "--weights w", "\nPareto k: none"),
    ] {
        let report = stdout(&format!("compare - {weights} --value x"), &tailed(shape, len).1);
        assert!(report.contains(line), "{report}");
    }
}

#[test]
fn resample_warns_of_pareto_k_only_when_it_is_bad() {
    for (shape, len, bad) in [
        (0.3, 1000, false),
        (0.65, 4000, false),
        (0.65, 100, true),
        (0.8, 4000, true),
        (0.8, 10, false),
    ] {
        for options in
            ["--log-weights lw", "--weights w --scheme multinomial", "--weights w --smooth"]
        {
            let told =
                stderr(&format!("resample - {options} --output counts"), &tailed(shape, len).1);
            assert_eq!(told.contains("Pareto"), bad, "{shape}, {options}: {told}");
        }
    }
}

#[test]
fn the_pareto_warning_heeds_the_size_of_the_tail_as_well_as_its_shape() {
    let spike = "1\n".repeat(996) + "2\n3\n4\n100\n";
    assert!(stderr("resample -", &spike).contains("warning: Pareto k is inf, above 0.67"));
    let steps = "1\n".repeat(910) + &"1.01\n".repeat(70) + &"1.5\n".repeat(20);
    assert_eq!(stderr("resample - --seed 1", &steps), "");
    assert!(stdout("compare - --value 1 -n 1", &steps).contains("Pareto k: 1.18 (harmless"));
}

#[test]
fn smoothing_gives_the_published_share() {
    let (logs, file) = tailed(1.2, 200);
    let share = |options| {
        let options = format!("{options} --scheme systematic -n 1000000 --output counts");
        f64::from(numbers(&options, &file)[0]) / 1e6
    };
    let raw = logs[0].exp() / logs.iter().map(|log| log.exp()).sum::<f64>();
    assert!((share("--weights w") - raw).abs() < 2e-6);
    for options in ["--weights w --smooth", "--log-weights lw --smooth --order-by x"] {
        // ArviZ 0.23's `psislw`, to within 0.1%.
        assert!((share(options) / 0.310311 - 1.0).abs() < 1e-3, "{options}");
    }
    assert_eq!(numbers("--smooth -n 4 --output counts", "1\n3\n"), [1, 3]);
    assert!(stderr("resample - --smooth", "1\n3\n").contains("left them as they are"));
}

#[test]
fn compare_is_right_on_extreme_values_or_refuses_them() {
    const COMPARE: &str = "compare - --weights w --value x --format csv";
    let file = |power: i32| format!("w,x\n1,1e{power}\n2,2e{power}\n4,3e{power}\n0,1e300\n");
    let figures = |power: i32| -> Vec<f64> {
        let report = stdout(COMPARE, &file(power));
        let cells = report.lines().flat_map(|line| [2, 4].map(|i| line.split(',').nth(i).unwrap()));
        cells.flat_map(str::parse).map(|figure: f64| figure / 10f64.powi(2 * power)).collect()
    };
    let plain = figures(0);
    // Multinomial's, by hand: a variance of 26/49 over 4 draws.
    assert!(
        (plain[0] - 26.0 / 49.0 / 4.0).abs() < 1e-6 && plain.iter().all(|&figure| figure > 0.0)
    );
    for power in [100, 150, -100, -150] {
        let scaled = figures(power);
        assert_eq!(scaled.len(), 14);
        assert!(scaled.iter().zip(&plain).all(|(a, b)| (a / b - 1.0).abs() < 1e-3), "{scaled:?}");
    }
    for power in [200, -200] {
        assert!(stderr(COMPARE, &file(power)).contains("out of range"));
    }
}

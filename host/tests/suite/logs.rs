//! The laser's, the inertial unit's and the satellites' logs, as `resir track` reads them.

use std::fs;

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir_host::tracking::floor;

use crate::track::find;
use crate::{run, stdout};

/// The simulated tour, with odometry that is exact.
fn intel() -> String {
    let line = |scan: &resir_host::tracking::map::Scan| {
        let ranges = scan.ranges.map(|range| format!(" {:.0}", 100.0 * range.max(0.0))).concat();
        let [x, y, heading] = scan.truth;
        format!("{x} {y} {heading} {x} {y} {heading}{ranges}\n")
    };
    floor::tour(&mut XorShiftRng::seed_from_u64(1)).iter().map(line).collect()
}

/// A car that goes east at 5 m/s.
fn kitti() -> String {
    let fixes = (0..=40).map(|second| format!("fix {} 7 0\n", 5 * second));
    "step 0.1 0 0 0 0 0 0.981 0\n".repeat(400) + &fixes.collect::<String>()
}

/// The same car, under five satellites, with a clock that is 100 m ahead.
fn berlin() -> String {
    let mut text = String::from("start 0 100 0 0\nlaw 0.9 0 1 0.1 20 10\n");
    text.extend((1..=120).map(|metres| format!("step 0.2 5 0 {metres} 0 0\n")));
    let sky =
        [[0.0, 0.0, 2e7], [2e7, 0.0, 1e7], [-2e7, 0.0, 1e7], [0.0, 2e7, 1e7], [0.0, -2e7, 1e7]];
    for (step, [x, y, z]) in (0..120).flat_map(|step| sky.map(|place| (step, place))) {
        let range = 100.0 + (x - f64::from(step + 1)).hypot(y).hypot(z);
        text += &format!("range {step} {range} {x} {y} {z} 0 0 0\n");
    }
    text
}

/// The command for a case, on a new folder that has this log.
fn command(folder: &str, case: &str, text: &str) -> String {
    let path = format!("{}/logs-{folder}", env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(&path).unwrap();
    fs::write(format!("{path}/{}.txt", case.split('-').next().unwrap()), text).unwrap();
    format!("track --case {case} --data {path} --method ekf --particles 2 --runs 2 --format csv")
}

#[test]
fn each_log_is_followed_to_within_its_sensors_error_however_it_was_saved() {
    for (case, text, sd) in
        [("intel", intel(), 0.1), ("kitti", kitti(), 0.1), ("berlin", berlin(), 1.0)]
    {
        let csv = stdout(&command("sound", case, &text), "");
        assert!(find(&csv, &format!("{case},2,ekf,distance")) < sd, "{csv}");
        let saved =
            format!("\u{feff}# A remark\n\n{text}").replace('\n', " \r\n").replace(' ', "\t");
        assert_eq!(stdout(&command("sound", case, &saved), ""), csv);
    }
    for (case, text) in [("intel-kidnapped", intel()), ("berlin-lost", berlin())] {
        let csv = stdout(&command("sound", case, &text), "");
        assert_eq!(find(&csv, &format!("{case},2,textbook,found")), 0.0, "{csv}");
    }
}

#[test]
fn a_damaged_log_is_refused_with_its_name_line_and_cause() {
    let (intel, kitti, berlin) = (intel(), kitti(), berlin());
    let scan = intel.lines().next().unwrap();
    let before = |end: &str, text: &str| text[..text.find(end).unwrap()].to_string();
    for (case, text, cause) in [
        ("intel", format!("{scan}\n1 2 3\n"), "line 2: there are 3 numbers, not 186"),
        ("intel", format!("{scan}\n90{scan}\n"), "line 2: (901, 7.2) is over 100 m from the first"),
        ("intel", format!("x y\n{intel}"), "line 1: column 2: \"y\" is no finite number"),
        ("intel", format!("{scan}\n"), "there are 1 scans, and 102 are needed"),
        ("kitti", format!("{kitti}fix 1 nan 3"), "line 442: column 3: \"nan\" is no finite number"),
        (
            "kitti",
            format!("{kitti}fox 1 2 3"),
            "line 442: it must start with step or fix, not \"fox\"",
        ),
        ("kitti", kitti.replacen("0.1", "-0.1", 1), "line 1: a step cannot take -0.1 seconds"),
        ("kitti", before("fix 200", &kitti), "there are 40 fixes, but 400 steps need 41"),
        ("kitti", String::new(), "there are 0 steps, and 310 are needed"),
        ("berlin", berlin.replace("0.9 0 1", "0.9 0 0"), "line 2: a law cannot have"),
        ("berlin", berlin.replace("0.9 0 1", "9 0 1"), "line 2: a law's weights sum to 9.1, not 1"),
        ("berlin", berlin.replace("range 0 ", "range 120 "), "line 123: the step is 120, but"),
        ("berlin", berlin.replace(" 0 0 0\n", " 0 1 0\n"), "line 123: the law is 1, but"),
        ("berlin", berlin.replace("start", "#"), "no line has the start"),
        ("berlin", before("range 60 ", &berlin), "the last 60 steps have no range"),
    ] {
        let output = run(&command("damaged", case, &text), "");
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && output.stdout.is_empty());
        assert!(message.contains(&format!("{case}.txt: {cause}")), "{message}");
    }
    let message = String::from_utf8(run("track --case intel --data absent", "").stderr).unwrap();
    assert!(message.contains("intel.txt: see host/data/README.md"), "{message}");
}

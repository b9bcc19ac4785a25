//! Files in the shapes that samplers, statistics packages and devices write.

use std::io::Write;

use crate::{resir, run};

/// Standard output and standard error of `resample`, or the latter alone if it refuses.
fn resample(options: &str, input: &str) -> Result<(String, String), String> {
    let output = run(&format!("resample - --seed 1 {options}"), input);
    let [out, told] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success() || output.status.code() == Some(1) && out.is_empty(), "{told}");
    if output.status.success() { Ok((out, told)) } else { Err(told) }
}

/// Asserts that the weights are in proportion to `shares`, and returns what was said of them.
#[track_caller]
fn told(options: &str, input: &str, shares: &[u32]) -> String {
    let n: u32 = shares.iter().sum();
    let options = format!("{options} -n {n} --scheme systematic --output counts");
    let (out, told) = resample(&options, input).unwrap_or_else(|told| panic!("{input:?}: {told}"));
    let counts: Vec<u32> = out.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(counts, shares, "{input:?}");
    told.lines().filter(|line| !line.contains("effective sample size")).collect()
}

#[track_caller]
fn reads(options: &str, input: &str, shares: &[u32]) {
    assert_eq!(told(options, input, shares), "", "{input:?}");
}

#[track_caller]
fn warns(options: &str, input: &str, shares: &[u32], phrases: &[&str]) {
    let told = told(options, input, shares);
    assert!(phrases.iter().all(|phrase| told.contains(phrase)), "{input:?}: {told:?}");
}

#[track_caller]
fn refuses(options: &str, input: &str, phrases: &[&str]) -> String {
    let told = resample(options, input).expect_err(input);
    assert!(phrases.iter().all(|phrase| told.contains(phrase)), "{input:?}: {told}");
    told
}

#[test]
fn stray_quotes_swallow_no_rows() {
    for gap in [",", ";", "\t", " "] {
        let file = |text: &str| text.replace(',', gap);
        refuses("--weights w", &file("name,w\n\"a,1\nb,100\n\"c,1\nd,1\n"), &["line 2", "quote"]);
        refuses("--weights w", &file("w,name\n1,a\n2,\"b"), &["line 3", "quote"]);
        refuses("--weights w", &file("name,w\na,\"1\"5\nb,1\n"), &["line 2", "not a number"]);
        let paired = file("name,w\n\"a,1\nb,100\nc\",1\nd,1\n");
        warns("--weights w", &paired, &[1, 1], &["lines 2 to 4", "quotes"]);
        reads("--weights w", &file("w,name\n1,\"a\nb\"\n3,5\"\n2,\"Big\"Joe\n"), &[1, 3, 2]);
    }
    refuses("", "\"1\"5\n2\n3\n", &["line 1"]);
}

#[test]
fn a_numbered_header_gets_a_warning() {
    let advice = ["line 1", "--header-line 1"];
    warns("", "0\n0.1\n0.2\n0.7\n", &[0, 1, 2, 7], &advice);
    warns("--weights 2", "0,1\n5.5,0.1\n6.5,0.9\n", &[10, 1, 9], &advice);
    warns("--weights 3", "id,0,1\na,5.5,0.1\nb,6.5,0.9\n", &[10, 1, 9], &advice);
    refuses("--weights 0", "0,1\n5.5,0.1\n6.5,0.9\n", &advice);
    reads("--header-line 1", "0\n0.1\n0.2\n0.7\n", &[1, 2, 7]);
    reads("--header-line 0", "0\n0.1\n0.9\n", &[0, 1, 9]);
    reads("", "0\n1\n3\n", &[0, 1, 3]);
    reads("", "0.0\n0.1\n0.9\n", &[0, 1, 9]);
}

#[test]
fn a_bad_first_weight_does_not_pass_for_a_header() {
    for bad in ["-nan(ind)", "nan(snan)", "ovf", "<NA>", "O.5", "l.5", "********", "ERR", "(null)"]
    {
        warns("", &format!("{bad}\n0.2\n0.7\n"), &[2, 7], &["line 1", "--header-line 1"]);
        warns("--weights 2", &format!("a,{bad}\nb,0.2\nc,0.7\n"), &[2, 7], &["line 1"]);
        refuses("--header-line 0", &format!("{bad}\n0.2\n0.7\n"), &["line 1, column 1"]);
    }
    refuses("", "-1.#IND\n0.2\n0.7\n", &["line 1"]);
    for name in ["w", "mass", "V1", "\"x\"", "weight (kg)", "Gewicht", "# weight", "% share"] {
        reads("", &format!("{name}\n0.2\n0.7\n"), &[2, 7]);
    }
}

#[test]
fn spaces_and_tabs_may_share_a_row() {
    let chain = "2  10.5\t1.0\t100.0\t\n1  31.5\t2.0\t400.0\t\n";
    for (column, shares) in [(1, [2, 1]), (2, [1, 3]), (3, [1, 2]), (4, [1, 4])] {
        reads(&format!("--weights {column}"), chain, &shares);
        reads(&format!("--weights {column}"), &format!("#  -LogLkl\ta\tb\n{chain}"), &shares);
    }
    reads("--weights n", &format!("n  like\ta\tb\n{chain}"), &[2, 1]);
    reads("--weights 2", "1 1\n2\t3\n3\t2\n", &[1, 3, 2]);
    reads("--weights 2", "day\tw\n2026 1\t1\n2026 2\t3\n", &[1, 3]);
    reads("--weights 2", "1 200\t1\n1 300\t3\n", &[1, 3]);
}

#[test]
fn a_totals_row_gets_a_warning() {
    for label in ["Total", "Grand total:", "SUM", "Summe", ""] {
        let file = format!("name,weight\na,1\nb,3\n{label},4\n");
        warns("--weights weight", &file, &[1, 3, 4], &["line 4", "total"]);
    }
    warns("--weights w", "id,w\nTotal,4\n1,1\n2,3\n", &[4, 1, 3], &["line 2", "total"]);
    warns("--weights w", "id,w\n1,1\n2,3\nYhteensä,4\n", &[1, 3, 4], &["line 4", "total"]);
    let shares: Vec<_> = (1..=12).chain([78]).collect();
    let column: String = shares.iter().map(|share| format!("{share}\n")).collect();
    warns("", &column, &shares, &["line 13", "total"]);
    reads("--weights weight", "name,weight\na,1\nb,3\nc,4\n", &[1, 3, 4]);
    reads("--weights w", "kind,w\ntotal,1\ntotal,3\n", &[1, 3]);
    reads("", "0.25\n0.25\n0.5\n", &[1, 1, 2]);
}

#[test]
fn a_second_variable_gets_a_warning() {
    warns("", "# name: w\n0.1\n0.9\n\n# name: x\n5\n6\n", &[1, 9, 50, 60], &["line 5", "variable"]);
    warns("", "# name: w\n1\n# name: x\n3\n", &[1, 3], &["line 3", "variable"]);
    let matrix = |name| format!("# name: {name}\n# type: matrix\n 1 1\n 2 3\n\n\n");
    warns("--weights 2", &(matrix("a") + &matrix("b")), &[1, 3, 1, 3], &["line 7", "variable"]);
    reads("--weights 2", &matrix("a"), &[1, 3]);
    reads("--weights w", "x,w\n1,1\n# Adaptation terminated\n2,3\n\n# Elapsed\n", &[1, 3]);
}

#[test]
fn a_blank_that_could_be_a_row_gets_a_warning() {
    for end in ["\n", "\r\n", "\r"] {
        warns("", &"0.1\n\n0.9\n".replace('\n', end), &[1, 9], &["line 2", "indices shift"]);
    }
    warns("--weights w", "x,w\n1,1\n,\n2,3\n", &[1, 3], &["line 3", "indices shift"]);
    reads("--weights w", "x,w\n1,1\n\n2,3\n", &[1, 3]);
    reads("", "\n0.1\n0.9\n\n\n", &[1, 9]);
    reads("", "0.1\r\r\n0.9\r\r\n", &[1, 9]);
}

#[test]
fn a_mark_that_may_separate_thousands_gets_a_warning() {
    for file in ["x;w\n1;1.500\n2;750\n", "x\tw\n1\t1.500\n2\t750\n", "x;w\n1;1,500\n2;750\n"] {
        warns("--weights w", file, &[1, 500], &["line 2", "--decimal"]);
    }
    reads("--weights w --decimal comma", "x;w\n1;1.500\n2;750\n", &[2, 1]);
    reads("--weights w --decimal point", "x;w\n1;1.500\n2;750\n", &[1, 500]);
    reads("--weights w", "x;w\n0.5;1.500\n2;750\n", &[1, 500]);
    reads("--weights w", "x,w\n1,1.500\n2,750\n", &[1, 500]);
    reads("", "1.500\n4.500\n", &[1, 3]);
}

#[test]
fn logs_read_as_weights_get_a_warning() {
    for (options, name) in [
        ("", "ln_w"),
        ("", "lw"),
        ("", "w (log)"),
        ("", "# ln_w"),
        ("--header-line 1", "log_weight"),
    ] {
        let file = format!("{name}\n1\n2\n3\n");
        warns(options, &file, &[1, 2, 3], &["line 1", "--log-weights"]);
        reads(&format!("{options} --weights 1"), &file, &[1, 2, 3]);
    }
    warns("", "log_w = [1, 2, 3]\n", &[1, 2, 3], &["line 1", "--log-weights"]);
    reads("--log-weights", "log_w\n0\n1.0986123\n", &[1, 3]);
}

const RATIO: &str = "--log-target log_p__ --log-proposal log_g__";

#[test]
fn the_log_weight_may_be_a_difference() {
    let file = "log_p__,log_g__,mu\n-1,-1,0.1\n-1,-2.0986123,0.9\n";
    reads(RATIO, file, &[1, 3]);
    reads("--log-target 1 --log-proposal 2 --precision f32", file, &[1, 3]);
    reads(RATIO, "log_p__,log_g__\n0,0\n-inf,-1\n", &[1, 0]);
    refuses(RATIO, "log_p__,log_g__\n0,0\n-1,-inf\n", &["line 3, column 2", "infinite"]);
    refuses(RATIO, "log_p__,log_g__\n1e308,-1e308\n", &["line 2", "too large"]);
    refuses("--log-target 1 --log-proposal log_p__", file, &["same column"]);
    for options in ["--log-target 1", "--log-proposal 2", "--weights 3 --log-proposal 2"] {
        assert_eq!(run(&format!("resample - {options}"), file).status.code(), Some(2));
    }
}

#[test]
fn the_variational_mean_is_never_drawn() {
    let file = "lp__,log_p__,log_g__,mu\n# eta = 1\n0,0,0,1.5\n0,-7.1,-0.5,1.2\n0,-7.6,-1,1.7\n";
    warns(RATIO, file, &[0, 5, 5], &["note: line 3", "mean", "never drawn"]);
}

#[test]
fn an_array_needs_no_option() {
    for array in [
        "[0.1, 0.2, 0.7]",
        "0.1 0.2 0.7\n",
        "0,1;0,2;0,7\n",
        "weights\n0.1,0.2,0.7\n",
        "0.000123 INFO weights [0.1, 0.2, 0.7]\n└─ app::main @ src/main.rs:12\n",
        "boot\n[   0.123] \x1b[32m[INFO]\x1b[0m w={0.1f, 0.2f, 0.7f}\nI (31) done\n",
        "[2026-01-01 12:00:00,123] step 5, weights: 0.1, 0.2, 0.7\n",
        "[\n  0.1,\n  0.2,\n  0.7\n]\n",
        "[\n    0.1,\n    0.2,\n    0.7,\n]\n",
        "{\n  \"n\": 3,\n  \"weights\": [\n    0.1,\n    0.2,\n    0.7\n  ]\n}\n",
        "[1.e-01 2.e-01\n 7.e-01]\n",
        "[[0.1]\n [0.2]\n [0.7]]\n",
        "array([[0.1, 0.2, 0.7]], dtype=float32)\n",
        "[np.float64(0.1), np.float64(0.2), np.float64(0.7)]\n",
        "(0.1, 0.2, 0.7)\n",
        "[1] 0.1 0.2 0.7\n",
        "w =\n\n   0.1000   0.2000   0.7000\n\n",
        "0.000123 INFO weights 0.1 0.2 0.7\n",
    ] {
        reads("", array, &[1, 2, 7]);
    }
    reads("--log-weights", "-1,0.0986123\n", &[1, 3]);
    reads("--log-weights 1", "0.000123 INFO [-1, 0.0986123, -inf]\n", &[1, 3, 0]);
    warns("", "1,3\n", &[1, 3], &["line 1", "--decimal"]);
    warns("--weights 1", "0.1,0.2,0.7\n", &[1], &["line 1", "--weights"]);
    assert_eq!(resample("-n 4", "w=[0.25, 0.75]").unwrap().0, "0.25\n0.75\n0.75\n0.75\n");
}

#[test]
fn the_manuals_arrays_are_read() {
    let manual = include_str!("../../../docs/command.md");
    let arrays = manual.split("```").find_map(|block| block.strip_prefix("text\n")).unwrap();
    arrays.lines().for_each(|array| reads("", array, &[1, 2, 7]));
}

#[test]
fn an_array_loses_no_weight() {
    refuses("", "[0.1, null, 0.7]", &["line 1, item 2", "missing"]);
    refuses("", "[0.1,, 0.7]", &["line 1, item 2", "missing"]);
    refuses("", "[0.1, abc]", &["line 1, item 2", "not a number"]);
    refuses("", "[0,1, 0,2, 0,7]", &["line 1, item 1", "not a number"]);
    refuses("", "0.1 abc 0.2 0.7", &["line 1, item 2"]);
    refuses("", "ovf,0.2,0.7", &["line 1, item 1"]);
    refuses("", "[0.1,\n-0.2]", &["line 2, item 2", "--log-weights"]);
    refuses("", "[0.1 0.2 0.3 ... 0.1 0.2 0.3]", &["\"...\"", "tolist"]);
    refuses("", "w=[0.1, 0.2, 0.", &["line 1", "never closed"]);
}

#[test]
fn brackets_do_not_turn_a_table_into_an_array() {
    reads("", "weight [0, 1]\n0.1\n0.9\n", &[1, 9]);
    reads("--weights 1", "1,[5 6]\n3,[7 8]\n", &[1, 3]);
    reads("--weights 1", "Range [0, 1]\n2;a\n", &[1]);
    reads("--weights 2", "[5, 1, 6]\n[7, 3, 8]\n", &[1, 3]);
    refuses("", "x,w\n\"[1, 2]\",0.5\n", &["choose a column"]);
    refuses("", "a,[1 2],0.5\nb,c,0.7\n", &["choose a column"]);
    refuses("--weights 1", "0.5,\"[1, 2]\"\nbad,c\n", &["line 2, column 1"]);
    refuses("", "a,b,c\n1,2,3\n", &["choose a column"]);
    refuses("", "# shape [3, 1]\n0.1\nbad\n0.7\n", &["line 3"]);
}

#[test]
fn several_arrays_get_a_way_to_pick_one() {
    for second in ["[0.5, 0.5]", "[0.5, ovf]", "[1.0]", "[0.5, 0.", "0.5, 0.5"] {
        let log = format!("w=[0.1, 0.9]\nw={second}\n");
        refuses("", &log, &["2 arrays", "line 1 (w), line 2 (w)", "sed -n 2p", "--weights NAME"]);
    }
    refuses("", "[[1, 2], [3, 4]]", &["2 arrays"]);
    reads("--weights w", "{\"x\": [5, 6], \"w\": [0.1, 0.9]}", &[1, 9]);
    reads("--weights W", "x = array([5, 6])\nw = array([1, 3])\n", &[1, 3]);
}

#[test]
fn fortran_exponents_are_numbers() {
    reads("", "0.3125-104\n9.375e-105\n", &[1, 3]);
    reads("", "1.0D-03\n0.003\n2d-3\n0.1Q-2\n", &[1, 3, 2, 1]);
    reads("--weights 1", "  0.1+101  -0.5D+01\n  3e100  0.5D+01\n", &[1, 3]);
    refuses("", "1\n2026-001\n", &["line 2", "not a number"]);
    refuses("", "1\n1.5-2\n", &["line 2", "not a number"]);
}

#[test]
fn a_header_may_be_any_comment_above_the_rows() {
    reads("--weights weight", "#x\tweight\n#sampler=s\n10\t1\n20\t3\n", &[1, 3]);
    reads("--weights weight", "# run 2\n# x weight\n# two words\n10 1\n20 3\n", &[1, 3]);
    reads("--weights weight", "# x weight\n10,1\n20,3\n", &[1, 3]);
    for options in ["", "--weights w"] {
        refuses(options, "#x\tweight\n#sampler=s\n10\t1\n", &["1 (x), 2 (weight)"]);
    }
}

#[test]
fn a_percent_sign_may_mark_comments() {
    for options in ["--weights weight", "--weights weight --header-line 1"] {
        reads(options, "% x weight\n1 0.1\n2 0.9\n", &[1, 9]);
        reads(options, "%weight,x\n% 2 rows\n0.1,1\n0.9,2\n% end\n", &[1, 9]);
    }
    reads("--weights 2", "% 2 2\n1 0.1\n2 0.9\n", &[1, 9]);
    reads("--weights %", "%,x\n1,5\n3,6\n", &[1, 3]);
    reads("--weights w", "x,w\n%a,1\nb,3\n", &[1, 3]);
}

#[test]
fn row_names_need_no_quotes() {
    for gap in ["\t", " ", ",", ";"] {
        for rows in ["1,1.5,0.1\n2,2.5,0.9\n", "a,1.5,0.1\nb,2.5,0.9\n"] {
            reads("--weights w", &format!("x,w\n{rows}").replace(',', gap), &[1, 9]);
        }
    }
    reads("--weights w", "\"w\",\"\"\n\"1\",\"5\"\n\"3\",\"6\"\n", &[1, 3]);
    // These rows are too long for other reasons.
    refuses("--weights w", "x,w\n1,0,1\n2,0,9\n", &["line 2", "3 cells"]);
    refuses("--weights w", "x\tw\n1.5\t0.1\t7\n2.5\t0.9\t8\n", &["line 2", "3 cells"]);
}

#[test]
fn the_header_is_written_as_it_was() {
    for header in ["# weight x", "#weight x", "  ##  weight   x", "% weight x"] {
        for options in ["--weights weight -n 3", "--weights 1 --header-line 1 -n 3"] {
            let (out, _) = resample(options, &format!("{header}\n1 10\n2 20\n")).unwrap();
            assert_eq!(out, format!("{header}\n1 10\n2 20\n2 20\n"));
        }
    }
}

#[test]
fn row_names_repeat_with_their_rows() {
    let (out, _) = resample("--weights w", "\"x\" \"w\"\n\"1\" 1.5 0\n\"2\" 2.5 0.9\n").unwrap();
    assert_eq!(out, "\"x\" \"w\"\n\"2\" 2.5 0.9\n\"2\" 2.5 0.9\n");
}

#[test]
fn other_formats_are_named_with_a_way_to_convert_them() {
    for (start, name, remedy) in [
        (&b"\x1f\x8b\x08\0"[..], "gzip", "gzip -dc"),
        (b"\x93NUMPY\x01\0", ".npy", "savetxt"),
        (b"PK\x03\x04\0\0xl/workbook.xml", ".xlsx", "CSV"),
        (b"PK\x03\x04\0\0w.npy", ".npz", "savetxt"),
        (b"{\"x\": 1, \"w\": 0.1}\n{\"x\": 2, \"w\": 0.9}\n", "JSON Lines", "jq -r"),
        (b"{\"x\":[1,2],\"w\":0.1}\n{\"x\":[3,4],\"w\":0.9}\n", "JSON Lines", "jq -r"),
        (b"[{\"w\": 0.1}, {\"w\": 0.9}]", "JSON array of objects", "jq -r '.[]"),
    ] {
        for arguments in ["resample -", "resample - --weights w"] {
            let mut child = resir(arguments).spawn().unwrap();
            child.stdin.take().unwrap().write_all(start).unwrap();
            let told = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
            assert!(told.contains(name) && told.contains(remedy), "{told}");
            assert_eq!(told.lines().count(), 1);
        }
    }
}

#[test]
fn plain_data_is_not_called_a_header() {
    for (options, file) in [
        ("--weights 2", "a,-1\nb,2\n"),
        ("--weights 2", "1.5,abc\n2.5,1\n"),
        ("--weights 2", "a,1,5\nb,2\nc,3\n"),
        ("", "NA\n1\n"),
        ("", "0.1, 0.2,\n0.7\n"),
        ("", "1,2,3\n4,5,6\n"),
    ] {
        assert!(!refuses(options, file, &[]).contains("--header-line"), "{file:?}");
    }
    refuses("--weights 3", "id,2026,weight\na,1,2\nb,3,4\n", &["--header-line 1"]);
}

#[test]
fn a_long_list_of_columns_is_cut_short() {
    let row = |cell: fn(usize) -> String| (0..20_000).map(cell).collect::<Vec<_>>().join(",");
    let file = format!("{}\n{}\n", row(|i| format!("theta.{i}")), row(|i| i.to_string()));
    assert!(refuses("--weights w", &file, &["1 (theta.0)", "19980 more"]).len() < 500);
}

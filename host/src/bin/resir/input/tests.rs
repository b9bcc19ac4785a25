//! Dialects, encodings and refusals. The command's suite has the files that other tools write.

use anyhow::Result;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed};

use super::number::Mark;
use super::read::parse;
use super::records::Delimiter;
use super::request::Request;
use super::table::Table;
use super::text;

const CLEAN: &str = "x,weight\n1.5,0.25\n-2,0.001\n3,1250.5\n";
const WEIGHTS: [f64; 3] = [0.25, 0.001, 1250.5];

fn column(weights: &str) -> Request<'_> {
    Request { weights: (!weights.is_empty()).then_some(weights), ..Request::default() }
}

fn read(request: &Request<'_>, bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, String> {
    let weights = |text: String| Ok(parse(&text, request)?.weights);
    text::read(bytes.as_ref()).and_then(weights).map_err(|error| format!("{error:#}"))
}

#[track_caller]
fn assert_reads(request: &Request<'_>, text: impl AsRef<[u8]>, expected: &[f64]) {
    let shown = String::from_utf8_lossy(text.as_ref());
    let found = read(request, &text);
    assert_eq!(found.as_deref(), Ok(expected), "{shown:?}");
}

#[track_caller]
fn assert_refuses(request: &Request<'_>, text: &str, message: &str) {
    let found = read(request, text);
    assert!(found.as_ref().is_err_and(|error| error.contains(message)), "{text:?}: {found:?}");
}

/// The clean file under each delimiter.
fn dialects() -> [String; 7] {
    let with = |delimiter| CLEAN.replace(',', delimiter);
    let commas = |delimiter| with(delimiter).replace('.', ",");
    [with(","), with(", "), with("\t"), with("   "), commas(";"), commas("\t"), commas(" ")]
}

#[test]
fn every_dialect_reads_alike_with_any_decoration() {
    for text in dialects() {
        let body = text.split_once('\n').unwrap().1;
        let decorated = [
            text.clone(),
            text.trim_end().into(),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', "\n\n  \n"),
            text.replace('\n', "\n# a comment, with \"a quote\n"),
            text.replace("weight", "WEIGHT"),
            text.replace("weight", "\"weight\""),
            format!("\u{feff}{text}"),
            format!("# {text}"),
            format!("Particles of run 5\n{text}"),
            format!("Exported on 2026-01-01, by the logger\n\n{text}"),
            format!("# model = eight_schools\n#   seed = 1\n{text}# Elapsed Time: 0.5 seconds\n"),
        ];
        for text in decorated {
            assert_reads(&column("weight"), &text, &WEIGHTS);
            assert_reads(&column("2"), &text, &WEIGHTS);
        }
        assert_reads(&column("2"), body, &WEIGHTS);
        assert_reads(&column("2"), format!("Particles\n{body}"), &WEIGHTS);
    }
}

#[test]
fn every_encoding_reads_alike() {
    let text = CLEAN.replace("weight", "poids é");
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    };
    let mut forms = vec![encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()];
    for text in [text.clone(), format!("\u{feff}{text}")] {
        forms.extend([utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into()]);
    }
    forms.iter().for_each(|bytes| assert_reads(&column("POIDS É"), bytes, &WEIGHTS));
}

#[test]
fn files_from_other_programs() {
    for text in [
        ",x,weight\n0,1,0.25\n1,2,1E-3\n2,3,+1.2505e+03\n",
        "\"x\" \"weight\"\n\"1\" 1 0.25\n\"2\" 2 0.001\n\"3\" 3 1250.5\n",
        "sep=;\nx;weight;\n1;0,25;\n;;\n2;0,001;\n3;1.250,5;\n",
        "Run 5,,\nx,weight,note\n1,\"0.25\",\"a, \"\"b\"\"\nc\"\n2,.001,\n3,\"1,250.5\",\n",
        "x;weight\n1;0,25\n2;0,001\n3;1\u{202f}250,5\n",
        "x;weight\n1;0.25\n2;0.001\n3;1'250.5\n",
        "id,2020,weight\na,1,0.25\nb,2,0.001\nc,3,1250.5\n",
    ] {
        assert_reads(&column("weight"), text, &WEIGHTS);
    }
}

#[test]
fn a_one_column_file_needs_no_option() {
    for text in
        ["0.25\n0.001\n1250.5", "mass\n0.25\n0.001\n1250.5", "Run 5\nweight\n0,25\n0,001\n1250,5"]
    {
        assert_reads(&column(""), text, &WEIGHTS);
    }
    assert_reads(&column(""), "7", &[7.0]);
}

#[test]
fn log_weights_may_be_minus_infinity() {
    let logs = Request { logs: true, ..column("1") };
    let none = f64::NEG_INFINITY;
    assert_reads(&logs, "-inf\n-Inf\n-Infinity\n−2\n", &[none, none, none, -2.0]);
    assert_refuses(&logs, "-inf\n-Inf\n", "every value is -inf");
}

#[test]
fn rows_keep_their_cells() {
    let text = "# n,w\r\n\"a\r\nb\", 1.0\r\n\r\n\"\"\"\",2e0";
    let table: Table<'_, f64> = parse(text, &column("w")).unwrap();
    assert_eq!(
        (table.header, table.row(0), table.row(1)),
        (Some("# n,w"), "\"a\r\nb\", 1.0", "\"\"\"\",2e0")
    );
}

#[test]
fn a_bad_weight_is_never_skipped() {
    let causes = [
        ("abc", "not a number"),
        ("0.5x", "not a number"),
        ("NA", "missing"),
        ("#N/A", "missing"),
        ("\"\"", "missing"),
        ("nan", "NaN"),
        ("-1", "negative"),
        ("inf", "infinite"),
        ("1e999", "too large for f64"),
    ];
    for (cell, cause) in causes {
        for line in 2..=4 {
            let mut cells = ["w", "1", "2", "3"];
            cells[line - 1] = cell;
            let before =
                cells.map(|cell| format!("{cell},{}", if cell == "w" { "x" } else { "9" }));
            for text in [cells.join("\n"), before.join("\r")] {
                for given in ["w", "1"] {
                    assert_refuses(&column(given), &text, &format!("line {line}, column 1 (w): "));
                    assert_refuses(&column(given), &text, cause);
                }
            }
        }
    }
    assert_refuses(&column("2"), "1,\n2,3\n4,5\n6,7.5", "line 1, column 2: the value is missing");
    assert_refuses(&column(""), "0.5x\n1\n", "line 1, column 1");
    assert_refuses(&column("2"), "5\n1,2.5\n3,4\n5,6", "line 1, column 2");
    assert_refuses(&column("w"), "x,w\n1,2\n3,0,5\n4,1", "line 3: there are 3 cells, not 2");
    assert_refuses(&column("w"), "w,x\n1,a\n2,\"b\n3,c\n", "line 3: a quote is never closed");
    assert_refuses(&column("w"), "w,x\n", "no rows");
}

#[test]
fn an_ambiguous_file_names_the_option_that_settles_it() {
    let commas = Request { decimal: Some(Mark::Comma), ..column("1") };
    assert_refuses(&column("1"), "1,5\n2,25\n", "--delimiter comma or --decimal comma");
    assert_reads(&commas, "1,5\n2,25\n", &[1.5, 2.25]);
    assert_reads(
        &Request { delimiter: Some(Delimiter::Comma), ..column("1") },
        "1,5\n2,25\n",
        &[1.0, 2.0],
    );

    assert_refuses(
        &column("1"),
        "w\tx\n1,250\t1\n",
        "line 2: the comma may separate thousands; pass --decimal",
    );
    assert_reads(&commas, "w\tx\n1,250\t1\n", &[1.25]);
    assert_refuses(&column("1"), "w;x\n1.250;0,5\n", "the point may separate thousands");
    assert_reads(&commas, "w;x\n1.250;0,5\n", &[1250.0]);
    assert_refuses(&column("1"), "w;x\n0.5;1\n0,5;1\n", "line 3: numbers have both");

    assert_refuses(&column(""), "Results\nmass\n1\n", "--header-line 2");
    assert_reads(&Request { header_line: Some(2), ..column("") }, "Results\nmass\n1\n", &[1.0]);
    assert_reads(&Request { header_line: Some(1), ..column("") }, "0\n1\n", &[1.0]);
}

#[test]
fn a_wrong_column_lists_those_that_exist() {
    assert_refuses(&column("mass"), CLEAN, "the columns are 1 (x), 2 (weight)");
    assert_refuses(&column("3"), CLEAN, "the columns are 1 (x), 2 (weight)");
    assert_refuses(&column(""), CLEAN, "--weights or --log-weights");
    assert_refuses(&column("w"), "w,w\n1,2\n", "give its number");
}

#[test]
fn a_table_with_no_numbers_is_called_that() {
    for delimiter in [",", ";", "\t"] {
        let row = ["\"(1.5, 2.5)\""; 3].join(delimiter) + "\n";
        for text in [2, 199, 200, 210].map(|lines| row.repeat(lines)) {
            let message = "column 3 holds no numbers: its last cell is \"(1.5, 2.5)\"";
            assert_eq!(read(&column("3"), &text), Err(message.into()));
            assert_refuses(&column("4"), &text, "no column holds numbers");
            assert_refuses(&column(""), &text, "no column holds numbers");
        }
    }
}

#[test]
fn a_markdown_fence_is_named_unless_the_fault_is_another() {
    for fence in ["```", "~~~", "  ````"] {
        for text in dialects() {
            assert_refuses(&column("2"), &format!("{text}{fence}\n"), "line 5 is a Markdown fence");
            let both = format!("{fence}csv\n{text}{fence}");
            assert_refuses(&column("weight"), &both, "line 6 is a Markdown fence");
        }
        assert_refuses(&column(""), &format!("{fence}\n1\n2\n{fence}"), "line 4 is a Markdown");
        assert_refuses(&column("w"), &format!("{fence}\nw\n1\n-2\n{fence}"), "line 4, column 1");
    }
    assert_reads(&column("w"), "w,note\n1,\"a\n```\nb\"\n2,c\n", &[1.0, 2.0]);
}

#[test]
fn endless_input_is_refused() {
    let refusal = |byte| text::read(std::io::repeat(byte)).unwrap_err().to_string();
    assert_eq!(refusal(b'1'), "line 1 is over the limit of 1 MiB");
    let long = "1,".repeat(1 << 20);
    assert_refuses(&column("1"), &format!("w,x\n1,1\n{long}"), "line 3: the row is over the limit");
    assert_eq!(read(&column(""), long).map(|weights| weights.len()), Ok(1 << 20));
    assert_eq!(refusal(b'\n'), "the file is over the limit of 67108864 lines");
}

/// Pieces that mean something to the reader.
fn fragments() -> impl Strategy<Value = Vec<u8>> {
    let pieces = [
        ",", ";", "\t", " ", "\n", "\n", "\r", "\"", "#", "1", "0", "234", ".", "-", "e", "w",
        "inf", "é", "−", "\u{feff}", "#N/A", "[", "]", "%", "=",
    ];
    prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..40)
        .prop_map(|pieces| pieces.concat().into())
}

proptest! {
    #![proptest_config(Config {
        cases: 3000, rng_algorithm: RngAlgorithm::XorShift, rng_seed: RngSeed::Fixed(1),
        failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn the_reader_never_panics_and_returns_only_valid_weights(
        bytes in prop_oneof![4 => fragments(), 1 => any::<Vec<u8>>()],
        given in prop::sample::select(vec!["", "1", "2", "w"]),
        header_line in prop::option::weighted(0.2, 0..4usize),
    ) {
        let text = text::read(&bytes[..]).unwrap_or_default();
        if let Ok(table) = parse::<f64>(&text, &Request { header_line, ..column(given) }) {
            prop_assert!(resir::Weights::new(&table.weights).is_ok());
            prop_assert!((0..table.weights.len()).all(|row| !table.row(row).is_empty()));
            prop_assert!(table.header.is_none_or(|header| !header.is_empty()));
        }
    }
}

#[test]
fn a_doubtful_first_line_is_refused() {
    for (given, text) in [
        ("2", "a,\nb,1\nc,2\n"),
        ("2", "a,0.5x\nb,1\nc,2\n"),
        ("", "<0.001\n1\n2\n"),
        ("2", ",0\n0,1\n1,2\n"),
    ] {
        assert_refuses(&column(given), text, "--header-line 1");
        assert_reads(&Request { header_line: Some(1), ..column(given) }, text, &[1.0, 2.0]);
    }
    assert_refuses(&column(""), "log_weight\n1\n2\n", "--log-weights 1");
    assert_reads(&column("1"), "log_weight\n1\n2\n", &[1.0, 2.0]);
    assert_refuses(&Request { header_line: Some(3), ..column("") }, "1\n2\n", "there are 2 lines");
}

//! Holds each code block in the README and under `docs/` to the check for its kind.

use std::path::{Path, PathBuf};
use std::{fs, process};

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;

use crate::Command;

fn at(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn read(path: &str) -> String {
    fs::read_to_string(at(path)).unwrap()
}

/// Checks a page's blocks, and counts them.
fn check_page(page: &str, text: &str) -> Result<usize> {
    let (mut lines, mut count) = ((1..).zip(text.lines().map(str::trim)), 0);
    while let Some((number, line)) = lines.next() {
        let Some(kind) = line.strip_prefix("```") else { continue };
        let block = lines.by_ref().map(|(_, line)| line).take_while(|&line| line != "```");
        let block = block.collect::<Vec<_>>().join("\n");
        check_block(page, kind, &block).with_context(|| format!("{page}, line {number}"))?;
        count += 1;
    }
    Ok(count)
}

fn check_block(page: &str, kind: &str, block: &str) -> Result<()> {
    match kind {
        "rust" | "rust,no_run" => ensure!(
            read("tests/src/manual.rs").contains(&format!("../../{page}\"")),
            "add the page to tests/src/manual.rs, so that its Rust is compiled"
        ),
        "sh" => {
            let is_shell = || process::Command::new("sh").args(["-nc", block]).output();
            ensure!(cfg!(not(unix)) || is_shell()?.status.success(), "`sh` cannot parse it");
            block.replace("\\\n", " ").lines().try_for_each(check_line)?;
        }
        "toml" => block.lines().try_for_each(check_dependency)?,
        // `tests/c/run` builds these.
        "c" | "cmake" | "make" if page == "docs/c.md" => {}
        // Output, data and formulas.
        "text" => {}
        _ => bail!("no test covers a block of the kind {kind:?} on this page"),
    }
    Ok(())
}

/// The repository's files that a line names exist, and `resir` accepts its arguments.
fn check_line(line: &str) -> Result<()> {
    let words: Vec<_> = line.split_whitespace().take_while(|&word| word != "#").collect();
    for word in &words {
        let is_ours =
            ["docs/", "host/", "kernel/", "tests/"].iter().any(|top| word.starts_with(top));
        ensure!(!is_ours || at(word).exists(), "there is no {word}");
    }
    for words in words.split(|word| ["|", "&&", ">"].contains(word)) {
        let example = words.iter().skip_while(|&&word| word != "--example").nth(1);
        let dashes = words.iter().position(|&word| word == "--");
        match (words, example, dashes) {
            (_, Some(name), _) => {
                ensure!(at(&format!("host/examples/{name}.rs")).exists(), "there is no {name}");
            }
            (["resir", ..], ..) => _ = Command::try_parse_from(words)?,
            // The dashes stand in for the program's name.
            (["cargo", "run", ..], _, Some(at)) => _ = Command::try_parse_from(&words[at..])?,
            _ => {}
        }
    }
    Ok(())
}

/// A user's manifest names the kernel's folder and features, and the versions that are tested.
fn check_dependency(line: &str) -> Result<()> {
    let line = line.split('#').next().unwrap_or_default().trim();
    let mut strings = line.split('"').skip(1).step_by(2);
    let is_known = match line.starts_with("resir = { path") {
        true => {
            let (kernel, path) = (read("kernel/Cargo.toml"), strings.next());
            path == Some("../resir/kernel")
                && strings.all(|feature| kernel.contains(&format!("\n{feature} = [")))
        }
        false => line == "[dependencies]" || read("Cargo.toml").lines().any(|ours| ours == line),
    };
    ensure!(is_known, "the workspace has no {line}");
    Ok(())
}

#[test]
fn every_block_in_the_manual_passes_its_check() -> Result<()> {
    let names = fs::read_dir(at("docs"))?.map(|entry| entry.unwrap().file_name());
    let pages = names.map(|name| format!("docs/{}", name.display()));
    let pages = pages.filter(|page| page.ends_with(".md")).chain(["README.md".into()]);
    let blocks = pages.map(|page| check_page(&page, &read(&page))).sum::<Result<usize>>()?;
    assert!(blocks > 10);
    Ok(())
}

#[test]
fn a_wrong_block_of_any_kind_is_found() {
    let passes = |block| check_page("docs/new.md", &format!("Text.\n```{block}\n```\n")).is_ok();
    assert!(passes("sh\nresir paper \\\n  --table 1 # a remark\ncargo run -- coal > out"));
    for block in [
        "sh\nresir paper --table 4",
        "sh\ncat FILE | resir resample",
        "sh\ncargo run --release -- absent",
        "sh\ncargo run --example absent",
        "sh\ntests/absent/run",
        "toml\nrand_xorshift = \"0.1\"",
        "toml\nresir = { path = \"../resir/kernel\", features = [\"absent\"] }",
        "rust\nlet on_a_page_with_no_doctests = 1;",
        "rust,ignore\n",
        "c\n",
        "python\n",
        "\nno kind",
    ] {
        assert!(!passes(block), "{block}");
    }
    assert!(cfg!(not(unix)) || !passes("sh\necho 'open"));
}

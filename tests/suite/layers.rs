//! The structure that docs/architecture.md describes, checked on the source text.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module or an item, from its crate's root.
type Name = Vec<String>;
/// Each file's module, and its code without comments or unit tests.
type Crate = BTreeMap<Name, String>;
type Imports = BTreeSet<(Name, Name)>;

/// The kernel's top-level modules, lowest first. Those of one layer may not use each other.
const LAYERS: [&[&str]; 10] = [
    &["base"],
    &["math"],
    &["grid"],
    &["arch"],
    &["schemes"],
    &["weights"],
    &["in_place"],
    &["pools"],
    &["filter", "tracker"],
    &["backends", "erased"],
];

fn read(folder: &str) -> Crate {
    fn visit(path: &Path, name: Name, files: &mut Crate) {
        if path.is_file() {
            let text = std::fs::read_to_string(path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.map(|line| line.split("//").next().unwrap()).collect();
            files.insert(name, code.join("\n"));
            return;
        }
        for path in path.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            match path.file_stem().unwrap().to_str().unwrap() {
                "bin" | "tests" => {}
                "lib" | "main" | "mod" => visit(&path, name.clone(), files),
                stem => visit(&path, [&name[..], &[stem.into()]].concat(), files),
            }
        }
    }
    let mut files = Crate::new();
    visit(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), vec![], &mut files);
    files
}

/// The paths in some code, with `a::{b, c}` spelt out, each from the crate's root.
fn paths(module: &Name, code: &str) -> Vec<Name> {
    let spaced = code.replace("::", " @ ").replace('{', " { ").replace('}', " } ");
    let words = spaced.split(|c: char| !c.is_alphanumeric() && !"_@{}".contains(c));
    let (mut found, mut path, mut open) = (Vec::new(), Name::new(), Vec::<Name>::new());
    let mut joined = false;
    for word in words.filter(|word| !word.is_empty()) {
        if word != "@" && !joined {
            found.push(path);
            path = open.last().cloned().unwrap_or_default();
        }
        match word {
            "@" => {}
            "{" => open.push(if joined { path.clone() } else { vec![] }),
            "}" => drop(open.pop()),
            _ => path.push(word.into()),
        }
        joined = word == "@";
    }
    found.push(path);
    let absolute = |path: Name| {
        path.into_iter().fold(module.clone(), |mut name, step| {
            match &*step {
                "crate" => name.clear(),
                "super" => drop(name.pop()),
                "self" => {}
                _ => name.push(step),
            }
            name
        })
    };
    found.into_iter().filter(|path| path.len() > 1).map(absolute).collect()
}

/// The module that defines an item, through any re-export.
fn home(files: &Crate, item: &Name) -> Name {
    let depth = (0..=item.len()).rfind(|&depth| files.contains_key(&item[..depth])).unwrap();
    let module = item[..depth].to_vec();
    if depth == item.len() {
        return module;
    }
    let uses = files[&module].split(';').filter(|statement| statement.contains("use "));
    let original = uses.flat_map(|statement| paths(&module, statement)).find(|path| {
        path.last() == item.get(depth) && files.contains_key(&path[..path.len().min(depth + 1)])
    });
    original.filter(|path| path != item).map_or(module, |path| home(files, &path))
}

/// Imports between siblings. A folder counts as one module from outside, and shares freely with
/// its own files.
fn imports(files: &Crate) -> Imports {
    let mut imports = Imports::new();
    for (from, code) in files {
        for to in paths(from, code).iter().map(|item| home(files, item)) {
            if let Some(fork) = from.iter().zip(&to).position(|(a, b)| a != b) {
                imports.insert((from[..=fork].to_vec(), to[..=fork].to_vec()));
            }
        }
    }
    imports
}

/// The imports that lie on a cycle, or between two.
fn cycles(mut imports: Imports) -> Imports {
    loop {
        let (from, to): (BTreeSet<_>, BTreeSet<_>) = imports.iter().cloned().unzip();
        let before = imports.len();
        imports.retain(|import| to.contains(&import.0) && from.contains(&import.1));
        if imports.len() == before {
            return imports;
        }
    }
}

fn upward(mut imports: Imports) -> Imports {
    let layer = |name: &Name| {
        let layer = LAYERS.iter().position(|layer| layer.contains(&&*name[0]));
        layer.unwrap_or_else(|| panic!("{} is in no layer", name[0]))
    };
    imports.retain(|(from, to)| from[0] != to[0] && layer(from) <= layer(to));
    imports
}

#[test]
fn no_crate_has_an_import_cycle() {
    for folder in ["kernel/src", "host/src", "host/src/bin/resir"] {
        assert_eq!(cycles(imports(&read(folder))), Imports::new(), "in {folder}");
    }
}

#[test]
fn each_layer_of_the_kernel_uses_only_those_below_it() {
    assert_eq!(upward(imports(&read("kernel/src"))), Imports::new());
}

#[test]
fn neither_filter_may_use_the_other() {
    for (from, to) in [("filter", "tracker"), ("tracker", "filter")] {
        assert_eq!(upward([(vec![from.into()], vec![to.into()])].into()).len(), 1);
    }
}

#[test]
fn only_arch_names_a_processor_or_is_unsafe() {
    for (module, code) in read("kernel/src") {
        let is_special =
            ["target_arch", "target_feature", "unsafe"].iter().any(|w| code.contains(w));
        assert!(!is_special || module.starts_with(&["arch".into()]), "{module:?}");
    }
}

/// Each use, outside the tracker, of a function of libm's that is not exactly rounded.
fn inexact_calls(files: &Crate) -> Vec<String> {
    const EXACT: &str = "ceil copysign fabs floor fma frexp ldexp rint round sqrt trunc";
    let is_exact = |name: &str| {
        EXACT.split(' ').any(|exact| matches!(name.strip_prefix(exact), Some("" | "f")))
    };
    let mut calls = Vec::new();
    for (module, code) in files.iter().filter(|file| !file.0.starts_with(&["tracker".into()])) {
        for rest in code.split("libm::").skip(1) {
            let is_list = rest.starts_with('{');
            let end = |c: char| if is_list { c == '}' } else { !c.is_alphanumeric() };
            let names = rest.split(end).next().unwrap().trim_start_matches('{').split(',');
            let inexact = names.map(str::trim).filter(|name| !is_exact(name));
            calls.extend(inexact.map(|name| format!("{}:{name}", module.join("/"))));
        }
    }
    calls.sort();
    calls.dedup();
    calls
}

#[test]
fn only_the_specifications_exceptions_depend_on_the_version_of_libm() {
    let exceptions = "filter/kld:logf math/point:atan2 math/point:atan2f pools/pareto:exp \
        pools/pareto:expm1 pools/pareto:log pools/pareto:log10 pools/pareto:log1p";
    assert_eq!(inexact_calls(&read("kernel/src")).join(" "), exceptions);
}

#[test]
fn a_planted_import_is_found_even_through_a_re_export() {
    for planted in ["use crate::{Error, Scheme};", "fn f() { super::super::arch::g(); }"] {
        let mut files = read("kernel/src");
        *files.get_mut(&["math".into(), "exp".into()][..]).unwrap() += planted;
        assert!(!cycles(imports(&files)).is_empty() && !upward(imports(&files)).is_empty());
    }
}

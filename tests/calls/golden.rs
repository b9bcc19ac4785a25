//! The output for a seed is promised for good: a failure on `expected.txt` is a break, not a stale
//! file. Only the tracker's may change. To rewrite its lines, in `tracker.txt`:
//!
//! `UPDATE_TRACKER=1 cargo test -p resir-calls the_host_gives`

use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Cdf;
use resir_tests::SCHEMES;

#[path = "../golden/vectors.rs"]
mod vectors;

use vectors::mode;

const KEPT: &str = include_str!("../golden/expected.txt");
const TRACKER: &str = include_str!("../golden/tracker.txt");

#[test]
fn the_host_gives_the_golden_vectors() {
    let (mut kept, mut tracker) = (String::new(), String::new());
    let print = |group: &str, name: &str, hash| {
        let lines = if group == "tracker" { &mut tracker } else { &mut kept };
        *lines += &format!("{group} {name} {hash:016x}\n");
    };
    vectors::run(print).unwrap();
    assert!(kept == KEPT, "the vectors are now:\n{kept}");
    if std::env::var_os("UPDATE_TRACKER").is_some() {
        return std::fs::write("../golden/tracker.txt", tracker).unwrap();
    }
    assert!(tracker == TRACKER, "if this is meant, set UPDATE_TRACKER=1:\n{tracker}");
}

#[test]
fn no_floating_point_mode_changes_the_golden_vectors() {
    for mode in mode::all() {
        let mut expected = KEPT.lines().chain(TRACKER.lines());
        let mut wrong = Vec::new();
        let compare = |group: &str, name: &str, hash| {
            let line = format!("{group} {name} {hash:016x}");
            wrong.extend((expected.next() != Some(&line)).then_some(line));
        };
        mode.run(|| vectors::run(compare)).unwrap();
        assert_eq!((wrong, expected.next()), (vec![], None), "{}", mode.name);
    }
}

#[test]
fn the_specification_lists_real_output() {
    let mut cdf = Cdf::<5>::new();
    cdf.set_weights(&[0.1f32, 0.25, 0.0, 0.45, 0.2]).unwrap();
    for scheme in SCHEMES {
        let mut ancestors = [0u16; 7];
        cdf.resample(scheme, &mut XorShiftRng::seed_from_u64(1), &mut ancestors).unwrap();
        let row = format!("| `{scheme:?}` | {ancestors:?} |");
        assert!(include_str!("../../docs/specification.md").contains(&row), "{row}");
    }
}

#[test]
fn nothing_is_allocated() {
    let allocations = |work: fn()| allocation_counter::measure(work).count_total;
    assert_eq!(allocations(|| vectors::run(|_, _, _| {}).unwrap()), 0);
    assert_eq!(allocations(|| drop(std::hint::black_box(Box::new(0)))), 1);
}

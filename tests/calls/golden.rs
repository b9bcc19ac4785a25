//! The output for a seed is promised for good: a failure here is a break, not a stale file.

use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Cdf;
use resir_tests::SCHEMES;

#[path = "../golden/vectors.rs"]
mod vectors;

use vectors::mode;

#[test]
fn the_host_gives_the_golden_vectors() {
    let mut lines = String::new();
    vectors::run(|group, name, hash| lines += &format!("{group} {name} {hash:016x}\n")).unwrap();
    assert!(lines == include_str!("../golden/expected.txt"), "the vectors are now:\n{lines}");
}

#[test]
fn no_floating_point_mode_changes_the_golden_vectors() {
    for mode in mode::all() {
        let mut expected = include_str!("../golden/expected.txt").lines();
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

//! What the code knows and the compiler does not: how to unroll, and which paths are rare or never taken.

use core::sync::atomic::{Ordering, compiler_fence};

/// Marks the branch that it is in as rare. `core::hint::cold_path` would need Rust 1.95.
#[cold]
#[inline(always)]
pub(crate) fn cold_path() {}

/// Keeps the turns of an unrolled loop apart. Interleaved, they would outgrow a small processor's
/// registers. It is no instruction.
#[inline(always)]
pub(crate) fn keep_apart() {
    compiler_fence(Ordering::SeqCst);
}

/// Visits each item, in a loop that is unrolled `N` times.
#[inline(always)]
pub(crate) fn unrolled<const N: usize, T>(items: &[T], mut visit: impl FnMut(&T)) {
    let (runs, rest) = items.as_chunks::<N>();
    for run in runs {
        for item in run {
            visit(item);
        }
    }
    for item in rest {
        visit(item);
    }
}

/// The one way to say "this cannot fail".
pub(crate) trait Surely {
    /// Returns `self`, for the caller to unwrap with a harmless fallback. A `None` or an `Err`
    /// is a bug in this crate: it panics in tests, in fuzzing and under debug assertions.
    fn surely(self) -> Self;
}

impl<T> Surely for Option<T> {
    #[inline(always)]
    #[cfg_attr(any(test, fuzzing, debug_assertions), track_caller)]
    fn surely(self) -> Self {
        #[cfg(any(test, fuzzing, debug_assertions))]
        assert!(self.is_some(), "a bug in resir: this cannot happen");
        self
    }
}

impl<T, E> Surely for Result<T, E> {
    #[inline(always)]
    #[cfg_attr(any(test, fuzzing, debug_assertions), track_caller)]
    fn surely(self) -> Self {
        self.as_ref().ok().surely();
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic = "this cannot happen"]
    fn what_cannot_happen_fails_a_test() {
        [0u8; 2].get_disjoint_mut([1, 1]).surely().ok();
    }
}

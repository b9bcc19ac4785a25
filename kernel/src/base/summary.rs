//! What `Debug` and `defmt::Format` say of a type that is too large to print whole.

/// Implements both, from a format string and its arguments.
macro_rules! summary {
    ([$($generics:tt)*] $type:ty, |$this:ident| $format:literal, $($argument:expr),*) => {
        impl<$($generics)*> core::fmt::Debug for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let $this = self;
                write!(f, $format, $($argument),*)
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> defmt::Format for $type {
            fn format(&self, f: defmt::Formatter<'_>) {
                let $this = self;
                defmt::write!(f, $format, $($argument),*);
            }
        }
    };
}
pub(crate) use summary;

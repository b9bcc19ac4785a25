//! A naive oracle written from `docs/specification.md`, and the assertions that hold the kernel
//! to it. The property tests and the fuzz targets share them.

pub mod agree;
pub mod filter;
#[cfg(doctest)]
mod manual;
pub mod oracle;
pub mod pools;
pub mod tracker;

use std::convert::Infallible;

use resir::Scheme;

/// Every scheme.
pub const SCHEMES: [Scheme; 6] = [
    Scheme::Multinomial,
    Scheme::Antithetic,
    Scheme::LatinHypercube,
    Scheme::Systematic,
    Scheme::Residual,
    Scheme::Ssp,
];

/// A hostile generator: it repeats the given words, and counts how many were taken.
#[derive(Clone, Debug)]
pub struct Script<'a> {
    words: &'a [u32],
    /// The words taken so far.
    pub taken: usize,
}

impl<'a> Script<'a> {
    /// With no words, it is stuck at zero.
    pub fn new(words: &'a [u32]) -> Self {
        Self { words: if words.is_empty() { &[0] } else { words }, taken: 0 }
    }
}

impl rand_core::TryRng for Script<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.taken += 1;
        Ok(self.words[(self.taken - 1) % self.words.len()])
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        panic!("the kernel takes only 32-bit words")
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        panic!("the kernel takes only 32-bit words")
    }
}

/// Expands `$body` with `$e` as the encoding that `$kind`, a number, picks among all six.
#[macro_export]
macro_rules! with_encoding {
    ($kind:expr, $e:ident => $body:expr) => {
        $crate::with_encoding!(@ $kind, $e, $body, 0 f32, 1 f64, 2 u16, 3 u32, 4 resir::Log<f32>, 5 resir::Log<f64>)
    };
    (@ $kind:expr, $e:ident, $body:expr, $($number:literal $type:ty),*) => {
        match $kind % 6 {
            $($number => {
                type $e = $type;
                $body
            })*
            _ => unreachable!(),
        }
    };
}

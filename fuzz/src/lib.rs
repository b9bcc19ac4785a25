//! The input that the fuzz targets share.

use arbitrary::Arbitrary;
use resir_tests::oracle::Known;

/// Enough weights to reach the fine grid.
const LONGEST: usize = 5000;

/// Weights for any encoding, in runs, so that a few bytes can make a long pool.
#[derive(Arbitrary, Debug)]
pub struct Pool(Vec<Run>);

#[derive(Arbitrary, Debug)]
enum Run {
    /// The leading bits of one value, valid or not.
    Raw(u64),
    /// Bit patterns that step evenly.
    Ramp { first: u64, step: i64, shift: u8, len: u8 },
    /// Equal weights of `share / 2^(8 + octaves)`.
    Flat { share: u8, octaves: u8, len: u16 },
}

impl Pool {
    pub fn encode<E: Known>(&self) -> Vec<E::Stored> {
        let mut weights = Vec::new();
        for run in &self.0 {
            match *run {
                Run::Raw(bits) => weights.push(E::decode(bits)),
                Run::Ramp { first, step, shift, len } => {
                    let bits = |i: u8| {
                        first.wrapping_add_signed((step >> (shift % 64)).wrapping_mul(i.into()))
                    };
                    weights.extend((0..len).map(bits).map(E::decode));
                }
                Run::Flat { share, octaves, len } => {
                    let weight =
                        E::encode(f64::from(share) / 2f64.powi(8 + i32::from(octaves % 64)));
                    weights.extend(std::iter::repeat_n(weight, usize::from(len % 2048)));
                }
            }
            weights.truncate(LONGEST);
        }
        weights
    }
}

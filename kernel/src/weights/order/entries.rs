//! Particles as entries: plain words that sort by a key, then by index.
//!
//! Each particle has two words of scratch: its entry, and a cell that gathers its ranks. A radix
//! sort needs the second word too, so it runs only while the cell is short enough to ride in the
//! entry. Otherwise, and always on the serial back end, entries are sorted by comparison.

use super::radix;
use crate::arch::{Backend, vectorised};
use crate::base::{MAX_WEIGHTS, Surely, sort};

/// With fewer bits of key than this, too many entries would tie.
const LEAST_KEY_BITS: u32 = 22;

/// How entries are packed: as much of the key as fits, above a tag. The tag is the index, above
/// the cell if that is carried.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    index_bits: u32,
    carried_bits: Option<u32>,
}

impl Layout {
    /// Entries of `len` particles that carry no cell.
    #[inline(always)]
    pub(super) fn plain(len: usize) -> Self {
        // A 32-bit target is slow to shift a word by anything but a constant.
        let len = if cfg!(target_pointer_width = "64") { len } else { MAX_WEIGHTS };
        Self { index_bits: usize::BITS - len.saturating_sub(1).leading_zeros(), carried_bits: None }
    }

    /// The bits that are left for the key.
    #[inline(always)]
    pub(super) fn key_bits(self) -> u32 {
        64u32.saturating_sub(self.tag_bits())
    }

    #[inline(always)]
    pub(super) fn index(self, entry: u64) -> usize {
        low(entry >> self.cell_bits(), self.index_bits) as usize
    }

    #[inline(always)]
    fn cell_bits(self) -> u32 {
        self.carried_bits.unwrap_or(0)
    }

    #[inline(always)]
    fn tag_bits(self) -> u32 {
        self.index_bits + self.cell_bits()
    }

    /// Whether two entries agree in as much of the key as they hold.
    #[inline(always)]
    fn tie(self, a: u64, b: u64) -> bool {
        a ^ b <= low(u64::MAX, self.tag_bits())
    }
}

#[inline(always)]
fn low(word: u64, bits: u32) -> u64 {
    word & ((1 << bits) - 1)
}

/// Writes the key of each item, and returns the bits in which any two differ.
#[inline(always)]
pub(super) fn read_keys<T>(
    backend: Backend,
    items: &[T],
    key: impl Fn(&T) -> u64,
    keys: &mut [u64],
) -> u64 {
    vectorised!(backend, move |_| {
        let (first, mut differing) = (items.first().surely().map_or(0, &key), 0);
        for (slot, item) in keys.iter_mut().zip(items) {
            *slot = key(item);
            differing |= *slot ^ first;
        }
        differing
    })
}

/// Turns the particles' keys into their sorted entries. The lowest `held` bits of each cell are
/// kept: in its entry, if the returned layout says so, or else in place.
///
/// Entries take the highest of the keys' `differing` bits. Where those tie and there are more,
/// `key` gives a key again, from the cells and an index.
#[inline]
pub(super) fn sort_keys(
    backend: Backend,
    keys: &mut [u64],
    differing: u64,
    cells: &mut [u64],
    held: u32,
    key: impl Fn(&[u64], usize) -> u64,
) -> Layout {
    let (plain, width) = (Layout::plain(keys.len()), 64 - differing.leading_zeros());
    let carrying = Layout { carried_bits: Some(held), ..plain };
    // What is cut from a key must fit the second time.
    let fits = carrying.key_bits() >= LEAST_KEY_BITS.max(width.div_ceil(2));
    let by_radix = backend.uses_blocks() && keys.len() >= radix::SHORT && fits;
    let layout = if by_radix { carrying } else { plain };
    let cut = width.saturating_sub(layout.key_bits());
    pack(backend, keys, cells, cut, layout.index_bits, layout.cell_bits());

    let tag_bits = layout.tag_bits();
    let sort = |entries: &mut [u64], cells: &mut [u64]| match layout.carried_bits {
        Some(_) => radix::sort(backend, entries, cells, tag_bits),
        None => sort(entries),
    };
    sort(keys, cells);
    // `chunk_by_mut` would keep a panic.
    let mut rest = if low(differing, cut) == 0 { &mut [] } else { keys };
    while let [first, others @ ..] = &*rest {
        let len = 1 + others.iter().take_while(|&&entry| layout.tie(*first, entry)).count();
        let Some(tied) = rest.split_off_mut(..len).surely() else { break };
        if len > 1 {
            for entry in tied.iter_mut() {
                *entry = key(cells, layout.index(*entry)) << tag_bits | low(*entry, tag_bits);
            }
            sort(tied, cells);
        }
    }
    layout
}

/// Turns keys into entries, without their lowest `cut` bits. Not inlined, to spare flash.
#[inline(never)]
fn pack(
    backend: Backend,
    keys: &mut [u64],
    cells: &[u64],
    cut: u32,
    index_bits: u32,
    cell_bits: u32,
) {
    vectorised!(backend, move |_| {
        for (index, (key, &cell)) in keys.iter_mut().zip(cells).enumerate() {
            let tag = (index as u64) << cell_bits | low(cell, cell_bits);
            *key = *key >> cut << (index_bits + cell_bits) | tag;
        }
    });
}

/// Shifts each particle's mid-rank, as a fraction of `bits` bits, into its cell.
#[inline(always)]
pub(super) fn append_ranks(
    entries: &[u64],
    layout: Layout,
    key: impl Fn(usize) -> u64,
    bits: u32,
    cells: &mut [u64],
) {
    // A run of ties from `start` to `end` has `start + end` half ranks below its middle.
    let (mut end, mut rank) = (0, 0);
    for (start, &entry) in entries.iter().enumerate() {
        let index = layout.index(entry);
        if start >= end {
            end = start + 1;
            while let Some(&next) = entries.get(end)
                && layout.tie(entry, next)
                && key(index) == key(layout.index(next))
            {
                end += 1;
            }
            let scaled = ((start + end) as u64) << bits;
            rank = scaled.checked_div(2 * entries.len() as u64).surely().unwrap_or(0);
        }
        if let Some(cell) = cells.get_mut(index).surely() {
            *cell = layout.carried_bits.map_or(*cell, |held| low(entry, held)) << bits | rank;
        }
    }
}

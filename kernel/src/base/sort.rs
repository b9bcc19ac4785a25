//! In-place sorting in O(N log N). The sorts in `core` keep a panic for inconsistent orders,
//! which would end the link-time proof that nothing here can panic.

use core::mem::{replace, swap};

use super::hint::Surely;

/// Slices up to this long are sorted by insertion.
const SHORT: usize = 16;

/// Quicksort that turns to heapsort where pivots have been poor for too long.
pub(crate) fn sort(words: &mut [u64]) {
    quicksort(words, 2 * (usize::BITS - words.len().leading_zeros()));
}

fn quicksort(mut words: &mut [u64], mut levels: u32) {
    while words.len() > SHORT {
        let Some(fewer) = levels.checked_sub(1) else { return heapsort(words) };
        levels = fewer;
        let (low, high) = partition(words);
        // Recursing into the shorter side keeps the depth under log2(N).
        let (shorter, longer) = if low.len() < high.len() { (low, high) } else { (high, low) };
        quicksort(shorter, levels);
        words = longer;
    }
    // Each word sinks through the sorted ones by minimum and maximum, with no branch on the data.
    for len in 2..words.len() + 1 {
        if let Some([sorted @ .., last]) = words.get_mut(..len).surely() {
            let mut carried = *last;
            for word in sorted {
                (*word, carried) = (carried.min(*word), carried.max(*word));
            }
            *last = carried;
        }
    }
}

/// Splits into the words below a pivot and the rest, with the pivot between them.
fn partition(words: &mut [u64]) -> (&mut [u64], &mut [u64]) {
    let len = words.len();
    if let Ok([middle, a, b]) = words.get_disjoint_mut([0, len / 2, len - len / 4]).surely() {
        let (low, high) = ((*a).min(*b), (*a).max(*b));
        (*a, *middle, *b) = (low.min(*middle), low.max(*middle).min(high), high.max(*middle));
    }
    let Some(&pivot) = words.first().surely() else { return Default::default() };
    // Lomuto's scheme, swapping whether or not the word is low: no branch on the data.
    let mut low = 0;
    for i in 1..len {
        let Some(&word) = words.get(i).surely() else { break };
        let moved =
            words.get_mut(low + 1).surely().map_or(word, |first_high| replace(first_high, word));
        if let Some(slot) = words.get_mut(i).surely() {
            *slot = moved;
        }
        low += usize::from(word < pivot);
    }
    if let Ok([first, last_low]) = words.get_disjoint_mut([0, low]) {
        swap(first, last_low);
    }
    let halves = words.split_at_mut_checked(low);
    halves.and_then(|(low, rest)| Some((low, rest.get_mut(1..)?))).surely().unwrap_or_default()
}

pub(crate) fn heapsort<T: Ord>(mut items: &mut [T]) {
    for root in (0..items.len() / 2).rev() {
        sift_down(items, root);
    }
    while let [largest, .., last] = items {
        swap(largest, last);
        items.split_off_last_mut();
        sift_down(items, 0);
    }
}

/// Keeps the least items so far in a max-heap: `item` takes the place of the largest, if it is less.
#[inline(always)]
pub(crate) fn keep_least<T: Ord>(heap: &mut [T], item: T) {
    if let Some(largest) = heap.first_mut().surely().filter(|largest| item < **largest) {
        *largest = item;
        sift_down(heap, 0);
    }
}

/// Restores a max-heap in which only the item at `node` may be too small.
fn sift_down<T: Ord>(heap: &mut [T], mut node: usize) {
    loop {
        let left = 2 * node + 1;
        let child = left + usize::from(heap.get(left) < heap.get(left + 1));
        match heap.get_disjoint_mut([node, child]) {
            Ok([parent, larger]) if *parent < *larger => swap(parent, larger),
            _ => return,
        }
        node = child;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_route_agrees_with_core() {
        let patterns: [fn(u64) -> u64; 5] = [
            |i| i,
            |i| !i,
            |i| i % 3,
            |i| i.min(300 - i),
            |i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15),
        ];
        for (pattern, levels) in patterns.into_iter().flat_map(|p| [(p, 0), (p, 2), (p, 99)]) {
            for len in 0..300 {
                let mut ours: [u64; 300] = core::array::from_fn(|i| pattern(i as u64));
                let mut expected = ours;
                quicksort(&mut ours[..len], levels);
                expected[..len].sort_unstable();
                assert_eq!(ours, expected);
            }
        }
    }
}

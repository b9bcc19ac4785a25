//! Sorting words by their leading digits, with a spare word for each and no branch on the data.
//!
//! A round sorts by just enough digits to part nearly all the words, lowest digit first. What it
//! leaves out of order is sorted again: a long run by another round, a short one by comparison.
//! A round settles at least [`TOP`] bits, so no word is in more than six, whatever the data.

use core::mem::{replace, swap};

use crate::arch::{Backend, vectorised};
use crate::base::{Surely, unrolled};

/// Fewer words than this would not repay the tables of counts.
pub(super) const SHORT: usize = 256;
/// Bits in the first digit. It is the widest, as a float's sign and exponent part few words.
const TOP: u32 = 11;
/// Bits in each lower digit.
const LOW: u32 = 8;
/// A round aims at `2^SLACK` or more values of its digits for each word.
const SLACK: u32 = 3;

/// Sorts words that already ascend in their lowest `sorted` bits. `spare` is at least as long.
pub(super) fn sort(backend: Backend, mut words: &mut [u64], spare: &mut [u64], sorted: u32) {
    if words.len() < SHORT {
        return crate::base::sort(words);
    }
    let Some(spare) = spare.get_mut(..words.len()).surely() else { return };
    let unsorted = round(backend, words, spare, sorted);
    // A round is stable, so it keeps the order of the lowest bits.
    while unsorted > sorted
        && let Some(at) = first_descent(words)
        && let Some((before, after @ [word, ..])) = words.split_at_checked(at).surely()
    {
        let tied = |other: &&u64| (*other ^ word) >> unsorted == 0;
        let start = at - before.iter().rev().take_while(tied).count();
        let end = at + after.iter().take_while(tied).count();
        let run = words.split_off_mut(..end).and_then(|passed| passed.get_mut(start..));
        match run.surely().unwrap_or_default() {
            [a, b] => swap(a, b),
            run => sort(backend, run, spare, sorted),
        }
    }
}

/// The first word that is above the next.
#[inline(always)]
fn first_descent(words: &[u64]) -> Option<usize> {
    let find = |words: &[u64]| words.windows(2).position(|pair| matches!(pair, [a, b] if a > b));
    let mut at = 0;
    // A fixed length unrolls the search.
    while let Some(nine) = words.get(at..)?.first_chunk::<9>() {
        if let Some(found) = find(nine) {
            return Some(at + found);
        }
        at += 8;
    }
    Some(at + find(words.get(at..)?)?)
}

/// Sorts by the leading digits, and returns how many bits lie below them. Not inlined, so that
/// its tables are off the stack during the next round.
#[inline(never)]
fn round(backend: Backend, words: &mut [u64], spare: &mut [u64], sorted: u32) -> u32 {
    let top_starts = &mut [0; 1 << TOP];
    vectorised!(backend, move |_| {
        let (len, first) = (words.len() as u64, words.first().surely().map_or(0, |&word| word));
        let differing = words.iter().fold(0, |bits, word| bits | word ^ first);
        let top = (64 - differing.leading_zeros()).saturating_sub(TOP);
        // The mean number of words that share a word's first digit.
        let crowd = tally(words, top, top_starts).checked_div(len).surely().unwrap_or(0);
        // If that is most of them, the rest are outliers, and the next digits may part
        // nothing. The crowd's own round will start where its words differ.
        let wanted = if crowd > len / 2 { 0 } else { 64 - crowd.leading_zeros() + SLACK };
        let digits = wanted.min(top.saturating_sub(sorted)).div_ceil(LOW);

        let (mut from, mut to) = (words, spare);
        for digit in (1..digits + 1).rev() {
            let (shift, starts) = (top.saturating_sub(digit * LOW), &mut [0; 1 << LOW]);
            tally(from, shift, starts);
            scatter(from, to, shift, starts);
            swap(&mut from, &mut to);
        }
        scatter(from, to, top, top_starts);
        if digits % 2 == 0 {
            from.iter_mut().zip(to).for_each(|(word, result)| *word = *result);
        }
        top.saturating_sub(digits * LOW)
    })
}

/// Turns zeros into the position at which each value of a digit starts, and returns the sum of
/// the squares of their counts.
#[inline(always)]
fn tally<const VALUES: usize>(words: &[u64], shift: u32, counts: &mut [u32; VALUES]) -> u64 {
    unrolled::<4, _>(words, |word| counts[(word >> shift) as usize % VALUES] += 1);
    let (mut start, mut squares) = (0, 0);
    for counts in counts.as_chunks_mut::<64>().0 {
        // Most exponents do not occur.
        if counts.iter().fold(0, |any, count| any | count) != 0 {
            squares += counts.iter().map(|&count| u64::from(count).pow(2)).sum::<u64>();
            for count in counts {
                start += replace(count, start);
            }
        }
    }
    squares
}

/// Copies the words in the order of a digit, given where each of its values starts.
#[inline(always)]
fn scatter<const VALUES: usize>(from: &[u64], to: &mut [u64], shift: u32, at: &mut [u32; VALUES]) {
    unrolled::<4, _>(from, |&word| {
        let next = &mut at[(word >> shift) as usize % VALUES];
        if let Some(slot) = to.get_mut(replace(next, *next + 1) as usize).surely() {
            *slot = word;
        }
    });
}

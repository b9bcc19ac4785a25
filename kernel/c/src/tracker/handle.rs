//! The struct that C holds, and the checks on it.

use core::mem::MaybeUninit;

use resir::{Coordinate, Error, MAX_WEIGHTS, SliceTracker};

use super::widths::AnyWidth;
use crate::buffer::{Buffer, Span};
use crate::seal::{self, Seal};
use crate::status::{Code, Status};

/// What a started tracker's [`Seal`] keeps. Its word of the memory has no other use.
const STARTED: u32 = 0;

/// Holds a `SliceTracker` of any width.
type Room = MaybeUninit<[u64; 10]>;

/// Gives a room's tracker its type. Only the widths whose `init` is called are linked.
type Reveal<F> = fn(*mut Room) -> *mut dyn AnyWidth<F>;

/// To C it is [`WORDS`] words, which leaves some to grow into.
#[repr(C)]
pub struct Tracker<F> {
    shape: Shape,
    memory: *mut u64,
    /// A [`Reveal`], which is not called unless `check` shows that `init` wrote it.
    reveal: MaybeUninit<Reveal<F>>,
    check: usize,
    seal: u32,
    room: Room,
}

pub const WORDS: usize = 20;

#[derive(Clone, Copy)]
pub struct Shape {
    pub dimensions: usize,
    pub stride: usize,
    pub len: usize,
}

impl Shape {
    /// The seal, the states, and twelve bytes for each.
    #[inline(always)]
    pub fn words<F>(self) -> usize {
        1 + self.len.saturating_mul(self.stride * size_of::<F>() + 12).div_ceil(8)
    }
}

#[inline(always)]
pub unsafe fn init<F: Coordinate + 'static, const D: usize>(
    tracker: *mut Tracker<F>,
    dimensions: usize,
    len: usize,
    angles: *const u8,
    memory: *mut u64,
    words: usize,
) -> Result<(), Status> {
    const { assert!(size_of::<SliceTracker<'_, D, F>>() <= size_of::<Room>()) };
    const { assert!(size_of::<Tracker<F>>() <= size_of::<[u64; WORDS]>()) };
    Code::BadArgument.unless((1..=D).contains(&dimensions), 2)?;
    Code::Empty.unless(len > 0, 0)?;
    Code::TooLarge.unless(len <= MAX_WEIGHTS, 0)?;
    let (own, shape) = (Buffer::new(tracker, 1, 1)?, Shape { dimensions, stride: D, len });
    let angles = Buffer::optional(angles, dimensions, 4)?;
    Buffer::first(shape.words::<F>(), memory, words, 5)?.span.apart_from([own.span])?;
    let states = Buffer::<[F; D]>::new(memory.wrapping_add(1).cast(), len, 5)?;
    let rows = Buffer::new(states.start().wrapping_add(len).cast(), len, 5)?;
    let (mut room, mut is_angle) = (Room::uninit(), [false; D]);
    let reveal: Reveal<F> = |room| room.cast::<SliceTracker<'static, D, F>>();
    // SAFETY: all are checked, and the room is large enough. The slices are parts of the memory, which
    // the header says is the tracker's alone and outlives it.
    unsafe {
        is_angle.iter_mut().zip(angles.read()).for_each(|(is, &flag)| *is = flag != 0);
        let mut inner = SliceTracker::new(states.write(), rows.write())?;
        inner.set_angles(is_angle);
        room.as_mut_ptr().cast::<SliceTracker<'static, D, F>>().write(inner);
        let (check, reveal) = (check::<F>(reveal as usize, memory), MaybeUninit::new(reveal));
        own.set(Tracker { shape, memory, reveal, check, seal: seal::NEW, room });
    }
    Ok(())
}

#[inline(always)]
fn check<F>(reveal: usize, memory: *mut u64) -> usize {
    reveal ^ memory.addr() ^ size_of::<F>()
}

/// A tracker that has been checked. It is the first argument of every call.
pub struct Open<F> {
    tracker: *mut Tracker<F>,
    reveal: Reveal<F>,
    seal: Seal,
    pub shape: Shape,
    /// All of its memory.
    pub spans: [Span; 2],
}

impl<F> Open<F> {
    /// Unless it is to start `afresh`, it must have started, and its memory be as it left it.
    #[inline(never)]
    pub unsafe fn new(tracker: *const Tracker<F>, afresh: bool) -> Result<Self, Status> {
        let own = Buffer::new(tracker, 1, 1)?;
        // SAFETY: it is checked, and any bits are a `Tracker`. Its memory is read, and its function
        // trusted, only once it is known to be `init`'s work.
        unsafe {
            let Tracker { shape, memory, reveal, check: found, .. } = *own.start();
            Code::NotStarted.unless(shape.len > 0, 0)?;
            let address = reveal.as_ptr().cast::<usize>().read();
            Code::BadArgument.unless(found == check::<F>(address, memory), 1)?;
            let spans = [own.span, Buffer::new(memory, shape.words::<F>(), 1)?.span];
            let seal = Seal::new(&raw mut (*own.start()).seal, memory.cast(), 1)?;
            if !afresh {
                Code::NotStarted.unless(seal.kept() == STARTED, 0)?;
                seal.check()?;
            }
            Ok(Self { tracker: own.start(), reveal: reveal.assume_init(), seal, shape, spans })
        }
    }

    /// The tracker, for a call that has no callback and leaves the particles as they are.
    #[inline(always)]
    pub unsafe fn inner(&self) -> *mut dyn AnyWidth<F> {
        // SAFETY: it is checked.
        (self.reveal)(unsafe { &raw mut (*self.tracker).room })
    }

    /// Lends the tracker to `work`, and refuses every other call on it meanwhile. If the work changes
    /// it, its copies are refused from then on.
    #[inline(never)]
    pub unsafe fn run(
        &self,
        kind: Work,
        work: &mut dyn FnMut(&mut dyn AnyWidth<F>) -> Result<(), Error>,
    ) -> Result<(), Status> {
        // SAFETY: `init` found the struct and the memory apart. The work is on a copy of the room, so
        // no reference to the struct lives through a callback.
        unsafe {
            let (lifted, mut room) = (self.seal.lift(), (*self.tracker).room);
            let result = work(&mut *(self.reveal)(&raw mut room));
            let has_changed = match result {
                Err(Error::NotFinite { .. }) => kind == Work::Moves,
                other => other.is_ok(),
            };
            lifted.close(has_changed.then_some(STARTED))?;
            (*self.tracker).room = room;
            Ok(result?)
        }
    }
}

/// What a call may have done when it fails.
#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    /// Nothing.
    Whole,
    /// It makes or moves states, and learns that they are not finite only after changing the cloud.
    Moves,
}

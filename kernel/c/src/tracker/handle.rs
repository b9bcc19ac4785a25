//! The struct that C holds for a tracker or a smoother, and the checks on it.

use core::mem::MaybeUninit;

use resir::Error;

use crate::buffer::{Buffer, Span};
use crate::seal::{self, Seal};
use crate::status::{Code, Status};

/// What a [`Seal`] keeps once it has started. Its word of the memory has no other use.
const STARTED: u32 = 0;

/// The size of a [`Handle`] in C.
pub const WORDS: usize = 20;

/// Holds the kernel's struct, of any width. A call copies it to the stack, so it follows the pointers' size.
pub type Room = MaybeUninit<[u64; if size_of::<usize>() > 4 { 14 } else { 10 }]>;

/// Gives a room its type. Only the widths whose `init` is called are linked.
pub type Reveal<T> = fn(*mut Room) -> *mut T;

/// What a handle can hold.
pub trait Kind {
    /// Tells a handle from one of any other kind.
    const TAG: usize;
}

#[repr(C)]
pub struct Handle<T: ?Sized> {
    shape: Shape,
    memory: *mut u64,
    /// How many words of it are in use.
    words: usize,
    /// A [`Reveal`], which is not called unless `check` shows that `init` wrote it.
    reveal: MaybeUninit<Reveal<T>>,
    check: usize,
    seal: u32,
    room: Room,
}

#[derive(Clone, Copy)]
pub struct Shape {
    dimensions: u16,
    stride: u16,
    capacity: u32,
}

impl Shape {
    /// A smoother has no capacity.
    #[inline(always)]
    pub fn new(dimensions: usize, stride: usize, capacity: usize) -> Result<Self, Status> {
        Code::BadArgument.unless((1..=stride).contains(&dimensions), 2)?;
        Ok(Self { dimensions: dimensions as u16, stride: stride as u16, capacity: capacity as u32 })
    }

    #[inline(always)]
    pub fn dimensions(self) -> usize {
        usize::from(self.dimensions).max(1)
    }

    #[inline(always)]
    pub fn stride(self) -> usize {
        usize::from(self.stride).max(1)
    }

    #[inline(always)]
    pub fn capacity(self) -> usize {
        self.capacity as usize
    }
}

impl<T: Kind + ?Sized> Handle<T> {
    /// Holds `inner`, which `reveal` must find in a room. Its seal is the first of the `words`.
    #[inline(always)]
    pub fn new<I>(
        shape: Shape,
        memory: *mut u64,
        words: usize,
        inner: I,
        reveal: Reveal<T>,
    ) -> Self {
        const { assert!(size_of::<I>() <= size_of::<Room>() && align_of::<I>() <= align_of::<Room>()) };
        const { assert!(size_of::<Self>() <= size_of::<[u64; WORDS]>()) };
        let (mut room, check) = (Room::uninit(), Self::check(reveal as usize, memory));
        // SAFETY: the room is large enough, and aligned.
        unsafe { room.as_mut_ptr().cast::<I>().write(inner) };
        Self {
            shape,
            memory,
            words,
            reveal: MaybeUninit::new(reveal),
            check,
            seal: seal::NEW,
            room,
        }
    }

    #[inline(always)]
    fn check(reveal: usize, memory: *mut u64) -> usize {
        reveal ^ memory.addr() ^ T::TAG
    }
}

/// What a call needs of a handle.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// It has started, and its memory is as it left it.
    Started,
    /// If it has started, its memory is as it left it.
    Current,
    /// Its memory may hold anything.
    Nothing,
}

/// What a call may have done when it fails.
#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    /// Nothing.
    Whole,
    /// It makes or moves states, and learns that they are not finite only after changing the cloud.
    Moves,
}

/// A handle that has been checked.
pub struct Open<T: ?Sized> {
    handle: *mut Handle<T>,
    reveal: Reveal<T>,
    seal: Seal,
    pub shape: Shape,
    pub words: usize,
    /// All of its memory.
    pub spans: [Span; 2],
}

impl<T: Kind + ?Sized> Open<T> {
    /// It blames the first argument.
    #[inline(never)]
    pub unsafe fn new(handle: *const Handle<T>, need: Need) -> Result<Self, Status> {
        let own = Buffer::new(handle, 1, 1)?;
        // SAFETY: it is checked, and any bits are a `Handle`. Its memory is read, and its function
        // trusted, only once it is known to be `init`'s work.
        unsafe {
            let Handle { shape, memory, words, reveal, check, .. } = *own.start();
            Code::NotStarted.unless(words > 0, 0)?;
            let address = reveal.as_ptr().cast::<usize>().read();
            Code::BadArgument.unless(check == Handle::<T>::check(address, memory), 1)?;
            let spans = [own.span, Buffer::new(memory, words, 1)?.span];
            let seal = Seal::new(&raw mut (*own.start()).seal, memory.cast(), 1)?;
            let has_started = seal.kept() == STARTED;
            Code::NotStarted.unless(has_started || need != Need::Started, 0)?;
            if has_started && need != Need::Nothing {
                seal.check()?;
            }
            Ok(Self {
                handle: own.start(),
                reveal: reveal.assume_init(),
                seal,
                shape,
                words,
                spans,
            })
        }
    }

    /// What it holds, for a call that has no callback and leaves the particles as they are.
    #[inline(always)]
    pub unsafe fn inner(&self) -> *mut T {
        // SAFETY: it is checked.
        (self.reveal)(unsafe { &raw mut (*self.handle).room })
    }

    /// Lends what it holds to `work`, and refuses every other call on it meanwhile. If the work
    /// changes it, its copies are refused from then on.
    #[inline(never)]
    pub unsafe fn run(
        &self,
        kind: Work,
        work: &mut dyn FnMut(&mut T) -> Result<(), Error>,
    ) -> Result<(), Status> {
        // SAFETY: it has the same contract.
        unsafe { self.run_here(kind, work) }
    }

    /// [`run`](Self::run) with no frame of its own, for the deepest calls.
    #[inline(always)]
    pub unsafe fn run_here(
        &self,
        kind: Work,
        work: impl FnOnce(&mut T) -> Result<(), Error>,
    ) -> Result<(), Status> {
        // SAFETY: `init` found the struct and the memory apart. The work is on a copy of the room, so
        // no reference to the struct lives through a callback.
        unsafe {
            let (lifted, mut room) = (self.seal.lift(), (*self.handle).room);
            let result = work(&mut *(self.reveal)(&raw mut room));
            let has_changed = match result {
                Err(Error::NotFinite { .. }) => kind == Work::Moves,
                other => other.is_ok(),
            };
            lifted.close(has_changed.then_some(STARTED))?;
            (*self.handle).room = room;
            Ok(result?)
        }
    }
}

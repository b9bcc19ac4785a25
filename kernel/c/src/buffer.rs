//! The caller's pointers, checked as far as they can be.

use core::ptr::NonNull;

use crate::status::{Code, Status};

/// The bytes of a buffer, and the position of the argument that gave it.
#[derive(Clone, Copy)]
pub struct Span {
    start: usize,
    end: usize,
    argument: usize,
}

impl Span {
    /// Fails if it shares a byte with any of the `others`.
    #[inline(always)]
    pub fn apart_from<const N: usize>(self, others: [Self; N]) -> Result<(), Status> {
        let apart = |other: &Self| self.start.max(other.start) >= self.end.min(other.end);
        Code::Overlap.unless(others.iter().all(apart), self.argument)
    }
}

/// Items at a pointer that is aligned and not null, and that do not wrap the address space.
pub struct Buffer<T> {
    items: NonNull<[T]>,
    pub span: Span,
}

impl<T> Buffer<T> {
    /// An empty buffer's pointer is ignored, so it may be null.
    #[inline(always)]
    pub fn new(items: *const T, len: usize, argument: usize) -> Result<Self, Status> {
        let items =
            if len == 0 { Some(NonNull::dangling()) } else { NonNull::new(items.cast_mut()) };
        let items = items.ok_or(Code::NullPointer.at(argument))?;
        Code::Misaligned.unless(items.is_aligned(), argument)?;
        Code::TooLarge.unless(len <= isize::MAX as usize / size_of::<T>(), 0)?;
        let start = items.addr().get();
        let end = start.checked_add(len * size_of::<T>()).ok_or(Code::TooLarge.at(0))?;
        Ok(Self {
            items: NonNull::slice_from_raw_parts(items, len),
            span: Span { start, end, argument },
        })
    }

    /// Items that the caller may decline with a null pointer.
    #[inline(always)]
    pub fn optional(items: *const T, len: usize, argument: usize) -> Result<Self, Status> {
        Self::new(items, if items.is_null() { 0 } else { len }, argument)
    }

    /// The first `needed` of the `len` items.
    #[inline(always)]
    pub fn first(
        needed: usize,
        items: *mut T,
        len: usize,
        argument: usize,
    ) -> Result<Self, Status> {
        Code::ShortBuffer.unless(needed <= len, argument)?;
        Self::new(items, needed, argument)
    }

    #[inline(always)]
    pub fn start(&self) -> *mut T {
        self.items.as_ptr().cast()
    }

    /// Nothing that the call writes may overlap it.
    #[inline(always)]
    pub unsafe fn read<'a>(&self) -> &'a [T] {
        // SAFETY: `new` has checked the pointer, and the caller vouches for the memory.
        unsafe { self.items.as_ref() }
    }

    /// Nothing else that the call uses may overlap it.
    #[inline(always)]
    pub unsafe fn write<'a>(mut self) -> &'a mut [T] {
        // SAFETY: as for `read`.
        unsafe { self.items.as_mut() }
    }

    /// Writes the one item of a result, unless it was declined.
    #[inline(always)]
    pub unsafe fn set(self, value: T) {
        if !self.items.is_empty() {
            // SAFETY: as for `read`.
            unsafe { self.start().write(value) }
        }
    }
}

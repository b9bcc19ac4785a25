//! Particles of a size that is known only at run time, and their `float` fields.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use resir::erased::{MAX_AXES, move_in_place};

use crate::buffer::{Buffer, Span};
use crate::status::{Code, Status, status};

#[derive(Clone, Copy)]
pub struct Particles {
    start: *mut c_void,
    size: usize,
    pub span: Span,
}

/// The offset of a `float` that is aligned, and inside its particle.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Field(usize);

impl Particles {
    /// `size` is the argument after `start`.
    #[inline]
    pub fn new(
        start: *const c_void,
        size: usize,
        len: usize,
        argument: usize,
    ) -> Result<Self, Status> {
        Code::BadArgument.unless(size > 0, argument + 1)?;
        let bytes = len.checked_mul(size).ok_or(Code::TooLarge.at(0))?;
        let bytes = Buffer::<MaybeUninit<u8>>::new(start.cast(), bytes, argument)?;
        Ok(Self { start: bytes.start().cast(), size, span: bytes.span })
    }

    #[inline(always)]
    pub fn at(self, index: usize) -> *mut c_void {
        self.start.wrapping_byte_add(index * self.size)
    }

    /// Both are indices of particles, and differ.
    #[inline(always)]
    pub unsafe fn copy(self, from: usize, to: usize) {
        // SAFETY: two particles do not overlap.
        unsafe {
            self.at(to).cast::<u8>().copy_from_nonoverlapping(self.at(from).cast(), self.size)
        }
    }

    #[inline]
    pub fn field(self, offset: usize, argument: usize) -> Result<Field, Status> {
        let inside = self.size.saturating_sub(offset) >= size_of::<f32>();
        Code::BadArgument.unless(inside, argument)?;
        let aligned = (self.start.addr() | self.size | offset).is_multiple_of(align_of::<f32>());
        Code::Misaligned.unless(aligned, argument).map(|()| Field(offset))
    }

    /// Checks a list of offsets, whose length is the next argument.
    pub unsafe fn fields<'a>(
        self,
        offsets: *const usize,
        len: usize,
        argument: usize,
    ) -> Result<(&'a [Field], Span), Status> {
        Code::BadArgument.unless(len <= MAX_AXES, argument + 1)?;
        let fields = Buffer::<Field>::new(offsets.cast(), len, argument)?;
        // SAFETY: a field is its offset. The caller keeps the span apart from what it writes.
        let list = unsafe { fields.read() };
        list.iter().try_for_each(|field| self.field(field.0, argument).map(drop))?;
        Ok((list, fields.span))
    }

    /// `index` is a particle's, and `field` came from these particles.
    #[inline(always)]
    pub unsafe fn read(self, index: usize, field: Field) -> f32 {
        // SAFETY: the field is aligned and inside the particle.
        unsafe { self.at(index).byte_add(field.0).cast::<f32>().read() }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_copy_in_place(
    counts: *const u32,
    len: usize,
    particles: *mut c_void,
    size: usize,
) -> Status {
    status(|| {
        let (counts, particles) =
            (Buffer::new(counts, len, 1)?, Particles::new(particles, size, len, 3)?);
        particles.span.apart_from([counts.span])?;
        // SAFETY: the counts are apart from the particles, and a move is between two of those.
        unsafe { move_in_place(counts.read(), |parent, slot| particles.copy(parent, slot)) }
            .or(Err(Code::BadCounts.at(0)))
    })
}

//! What every call returns.

use core::ffi::c_char;

use resir::Error;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Status {
    pub code: i32,
    pub index: u32,
}

impl Status {
    /// For a call that is made of another.
    #[inline(always)]
    pub fn into_result(self) -> Result<(), Self> {
        if self.code == 0 { Ok(()) } else { Err(self) }
    }

    /// Blames argument `to`, if it blamed argument `from`.
    #[inline(always)]
    pub fn moved(self, from: u32, to: u32) -> Self {
        let is_of_argument =
            (Code::NullPointer as i32..=Code::BadArgument as i32).contains(&self.code);
        if is_of_argument && self.index == from { Self { index: to, ..self } } else { self }
    }
}

/// A code other than success. These numbers are kept for good.
#[derive(Clone, Copy, Debug)]
pub enum Code {
    Empty = 1,
    NotANumber,
    Negative,
    Infinite,
    NoMass,
    TooLarge,
    BadCounts,
    NotStarted,
    Busy,
    NullPointer,
    Misaligned,
    ShortBuffer,
    Overlap,
    UnknownScheme,
    BadArgument,
    NotFinite,
    BadLimit,
    BadSensor,
    OutOfDigits,
}

impl Code {
    /// Blames a weight by its index, or an argument by its position from 1.
    #[inline(always)]
    pub fn at(self, index: usize) -> Status {
        Status { code: self as i32, index: index as u32 }
    }

    /// Fails with this code unless `right`.
    #[inline(always)]
    pub fn unless(self, right: bool, index: usize) -> Result<(), Status> {
        if right { Ok(()) } else { Err(self.at(index)) }
    }
}

impl From<Error> for Status {
    #[inline]
    fn from(error: Error) -> Self {
        match error {
            Error::Empty => Code::Empty.at(0),
            Error::NotANumber { index } => Code::NotANumber.at(index),
            Error::Negative { index } => Code::Negative.at(index),
            Error::Infinite { index } => Code::Infinite.at(index),
            Error::NoMass => Code::NoMass.at(0),
            Error::OverCapacity { .. } => Code::TooLarge.at(0),
            Error::NotStarted => Code::NotStarted.at(0),
            Error::NotFinite { index } => Code::NotFinite.at(index),
            Error::BadLimit { axis } => Code::BadLimit.at(axis),
            Error::BadSensor { part } => Code::BadSensor.at(part),
            Error::OutOfDigits { axis } => Code::OutOfDigits.at(axis),
            _ => Code::BadArgument.at(0),
        }
    }
}

/// Runs the body of a call.
#[inline(always)]
pub fn status(body: impl FnOnce() -> Result<(), Status>) -> Status {
    body().err().unwrap_or(Status { code: 0, index: 0 })
}

#[unsafe(no_mangle)]
pub extern "C" fn resir_status_name(status: Status) -> *const c_char {
    let names = [
        c"success",
        c"there are no weights or particles",
        c"a weight is NaN",
        c"a weight is negative",
        c"a weight is infinite",
        c"every weight is zero",
        c"a size is over the limit or the capacity",
        c"the counts do not sum to the number of particles",
        c"the filter or tracker has not been initialised and started",
        c"the filter or tracker was used from its own callback",
        c"a pointer is null",
        c"a pointer or a field is misaligned",
        c"a buffer is too short",
        c"two buffers overlap",
        c"the scheme is unknown",
        c"an argument is out of range",
        c"a state is not finite",
        c"a bound or a cap on jitter is out of range",
        c"a part of the sensor's law is out of range",
        c"a coordinate is too large for its spread, and its digits have run out",
    ];
    // Only a filter or a tracker overlaps as the first argument.
    if (status.code, status.index) == (Code::Overlap as i32, 1) {
        return c"a copy of the filter or tracker, or another one, has used its memory".as_ptr();
    }
    names.get(status.code as usize).unwrap_or(&c"an unknown status").as_ptr()
}

//! The calls that read a filter.

use resir::erased::{self, MAX_AXES};

use crate::buffer::Buffer;
use crate::filter::{Filter, Open};
use crate::particles::{Field, Particles};
use crate::status::{Code, Status, status};

/// The weighted particles of a filter that has started.
#[derive(Clone, Copy)]
struct Belief<'a> {
    particles: Particles,
    weights: &'a [f32],
}

impl Belief<'_> {
    /// Nothing may write to the filter while the belief lives.
    #[inline]
    unsafe fn of(filter: &Open) -> Result<Self, Status> {
        filter.state.started()?;
        // SAFETY: the words are only read.
        let weights = filter.state.weights(unsafe { filter.words.read() });
        Ok(Self { particles: filter.particles, weights })
    }

    #[inline(always)]
    fn points<const D: usize>(self, fields: [Field; D]) -> impl Iterator<Item = (f32, [f32; D])> {
        // SAFETY: each weight has a particle, and the fields came from these particles.
        let point = move |index| fields.map(|field| unsafe { self.particles.read(index, field) });
        self.weights.iter().enumerate().map(move |(index, &weight)| (weight, point(index)))
    }
}

/// Checks the arguments of an estimate whose result has `dimensions` to the power `rank` numbers.
#[inline]
unsafe fn open<'a>(
    filter: *const Filter,
    offsets: *const usize,
    dimensions: usize,
    rank: u32,
    out: *mut f32,
) -> Result<(Belief<'a>, &'a [Field], &'a mut [f32]), Status> {
    Code::BadArgument.unless(dimensions > 0, 3)?;
    // SAFETY: the result is apart from all that is read.
    unsafe {
        let filter = Open::new(filter)?;
        let (fields, list) = filter.particles.fields(offsets, dimensions, 2)?;
        let out = Buffer::new(out, fields.len().pow(rank), 4)?;
        out.span.apart_from(filter.spans).and(out.span.apart_from([list]))?;
        Ok((Belief::of(&filter)?, fields, out.write()))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_mean(
    filter: *const Filter,
    fields: *const usize,
    dimensions: usize,
    out: *mut f32,
) -> Status {
    status(|| {
        // SAFETY: it has the same contract.
        let (belief, fields, out) = unsafe { open(filter, fields, dimensions, 1, out)? };
        // The kernel sums each coordinate apart, so one at a time gives the bits of all at once.
        for (mean, &field) in out.iter_mut().zip(fields) {
            [*mean] = erased::mean(|| belief.points([field]));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_covariance(
    filter: *const Filter,
    fields: *const usize,
    dimensions: usize,
    out: *mut f32,
) -> Status {
    status(|| {
        // SAFETY: it has the same contract.
        let (belief, fields, out) = unsafe { open(filter, fields, dimensions, 2, out)? };
        let mut centres = [[0.0; 2]; MAX_AXES];
        for (centre, &field) in centres.iter_mut().zip(fields) {
            *centre = erased::centre(|| belief.points([field])).map(|[number]| number);
        }
        let axes = || fields.iter().copied().zip(&centres);
        let pairs = axes().flat_map(|row| axes().map(move |column| (row, column)));
        for (entry, ((x, [a, b]), (y, [c, d]))) in out.iter_mut().zip(pairs) {
            let product = |(weight, [x, y]): (_, [f32; 2])| (weight, (x - a - b) * (y - c - d));
            *entry = erased::moment(|| belief.points([x, y]).map(product));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_circular_mean(
    filter: *const Filter,
    offset: usize,
    out: *mut f32,
) -> Status {
    // SAFETY: the result is apart from the filter.
    status(|| unsafe {
        let (filter, out) = (Open::new(filter)?, Buffer::new(out, 1, 3)?);
        out.span.apart_from(filter.spans)?;
        let angles = Belief::of(&filter)?.points([filter.particles.field(offset, 2)?]);
        out.set(erased::circular_mean(angles.map(|(weight, [angle])| (weight, angle))));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_best(filter: *const Filter, out: *mut usize) -> Status {
    // SAFETY: the result is apart from the filter.
    status(|| unsafe {
        let (filter, out) = (Open::new(filter)?, Buffer::new(out, 1, 2)?);
        out.span.apart_from(filter.spans)?;
        filter.state.started()?;
        out.set(filter.state.best(filter.words.read()));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_len(filter: *const Filter, out: *mut usize) -> Status {
    // SAFETY: the result is apart from the filter.
    status(|| unsafe {
        let (filter, out) = (Open::new(filter)?, Buffer::new(out, 1, 2)?);
        out.span.apart_from(filter.spans)?;
        out.set(filter.state.count());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_weights(
    filter: *const Filter,
    out: *mut f32,
    room: usize,
) -> Status {
    // SAFETY: the result is apart from the filter.
    status(|| unsafe {
        let filter = Open::new(filter)?;
        let weights = Belief::of(&filter)?.weights;
        let out = Buffer::first(weights.len(), out, room, 2)?;
        out.span.apart_from(filter.spans)?;
        erased::shares(weights, out.write());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn resir_filter_parents(
    filter: *const Filter,
    out: *mut u32,
    room: usize,
) -> Status {
    // SAFETY: the result is apart from the filter.
    status(|| unsafe {
        let filter = Open::new(filter)?;
        let out = Buffer::first(filter.state.started()?, out, room, 2)?;
        out.span.apart_from(filter.spans)?;
        let parents = filter.state.parents(filter.words.read());
        let first = filter.seal.kept();
        let parents = core::iter::once(&first).chain(parents.iter().skip(1));
        out.write().iter_mut().zip(parents).for_each(|(copy, &parent)| *copy = parent);
        Ok(())
    })
}

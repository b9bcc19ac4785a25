//! Has the C compiler check the header against this crate: each function's type, each struct's
//! layout and each constant.

use core::ffi::{c_char, c_void};
use core::mem::offset_of;
use std::io::Write;
use std::process::{Command, Stdio};

use rand_xorshift::XorShiftRng;
use resir::erased::{MAX_AXES, NO_PARENT, State};
use resir::{Noise, Smoother, TrackerNoise};

use crate::estimates::*;
use crate::filter::*;
use crate::particles::resir_copy_in_place;
use crate::resample::{self, SCHEMES};
use crate::rng::{Rng, resir_seed};
use crate::status::{Code, Status, resir_status_name};
use crate::tracker;
use crate::tracker::checked::{self, Tracker};
use crate::tracker::export::WIDTHS;
use crate::tracker::handle::{Shape, WORDS};
use crate::tracker::sensor::{self, Law};
use crate::tracker::smoother::{self, Record, WHOLE_RUN};

const HEADER: &str = include_str!("../include/resir.h");

trait Type {
    fn in_c() -> String;
}

macro_rules! types {
    ($($rust:ty = $c:literal),*) => {$(
        impl Type for $rust {
            fn in_c() -> String {
                $c.into()
            }
        }
    )*};
}

types!(() = "void", c_void = "void", c_char = "char", f32 = "float", f64 = "double");
types!(u16 = "uint16_t", u32 = "uint32_t", u64 = "uint64_t", i32 = "int32_t", usize = "size_t");
types!(Status = "resir_status", Rng = "resir_rng", XorShiftRng = "resir_xorshift");
types!(Filter = "resir_filter", Noise<'_> = "resir_noise", Update = "resir_update");
types!(State = "uint32_t[4]", u8 = "uint8_t");
types!(Tracker<f32> = "resir_tracker_f32", TrackerNoise<'_, f32> = "resir_tracker_noise_f32");
types!(Tracker<f64> = "resir_tracker_f64", TrackerNoise<'_, f64> = "resir_tracker_noise_f64");
types!(Law<f32> = "resir_sensor_f32", Record<f32> = "resir_smoother_f32");
types!(Law<f64> = "resir_sensor_f64", Record<f64> = "resir_smoother_f64");
types!(SingleUpdate = "resir_tracker_update_f32", DoubleUpdate = "resir_tracker_update_f64");

type SingleUpdate = checked::Update<f32>;
type DoubleUpdate = checked::Update<f64>;

impl<T: Type> Type for *const T {
    fn in_c() -> String {
        format!("{} const *", T::in_c())
    }
}

impl<T: Type> Type for *mut T {
    fn in_c() -> String {
        format!("{} *", T::in_c())
    }
}

impl<T: Type> Type for Option<T> {
    fn in_c() -> String {
        T::in_c()
    }
}

macro_rules! functions {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<R: Type, $first: Type, $($rest: Type),*> Type for unsafe extern "C" fn($first, $($rest),*) -> R {
            fn in_c() -> String {
                format!("{} (*)({})", R::in_c(), [$first::in_c(), $($rest::in_c()),*].join(", "))
            }
        }
        functions!($($rest)*);
    };
}

functions!(A B C D E F G H I J K L);

/// A C condition: the expression has the type of this Rust value.
fn has_type<T: Type>(expression: &str, _: impl FnOnce() -> T) -> String {
    format!("__builtin_types_compatible_p(__typeof__({expression}), {})", T::in_c())
}

fn layout<T: Type, M: Type>(member: &str, offset: usize, _: fn(T) -> M) -> String {
    let (name, size, align) = (T::in_c(), size_of::<T>(), align_of::<T>());
    let typed = has_type::<M>(&format!("(({name} *)0)->{member}"), || unreachable!());
    format!(
        "{typed} && offsetof({name}, {member}) == {offset} && sizeof({name}) == {size} \
         && _Alignof({name}) == {align}"
    )
}

/// `NotANumber` as `RESIR_NOT_A_NUMBER`.
fn constant(name: impl std::fmt::Debug) -> String {
    let snake =
        |c: char| if c.is_uppercase() { format!("_{c}") } else { c.to_uppercase().collect() };
    format!("RESIR{}", format!("{name:?}").chars().map(snake).collect::<String>())
}

fn conditions() -> Vec<String> {
    let mut all = Vec::new();
    macro_rules! function {
        ($name:expr, $function:expr, $($argument:tt)*) => {
            let pointer = || $function as unsafe extern "C" fn($($argument),*) -> _;
            all.push(has_type(&format!("&{}", $name), pointer));
        };
    }
    macro_rules! plain {
        ($($function:ident($($argument:tt)*))*) => {
            $(function!(stringify!($function), $function, $($argument)*);)*
        };
    }
    macro_rules! families {
        ($($module:ident $suffix:literal)*) => {$(
            let name = |call| format!("resir_{call}_{}", $suffix);
            function!(name("resample"), resample::$module::resample, _ _ _ _ _ _ _ _);
            function!(name("offspring"), resample::$module::offspring, _ _ _ _ _ _ _ _);
            function!(name("resample_ordered"), resample::$module::resample_ordered, _ _ _ _ _ _ _ _ _ _ _ _);
            function!(name("ess"), resample::$module::ess, _ _ _);
            function!(name("log_mean_weight"), resample::$module::log_mean_weight, _ _ _);
        )*};
    }
    macro_rules! floats {
        ($kind:ident: $($function:ident($($argument:tt)*))*) => {$(
            let name = |float| format!("resir_{}_{}_{float}", stringify!($kind), stringify!($function));
            function!(name("f32"), $kind::singles::$function, $($argument)*);
            function!(name("f64"), $kind::doubles::$function, $($argument)*);
        )*};
    }
    macro_rules! members {
        ($($type:ident { $($member:ident)* })*) => {$($(
            all.push(layout(stringify!($member), offset_of!($type, $member), |it: $type| it.$member));
        )*)*};
    }

    families!(singles "f32" doubles "f64" shorts "u16" words "u32");
    families!(single_logs "log_f32" double_logs "log_f64");
    plain! {
        resir_status_name(_) resir_seed(_ _ _) resir_copy_in_place(_ _ _ _)
        resir_noise_normal(_) resir_noise_uniform(_) resir_kld_bound(_ _ _ _)
        resir_filter_init(_ _ _ _ _ _) resir_filter_start(_ _ _ _) resir_filter_predict(_ _ _ _ _ _)
        resir_filter_update_log_likelihood(_ _ _ _) resir_filter_update_likelihood(_ _ _ _)
        resir_filter_inject(_ _ _ _ _) resir_filter_len(_ _) resir_filter_set_next_len(_ _)
        resir_filter_occupied_bins(_ _ _ _ _) resir_filter_mean(_ _ _ _)
        resir_filter_covariance(_ _ _ _) resir_filter_circular_mean(_ _ _) resir_filter_best(_ _)
        resir_filter_weights(_ _ _) resir_filter_parents(_ _ _)
        resir_filter_start_from(_ _ _) resir_filter_predict_adaptive(_ _ _ _ _ _ _ _)
    }
    floats! { tracker:
        init(_ _ _ _ _ _) set_max_stages(_ _) start(_ _ _ _) predict(_ _ _ _) inject(_ _ _ _ _)
        update_log_likelihood(_ _ _ _ _) update_log_likelihood_batch(_ _ _ _ _) normal(_) uniform(_)
        mean(_ _) covariance(_ _) quantile(_ _ _ _) modes(_ _ _ _ _ _) particles(_ _ _ _ _ _)
        restore(_ _ _ _ _) predict_normal(_ _ _ _ _) update_reading(_ _ _ _ _ _ _) taken(_ _) len(_ _)
        set_max_jitter(_ _) set_bounds(_ _ _) set_next_len(_ _) start_from(_ _ _ _ _ _ _) is_lost(_ _)
        check_digits(_)
    }
    floats! { sensor: normal(_ _) mixture(_ _ _) with_outliers(_ _ _) }
    floats! { smoother: init(_ _ _ _ _) predict(_ _ _ _ _) smooth(_ _ _ _ _ _) }
    members! {
        Status { code index } Rng { next context } Update { ess log_evidence }
        Filter { particles size capacity words seal state }
        SingleUpdate { ess log_evidence stages dropped } DoubleUpdate { ess log_evidence stages dropped }
    }
    for name in [
        Tracker::<f32>::in_c(),
        Tracker::<f64>::in_c(),
        Record::<f32>::in_c(),
        Record::<f64>::in_c(),
    ] {
        let (size, align) = (size_of::<[u64; WORDS]>(), align_of::<Tracker<f64>>());
        all.push(format!("sizeof({name}) == {size} && _Alignof({name}) == {align}"));
    }
    all.push(format!("sizeof(resir_sensor_f32) == {}", 8 * sensor::words::<f32>()));
    all.push(format!("sizeof(resir_sensor_f64) == {}", 8 * sensor::words::<f64>()));
    all.push(format!("RESIR_WHOLE_RUN == {WHOLE_RUN}u"));
    let steps = [
        Smoother::<3>::STEP,
        Smoother::<6>::STEP,
        Smoother::<9>::STEP,
        Smoother::<16>::STEP,
        Smoother::<24>::STEP,
    ];
    for dimensions in 1..=24 {
        let (&stride, step) = WIDTHS.iter().zip(steps).find(|pair| dimensions <= *pair.0).unwrap();
        let shape = Shape::new(dimensions, stride, 7).ok().unwrap();
        all.push(format!("RESIR_TRACKER_STRIDE({dimensions}) == {stride}"));
        for (float, size, words, limits) in [
            ("float", 4, checked::words::<f32>(shape), checked::limit_words::<f32>(shape)),
            ("double", 8, checked::words::<f64>(shape), checked::limit_words::<f64>(shape)),
        ] {
            all.push(format!("RESIR_TRACKER_WORDS({float}, {dimensions}, 7) == {words}"));
            all.push(format!("RESIR_TRACKER_LIMIT_WORDS({float}, {dimensions}) == {limits}"));
            let words = 1 + (7 * step * size).div_ceil(8);
            all.push(format!("RESIR_SMOOTHER_WORDS({float}, {dimensions}, 7) == {words}"));
        }
    }

    use Code::*;
    let codes = [Empty, NotANumber, Negative, Infinite, NoMass, TooLarge, BadCounts, NotStarted];
    let more = [Busy, NullPointer, Misaligned, ShortBuffer, Overlap, UnknownScheme, BadArgument];
    all.extend(
        codes
            .iter()
            .chain(&more)
            .chain(&[NotFinite, BadLimit, BadSensor, OutOfDigits])
            .map(|&code| format!("{} == {}", constant(code), code as i32)),
    );
    all.extend(
        (1..).zip(SCHEMES).map(|(number, scheme)| format!("{} == {number}", constant(scheme))),
    );
    let version = env!("CARGO_PKG_VERSION").split('.').zip(["MAJOR", "MINOR", "PATCH"]);
    all.extend(version.map(|(number, part)| format!("RESIR_VERSION_{part} == {number}")));
    all.extend([
        format!("RESIR_MAX_FIELDS == {MAX_AXES} && RESIR_NO_PARENT == {NO_PARENT}"),
        format!("sizeof(resir_xorshift) == {}", size_of::<XorShiftRng>()),
        format!("_Alignof(resir_xorshift) == {}", align_of::<XorShiftRng>()),
        format!("sizeof(uint32_t[4]) == {}", size_of::<State>()),
    ]);
    all
}

fn complaints(header: &str) -> String {
    let mut compiler = Command::new("cc");
    compiler.args(["-std=c11", "-fsyntax-only", "-xc", "-"]).stdin(Stdio::piped());
    compiler.arg("-fmax-errors=9").stderr(Stdio::piped());
    let mut compiler = compiler.spawn().expect("cc is missing");
    let assert = |condition: &String| format!("_Static_assert({condition}, \"{condition}\");\n");
    let program = header.to_owned() + &conditions().iter().map(assert).collect::<String>();
    compiler.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    String::from_utf8(compiler.wait_with_output().unwrap().stderr).unwrap()
}

#[test]
fn the_header_agrees_with_the_crate() {
    assert_eq!(complaints(HEADER), "");
}

#[test]
fn a_wrong_header_is_caught() {
    for (right, wrong) in [
        ("uint64_t seed", "uint32_t seed"),
        ("uint32_t seal", "uint64_t seal"),
        ("SSP = 6", "SSP = 7"),
        ("double *quantile", "float *quantile"),
        ("sizeof(type) + 12", "sizeof(type) + 8"),
    ] {
        assert!(complaints(&HEADER.replace(right, wrong)).contains("assertion failed"), "{wrong}");
    }
}

#[test]
fn every_function_in_the_header_is_checked() {
    let conditions = conditions().concat();
    let before_brackets = HEADER.split('(').flat_map(|text| text.rsplit([' ', '*']).next());
    let is_function = |name: &&str| name.starts_with("resir_") && !name.contains(')');
    let names: Vec<_> = before_brackets.filter(is_function).collect();
    assert!(names.len() > 80);
    for name in names {
        assert!(conditions.contains(&format!("(&{name})")), "{name}");
    }
}

//! Macros that export a call once for each float, and some once for each width too.

/// Exports calls on a `kind` of thing for one float. Each body has the header's contract, and writes
/// only to buffers that it has found apart from its first argument and from each other.
macro_rules! calls {
    ($kind:literal $f:ident $(fn $name:ident($($argument:ident: $type:ty),*) $body:block)*) => {$(
        #[unsafe(export_name = concat!("resir_", $kind, "_", stringify!($name), "_", stringify!($f)))]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> $crate::status::Status {
            // SAFETY: see above.
            $crate::status::status(|| unsafe { $body })
        }
    )*};
}

/// The widths that a tracker is compiled for.
#[cfg(test)]
pub const WIDTHS: [usize; 5] = [3, 6, 9, 16, 24];

/// Exports a generic function once for each width, so that the header can have the linker keep only
/// one, and once for the width that fits the `dimensions` at run time.
macro_rules! by_width {
    ($kind:literal $f:ident $name:ident $arguments:tt = $generic:ident $names:tt by $dimensions:ident) => {
        by_width!($kind $f $name $arguments $generic $names $dimensions w3 3 w6 6 w9 9 w16 16 w24 24);
    };
    ($kind:literal $f:ident $name:ident $arguments:tt $generic:ident $names:tt $dimensions:ident
        $($only:ident $width:literal)*
    ) => {
        mod $name {
            use super::*;

            $(
                #[unsafe(export_name =
                    concat!("resir_", $kind, "_", stringify!($name), "_", stringify!($f), "_", $width))]
                #[inline(never)]
                pub unsafe extern "C" fn $only $arguments -> Status {
                    // SAFETY: it has the same contract.
                    $crate::status::status(|| unsafe { $generic::<$f, $width> $names })
                }
            )*
        }

        calls! { $kind $f
            fn $name $arguments {
                $(if $dimensions <= $width {
                    return $name::$only $names.into_result();
                })*
                Err(Code::BadArgument.at(2))
            }
        }
    };
}

pub(super) use {by_width, calls};

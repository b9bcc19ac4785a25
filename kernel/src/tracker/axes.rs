//! Loops over a state's `D` axes.

/// A loop over the axes below `end`, of `D`. For a small state it is written out: a compiler that is
/// saving flash would keep the loop, and then copy whole arrays through the stack.
macro_rules! axes {
    ($axis:ident < $end:expr => $body:expr) => {
        if const { D <= 4 } {
            axes!($axis < $end => $body, 0 1 2 3);
        } else {
            for $axis in 0..D.min($end) {
                $body;
            }
        }
    };
    ($axis:ident < $end:expr => $body:expr, $($number:literal)*) => {$(
        if const { $number < D } && $number < $end {
            let $axis: usize = const { $number % D };
            $body;
        }
    )*};
}

/// An array of a number for each axis. Unlike a closure it is always inlined, so that the compiler sees
/// each index to be in range.
macro_rules! each {
    (|$axis:ident| $number:expr) => {{
        let mut all = [$crate::tracker::coordinate::Sum::EMPTY; D];
        axes!($axis < D => all[$axis] = $number);
        all
    }};
}

/// A loop over a matrix's lower triangle, its diagonal included. A processor with vectors is quicker
/// over whole rows, so the body must do no harm above the diagonal.
macro_rules! triangle {
    ($row:ident, $column:ident => $body:expr) => {
        if const { cfg!(target_pointer_width = "64") && D > 4 } {
            axes!($row < D => axes!($column < D => $body));
        } else {
            axes!($row < D => axes!($column < $row + 1 => $body));
        }
    };
}

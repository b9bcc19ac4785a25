//! What the target's processor lacks.

/// Whether a 64-bit product takes a library call: a stand-in for "Armv6-M".
pub(crate) const NARROW_MULTIPLY: bool =
    cfg!(all(target_arch = "arm", not(target_has_atomic = "32")));

/// Whether all float arithmetic is known to take library calls.
pub(crate) const SOFT_FLOAT: bool = cfg!(any(
    all(target_arch = "arm", not(arm_float), target_os = "none"),
    all(target_arch = "riscv32", not(riscv_float)),
));

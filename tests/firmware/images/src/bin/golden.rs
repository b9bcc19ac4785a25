//! Prints the golden vectors in each floating-point mode, under the mode's name.

#![no_std]
#![no_main]

#[path = "../../../../golden/vectors.rs"]
mod vectors;

images::logging!();

#[cfg_attr(target_pointer_width = "32", images::entry)]
#[cfg_attr(target_pointer_width = "64", unsafe(no_mangle))]
fn main() -> ! {
    images::trap_unaligned_access();
    let print = |group: &str, name: &str, hash| {
        defmt::println!("{} {} {=u64:016x}", group, name, hash);
    };
    let result = vectors::mode::all().try_for_each(|mode| {
        defmt::println!("mode {}", mode.name);
        mode.run(|| vectors::run(print))
    });
    if let Err(error) = result {
        defmt::println!("{}", error);
    }
    images::exit(result.is_err().into())
}

//! Prints the golden vectors.

#![no_std]
#![no_main]

#[path = "../../../../golden/vectors.rs"]
mod vectors;

images::logging!();

#[images::entry]
fn main() -> ! {
    let result =
        vectors::run(|group, name, hash| defmt::println!("{} {} {=u64:016x}", group, name, hash));
    if let Err(error) = result {
        defmt::println!("{}", error);
    }
    semihosting::process::exit(result.is_err().into())
}

//! Tracks a cart on a rail from a noisy position sensor, with 512 particles in 7 KiB of statics.

#![no_std]
#![no_main]

use cortex_m as _;
use defmt_semihosting as _;
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::Scheme;
use semihosting::process::exit;

const PARTICLES: usize = 512;
const SENSOR_SD: f32 = 0.5;

#[derive(Clone, Copy)]
struct Cart {
    position: f32,
    speed: f32,
}

impl Cart {
    const AT_REST: Self = Self { position: 0.0, speed: 0.0 };

    fn advance(&mut self, rng: &mut XorShiftRng) {
        self.speed += 0.02 * noise(rng);
        self.position += self.speed;
    }
}

/// Mean 0 and variance 1, from the sum of four random bytes.
fn noise(rng: &mut XorShiftRng) -> f32 {
    let sum: i32 = rng.next_u32().to_le_bytes().into_iter().map(i32::from).sum();
    (sum - 510) as f32 / 147.8
}

#[cortex_m_rt::entry]
fn main() -> ! {
    // cortex-m-rt hands these to `main` as `&'static mut`.
    static mut CARTS: [Cart; PARTICLES] = [Cart::AT_REST; PARTICLES];
    static mut LOG_WEIGHTS: [f32; PARTICLES] = [0.0; PARTICLES];
    static mut COUNTS: [u16; PARTICLES] = [0; PARTICLES];

    // On a board, seed from a hardware source and read a real sensor.
    let mut rng = XorShiftRng::seed_from_u64(1);
    let mut truth = Cart { position: 2.0, speed: 0.3 };
    for cart in CARTS.iter_mut() {
        *cart = Cart { position: 3.0 * noise(&mut rng), speed: 0.3 * noise(&mut rng) };
    }

    let mut error = f32::INFINITY;
    for time in 1..=40 {
        truth.advance(&mut rng);
        let reading = truth.position + SENSOR_SD * noise(&mut rng);

        for (cart, log_weight) in CARTS.iter_mut().zip(LOG_WEIGHTS.iter_mut()) {
            cart.advance(&mut rng);
            let miss = (reading - cart.position) / SENSOR_SD;
            *log_weight -= 0.5 * miss * miss;
        }
        // A threshold of 1 resamples at every step, so the plain mean is the estimate.
        match resir::filter_step(Scheme::Systematic, 1.0, &mut rng, LOG_WEIGHTS, CARTS, COUNTS) {
            Ok(step) => {
                let estimate =
                    CARTS.iter().map(|cart| cart.position).sum::<f32>() / PARTICLES as f32;
                error = (estimate - truth.position).abs();
                if time % 10 == 0 {
                    defmt::println!(
                        "t={} truth={} estimate={} ess={}",
                        time,
                        truth.position,
                        estimate,
                        step.ess as u16
                    );
                }
            }
            Err(cause) => {
                // The particles are as they were. Drop the reading and carry on.
                defmt::println!("t={} skipped: {}", time, cause);
                LOG_WEIGHTS.fill(0.0);
            }
        }
    }
    exit(if error < 2.0 * SENSOR_SD { 0 } else { 1 })
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(1)
}

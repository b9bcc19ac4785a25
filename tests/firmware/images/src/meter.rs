//! Instructions and stack, as QEMU sees them.

use core::arch::asm;
#[cfg(target_arch = "arm")]
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The instructions that `work` executes. Under `-icount`, SysTick advances in proportion to
/// them, so a loop of known length calibrates it.
#[cfg(target_arch = "arm")]
pub fn instructions(work: &mut dyn FnMut()) -> u32 {
    const KNOWN: u32 = 1_000_000;
    static TICKS: AtomicU32 = AtomicU32::new(0);
    if TICKS.load(Relaxed) == 0 {
        // SAFETY: counts one register down, and touches nothing else.
        let known = &mut || unsafe { asm!("2: subs {0}, #1", "bne 2b", inout(reg) KNOWN / 2 => _) };
        TICKS.store(ticks(known) as u32, Relaxed);
    }
    (ticks(work) * u64::from(KNOWN) / u64::from(TICKS.load(Relaxed))).try_into().unwrap()
}

/// How often SysTick's 24 bits have run out.
#[cfg(target_arch = "arm")]
static WRAPS: AtomicU32 = AtomicU32::new(0);

#[cfg(target_arch = "arm")]
#[cortex_m_rt::exception]
fn SysTick() {
    WRAPS.store(WRAPS.load(Relaxed) + 1, Relaxed);
}

#[cfg(target_arch = "arm")]
#[inline(never)]
fn ticks(work: &mut dyn FnMut()) -> u64 {
    use cortex_m::peripheral::{SYST, syst::SystClkSource};
    // SAFETY: nothing else in these images uses SysTick.
    let mut timer = unsafe { cortex_m::Peripherals::steal() }.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(0xff_ffff);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
    while SYST::get_current() == 0 {}
    WRAPS.store(0, Relaxed);
    let start = SYST::get_current();
    work();
    let end = SYST::get_current();
    timer.disable_counter();
    (u64::from(WRAPS.load(Relaxed)) << 24) + u64::from(start) - u64::from(end)
}

/// The instructions that `work` executes.
#[cfg(target_arch = "riscv32")]
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u32 {
    let start = riscv::register::minstret::read();
    work();
    riscv::register::minstret::read().wrapping_sub(start) as u32
}

/// The instructions that `work` executes: the performance monitor's event 8.
#[cfg(target_arch = "aarch64")]
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u32 {
    let count: u64;
    // SAFETY: nothing else in these images uses the monitor. This zeroes a counter and starts it.
    unsafe {
        asm!("msr pmevtyper0_el0, {}", "msr pmcntenset_el0, {}", "msr pmcr_el0, {}",
            in(reg) 8u64, in(reg) 1u64, in(reg) 3u64);
    }
    work();
    // SAFETY: it only reads that counter.
    unsafe { asm!("mrs {}, pmevcntr0_el0", out(reg) count) };
    count as u32
}

/// The bytes of stack that `work` uses, found by painting it first.
#[cfg(target_pointer_width = "32")]
#[inline(always)]
pub fn stack(work: &mut dyn FnMut()) -> usize {
    deep_stack(work, 256)
}

/// The same for work that may take up to so many `words`, which the image must leave free.
#[cfg(target_pointer_width = "32")]
#[inline(never)]
pub fn deep_stack(work: &mut dyn FnMut(), words: usize) -> usize {
    const PAINT: u32 = 0xa5c3_5a3c;
    let top: *mut u32;
    // SAFETY: the words below the stack pointer are unused, interrupts are off, and the images
    // leave more than `words` free. The loops are plain so that they call nothing.
    unsafe {
        #[cfg(target_arch = "arm")]
        asm!("mov {}, sp", out(reg) top);
        #[cfg(target_arch = "riscv32")]
        asm!("mv {}, sp", out(reg) top);
        let mut depth = 0;
        while depth < words {
            depth += 1;
            top.sub(depth).write_volatile(PAINT);
        }
        core::hint::black_box(work)();
        while depth > 0 && top.sub(depth).read_volatile() == PAINT {
            depth -= 1;
        }
        assert!(depth < words);
        4 * depth
    }
}

//! Tells a lost track from the evidence, with no threshold for each sensor.
//!
//! A slow average learns what the log-evidence usually is, and how far it usually strays. A quick
//! average follows how many such strays the latest readings have fallen short.

use super::tuning::{LEAST_STRAY, LOST_RATE, LOST_UNDER, QUICK_RATE, SLOW_READINGS, WILDEST};

#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// The readings that the slow averages hold, up to their most.
    readings: f32,
    usual: f32,
    stray: f32,
    quick: f32,
}

impl Watch {
    pub(super) const NEW: Self = Self { readings: 0.0, usual: 0.0, stray: 0.0, quick: 0.0 };

    #[inline(always)]
    pub(super) fn is_lost(&self) -> bool {
        self.quick < LOST_UNDER
    }

    #[inline(never)]
    pub(super) fn record(&mut self, log_evidence: f32) {
        if self.readings.to_bits() == 0 {
            self.usual = log_evidence;
        }
        let unit = if self.stray > LEAST_STRAY { self.stray } else { LEAST_STRAY };
        let strays = (log_evidence - self.usual) / unit;
        // Good news is taken whole by the slow average, since a search starts with poor evidence.
        let strays = if strays > -WILDEST { strays } else { -WILDEST };
        self.quick += QUICK_RATE * (if strays < 0.0 { strays } else { 0.0 } - self.quick);
        self.readings += f32::from(self.readings < SLOW_READINGS);
        let rate = if self.is_lost() { LOST_RATE } else { 1.0 / self.readings };
        self.usual += rate * strays * unit;
        if self.quick > 0.5 * LOST_UNDER {
            let stray = if strays < 0.0 { -2.0 * strays * unit } else { 0.0 };
            self.stray += rate * (stray - self.stray);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A watch that has seen ordinary readings, whose log-evidence has this constant in it.
    fn settled(constant: f32) -> Watch {
        let mut watch = Watch::NEW;
        (0..100).for_each(|k| watch.record(constant - [0.1, 0.0, 1.5, 0.4][k % 4]));
        watch
    }

    #[test]
    fn two_wild_readings_are_shrugged_off_and_three_are_not() {
        for constant in [0.0, -300.0, 40.0] {
            let mut watch = settled(constant);
            let alarms = [(); 3].map(|()| {
                watch.record(constant - 1e6);
                watch.is_lost()
            });
            assert_eq!(alarms, [false, false, true]);
            watch.record(constant);
            assert!(!watch.is_lost());
        }
    }

    #[test]
    fn the_alarm_holds_through_a_long_search_but_a_new_normal_is_learnt_in_the_end() {
        let mut watch = settled(0.0);
        (0..100).for_each(|_| watch.record(-8.0));
        assert!(watch.is_lost());
        (0..2000).for_each(|_| watch.record(-8.0));
        assert!(!watch.is_lost());
    }
}

//! Turns the GPU's ticks into nanoseconds that do not wrap.
//!
//! A device may count in as few as 36 bits, which wrap about once a minute, and the bits above are undefined. The
//! host's clock tells how many times the count has wrapped since it was last read.

use std::time::Instant;

use crate::vulkan::Capabilities;

pub(in crate::vulkan) struct Clock {
    valid_bits: u32,
    /// Nanoseconds for each tick.
    period: f32,
    /// The last reading, in all 64 bits, and when the host saw it.
    last: Option<(u64, Instant)>,
}

impl Clock {
    pub fn new(capabilities: &Capabilities) -> Self {
        let period = capabilities.properties.limits.timestamp_period;
        Self { valid_bits: capabilities.limits.timestamp_bits.max(1), period, last: None }
    }

    /// The time of a timestamp that the host has read at `now`.
    pub fn nanoseconds(&mut self, timestamp: u64, now: Instant) -> u64 {
        let spare_bits = u64::BITS - self.valid_bits;
        let ticks = match self.last {
            None => timestamp << spare_bits >> spare_bits,
            Some((ticks, then)) => {
                let expected = ticks.wrapping_add(((now - then).as_nanos() as f64 / f64::from(self.period)) as u64);
                let error = (timestamp.wrapping_sub(expected) << spare_bits) as i64 >> spare_bits;
                expected.wrapping_add_signed(error)
            }
        };
        self.last = Some((ticks, now));
        // In fixed point, as a float would lose the low bits of a large count.
        let period = (f64::from(self.period) * f64::from(1 << 24)) as u128;
        ((u128::from(ticks) * period) >> 24) as u64
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn time_runs_on_across_any_number_of_wraps_whatever_the_undefined_bits_hold() {
        let (mut clock, start) = (Clock { valid_bits: 36, period: 2.5, last: None }, Instant::now());
        let first = (1 << 36) - 100;
        for (ticks, host_delay) in [(0, 0), (400, 9_000_000), (5 << 36, 1000), ((5 << 36) + 2, 0), (7 << 36, 0)] {
            let now = start + Duration::from_nanos(ticks * 5 / 2 + host_delay);
            let now = clock.last.map_or(now, |(_, then)| now.max(then));
            assert_eq!(clock.nanoseconds((first + ticks) | 0xABC << 36, now), (first + ticks) * 5 / 2);
        }
    }
}

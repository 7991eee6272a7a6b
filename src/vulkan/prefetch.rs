//! Takes back cache lines that the recorder is about to write.
//!
//! Another core last read them, so each first store would wait for that core; and the next lock would wait for it too.

/// Far enough ahead for the line to arrive, at a few commands for each draw.
const DISTANCE: usize = 512;

/// Call with the end of what was just written to a list that is filled in order.
#[inline(always)]
pub fn prefetch_for_write(end: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint, and never faults.
    unsafe {
        std::arch::asm!("prefetchw [{} + {}]", in(reg) end, const DISTANCE, options(nostack, nomem, preserves_flags));
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch is a hint, and never faults.
    unsafe {
        std::arch::asm!("prfm pstl1keep, [{}, #{}]", in(reg) end, const DISTANCE, options(nostack, nomem, preserves_flags));
    }
    let _ = (end, DISTANCE);
}

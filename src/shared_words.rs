//! Moves words that threads share, four at a time.
//!
//! Any context may set a program's uniforms while another draws, so they are atomic words. The compiler never joins
//! atomic accesses into a vector, which makes a matrix cost sixteen loads and stores. Here one instruction does the
//! work of four relaxed accesses.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Stores `values` from the first of `words` on, and says whether any was different.
#[inline(always)]
pub fn store<const COUNT: usize>(words: &[AtomicU32], values: &[u32; COUNT]) -> bool {
    if let (Some(words), Some(&values)) = (words.first_chunk(), values.first_chunk().filter(|_| COUNT == 4)) {
        let previous = load_four(words);
        store_four(words, values);
        return previous != values;
    }
    let mut differences = 0;
    for (word, &value) in words[..COUNT].iter().zip(values) {
        differences |= word.load(Relaxed) ^ value;
        word.store(value, Relaxed);
    }
    differences != 0
}

/// Copies as many whole groups of four words as fit in `bytes`.
#[inline(always)]
pub fn copy(words: &[AtomicU32], bytes: &mut [u8]) {
    for (bytes, words) in bytes.as_chunks_mut::<16>().0.iter_mut().zip(words.as_chunks().0) {
        *bytes = bytemuck::cast(load_four(words));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn load_four(words: &[AtomicU32; 4]) -> [u32; 4] {
    let vector: std::arch::x86_64::__m128i;
    // SAFETY: the 16 bytes are those of `words`, and the processor reads each aligned word of them whole.
    unsafe {
        std::arch::asm!("movups {}, [{}]", out(xmm_reg) vector, in(reg) words, options(nostack, readonly, preserves_flags));
    }
    bytemuck::cast(vector)
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn store_four(words: &[AtomicU32; 4], values: [u32; 4]) {
    let vector: std::arch::x86_64::__m128i = bytemuck::cast(values);
    // SAFETY: as in `load_four`; atomic words may be written through a shared reference.
    unsafe {
        std::arch::asm!("movups [{}], {}", in(reg) words, in(xmm_reg) vector, options(nostack, preserves_flags));
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn load_four(words: &[AtomicU32; 4]) -> [u32; 4] {
    words.each_ref().map(|word| word.load(Relaxed))
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn store_four(words: &[AtomicU32; 4], values: [u32; 4]) {
    words.iter().zip(values).for_each(|(word, value)| word.store(value, Relaxed));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_touches_only_its_words_and_reports_a_change_in_any() {
        let words = [0; 8].map(AtomicU32::new);
        assert!(store(&words[1..], &[1, 2, 3, 4]));
        assert!(!store(&words[1..], &[1, 2, 3, 4]));
        assert!(store(&words[1..], &[1, 2, 3, 5]));
        assert!(!store(&words[2..], &[2, 3]));
        assert!(store(&words[5..], &[0, 6]));
        let mut copied = [9_u32; 8];
        copy(&words, bytemuck::cast_slice_mut(&mut copied));
        assert_eq!(copied, [0, 1, 2, 3, 5, 0, 6, 0]);
    }
}

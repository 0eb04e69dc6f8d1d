//! A quick hash for nodes, which are a few small integers. Building a graph is mostly looking them up.

use std::hash::Hasher;

/// 2^64 divided by the golden ratio, which spreads consecutive integers evenly.
const MULTIPLIER: u128 = 0x9E37_79B9_7F4A_7C15;

#[derive(Default)]
pub(super) struct NodeHasher(u64);

impl Hasher for NodeHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(size_of::<u64>()) {
            self.write_u64(chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)));
        }
    }

    /// Folding the halves of the product lets the high bits of a float reach the low bits of the hash.
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * MULTIPLIER;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    #[inline]
    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

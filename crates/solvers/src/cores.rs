//! Lends the idle threads of a pool to the long loops of the solves that are still at work.
//!
//! Nothing is shared out unless a caller has asked for it, and no result depends on whether it is. This
//! serves the `meshwise` command, and is no part of the stable interface.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

/// A thread must get this many numbers to work on, or handing them over costs more than it saves.
pub const SHORTEST_PIECE: usize = 1 << 15;

/// How many threads of a rayon pool have nothing left to do.
#[derive(Debug)]
pub struct Cores {
    threads: usize,
    /// A thread that waits for a piece takes any job in the meantime, so until all tasks have begun,
    /// sharing could bury one solve under another.
    tasks_to_come: AtomicUsize,
    busy: AtomicUsize,
}

thread_local! {
    static POOL: RefCell<Option<Arc<Cores>>> = const { RefCell::new(None) };
}

impl Cores {
    /// A pool of `threads`, which is about to be given `tasks`.
    pub fn new(threads: usize, tasks: usize) -> Arc<Self> {
        Arc::new(Self { threads, tasks_to_come: tasks.into(), busy: 0.into() })
    }

    /// Does one of the tasks on this thread of the pool, with help from those that are idle.
    pub fn run_task(self: &Arc<Self>, task: impl FnOnce()) {
        self.reserve(1, || {
            self.tasks_to_come.fetch_sub(1, Relaxed);
            let outer = POOL.replace(Some(Arc::clone(self)));
            task();
            POOL.set(outer);
        });
    }

    /// Counts `threads` as busy during `work`, which has jobs of its own for them.
    pub fn reserve<T>(&self, threads: usize, work: impl FnOnce() -> T) -> T {
        self.busy.fetch_add(threads, Relaxed);
        let result = work();
        self.busy.fetch_sub(threads, Relaxed);
        result
    }

    fn idle(&self) -> usize {
        if self.tasks_to_come.load(Relaxed) > 0 {
            0
        } else {
            self.threads.saturating_sub(self.busy.load(Relaxed))
        }
    }
}

/// The number of pieces into which work on so many `numbers` should now be split.
#[inline]
pub fn pieces(numbers: usize) -> usize {
    match numbers / SHORTEST_PIECE {
        0 | 1 => 1,
        most => POOL.with_borrow(|pool| pool.as_ref().map_or(1, |pool| most.min(1 + pool.idle()))),
    }
}

/// Covers `target` with pieces, and has `work` fill each, given its first position.
#[inline(always)]
pub fn fill_pieces<T: Send>(target: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    fill_with_cost(target, target.len(), &work);
}

/// The same, where filling all of `target` takes work on so many `numbers`.
#[inline(always)]
pub fn fill_with_cost<T: Send>(target: &mut [T], numbers: usize, work: &(impl Fn(usize, &mut [T]) + Sync)) {
    match pieces(numbers) {
        1 => work(0, target),
        pieces => share_out(target, pieces, work),
    }
}

/// Has `work` deal with each block of the `targets`, given its first position, and returns its results in
/// order. A block fits the cache, so that several loops over it cost one pass through memory.
pub fn map_blocks<T: Send, const N: usize>(
    targets: [&mut [f64]; N],
    work: &(dyn Fn(usize, [&mut [f64]; N]) -> T + Sync),
) -> Vec<T> {
    const BLOCK: usize = 1 << 11;
    let length = targets.iter().map(|target| target.len()).min().unwrap_or(0);
    let mut chunks = targets.map(|target| target[..length].chunks_mut(BLOCK));
    let mut next_blocks = || chunks.each_mut().map(|chunks| chunks.next().unwrap_or_default());
    let blocks = (0..length).step_by(BLOCK).map(|first| (first, next_blocks()));
    match pieces(length) {
        1 => blocks.map(|(first, blocks)| work(first, blocks)).collect(),
        pieces => {
            let blocks: Vec<_> = blocks.collect();
            let shared = blocks.into_par_iter().with_min_len(length / BLOCK / pieces);
            shared.map(|(first, blocks)| work(first, blocks)).collect()
        }
    }
}

/// Takes `work` by reference, so that it is compiled once and not for each loop.
fn share_out<T: Send>(target: &mut [T], pieces: usize, work: &(dyn Fn(usize, &mut [T]) + Sync)) {
    let length = target.len().div_ceil(pieces);
    target.par_chunks_mut(length).enumerate().for_each(|(index, piece)| work(index * length, piece));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_cover_the_targets_in_order_with_any_help() {
        let count = |[mut a, mut b]: [Vec<f64>; 2]| {
            let firsts = map_blocks([&mut a, &mut b], &|first, [a, b]| {
                (first..).zip(a.iter_mut().zip(b)).for_each(|(i, (a, b))| (*a, *b) = (i as f64, -(i as f64)));
                first as f64
            });
            assert!((0..a.len()).all(|i| a[i] == i as f64 && b[i] == -a[i]) && firsts.is_sorted());
            firsts
        };
        let targets = || [(); 2].map(|()| vec![0.0; 5 * SHORTEST_PIECE + 7]);
        let alone = count(targets());
        Cores::new(3, 1).run_task(|| assert_eq!(count(targets()), alone));
    }

    #[test]
    fn threads_are_lent_only_when_no_task_needs_them() {
        let (cores, long) = (Cores::new(4, 2), 100 * SHORTEST_PIECE);
        cores.run_task(|| {
            assert_eq!(pieces(long), 1);
            cores.run_task(|| assert_eq!(pieces(long), 3));
            assert_eq!([pieces(long), pieces(2 * SHORTEST_PIECE), pieces(SHORTEST_PIECE)], [4, 2, 1]);
            cores.reserve(4, || assert_eq!(pieces(long), 1));
        });
        assert_eq!(pieces(long), 1);
    }
}

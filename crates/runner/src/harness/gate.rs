//! Lets tasks begin as threads and memory come free.

use std::sync::{Condvar, Mutex, PoisonError};

pub(super) struct Gate {
    threads: usize,
    memory: f64,
    /// The bytes reserved by each task under way.
    running: Mutex<Vec<f64>>,
    freed: Condvar,
}

/// A thread and some memory, until it is dropped.
pub(super) struct Pass<'a> {
    gate: &'a Gate,
    bytes: f64,
}

impl Gate {
    pub(super) fn new(threads: usize, memory: f64) -> Self {
        Self { threads, memory, running: Mutex::default(), freed: Condvar::new() }
    }

    /// Waits until one of the `waiting` tasks fits, and takes the first that does. Any task fits alone.
    pub(super) fn admit<T>(&self, waiting: &mut Vec<T>, needs: impl Fn(&T) -> f64) -> Option<(T, Pass<'_>)> {
        let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        while !waiting.is_empty() {
            let room =
                if running.is_empty() { f64::INFINITY } else { self.memory - running.iter().sum::<f64>() };
            if running.len() < self.threads
                && let Some(index) = waiting.iter().position(|task| needs(task) <= room)
            {
                let task = waiting.remove(index);
                let bytes = needs(&task);
                running.push(bytes);
                return Some((task, Pass { gate: self, bytes }));
            }
            running = self.freed.wait(running).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        let mut running = self.gate.running.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = running.iter().position(|&bytes| bytes == self.bytes) {
            running.swap_remove(index);
        }
        self.gate.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    #[test]
    fn a_large_task_waits_for_memory_while_a_small_one_passes_it() {
        let (gate, mut waiting) = (Gate::new(4, 10.0), vec![7.0, 6.0, 2.0]);
        let (first, pass) = gate.admit(&mut waiting, |&bytes| bytes).unwrap();
        let (second, _other_pass) = gate.admit(&mut waiting, |&bytes| bytes).unwrap();
        assert_eq!((first, second), (7.0, 2.0));

        let is_freed = AtomicBool::new(false);
        std::thread::scope(|scope| {
            let third = scope.spawn(|| {
                gate.admit(&mut waiting, |&bytes| bytes)
                    .map(|(task, _)| (task, is_freed.load(Ordering::SeqCst)))
            });
            is_freed.store(true, Ordering::SeqCst);
            drop(pass);
            assert_eq!(third.join().unwrap(), Some((6.0, true)));
        });
    }
}

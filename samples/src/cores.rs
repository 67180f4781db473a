//! Shares work among the processor's cores, without starting threads within threads.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Each worker may hold a run's analysis, so this bounds the memory on a large machine.
const MOST_WORKERS: usize = 8;

thread_local! {
    /// The other cores have work of their own.
    static ARE_OTHERS_BUSY: Cell<bool> = const { Cell::new(false) };
}

fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Whether a further thread would have a core to itself.
pub fn has_spare_core() -> bool {
    cores() > 1 && !ARE_OTHERS_BUSY.get()
}

/// Does some work while every other core is busy, so that it starts no thread.
pub fn without_spare_core<R>(work: impl FnOnce() -> R) -> R {
    let before = ARE_OTHERS_BUSY.replace(true);
    let result = work();
    ARE_OTHERS_BUSY.set(before);
    result
}

/// The result for each item, in their order. The calling thread is one of the workers.
pub fn in_parallel<'a, T: Sync, R: Send>(
    items: &'a [T],
    work: impl Fn(&'a T) -> R + Sync,
) -> Vec<R> {
    if items.len() < 2 || !has_spare_core() {
        return items.iter().map(work).collect();
    }
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut results = Vec::new();
        loop {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(place) else {
                return results;
            };
            results.push((place, without_spare_core(|| work(item))));
        }
    };
    let workers = cores().min(MOST_WORKERS).min(items.len());
    let mut results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..workers).map(|_| scope.spawn(take_turns)).collect();
        let mut results = take_turns();
        for other in others {
            results.extend(joined(other.join()));
        }
        results
    });
    results.sort_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A thread's result, given what its `join` returned. If it panicked, so does this one.
pub fn joined<T>(outcome: std::thread::Result<T>) -> T {
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_workers_start_no_threads() {
        let numbers: Vec<usize> = (0..1000).collect();
        let results = in_parallel(&numbers, |number| (2 * number, has_spare_core()));
        for (number, result) in numbers.iter().zip(results) {
            assert_eq!(result, (2 * number, false));
        }
        assert_eq!(has_spare_core(), cores() > 1);
    }
}

//! One measure of progress for work that the cores share.

use std::cell::Cell;
use std::sync::mpsc;

use crate::cores::{in_parallel, joined};

/// As [`in_parallel`], while `progress` runs from 0 to 1 on the calling thread.
///
/// `work` may report its own item's progress, also from 0 to 1.
pub fn in_parallel_with_progress<T: Sync, R: Send>(
    items: &[T],
    progress: &dyn Fn(f64),
    work: impl Fn(&T, &dyn Fn(f64)) -> R + Sync,
) -> Vec<R> {
    let (sender, gains) = mpsc::channel::<f64>();
    let work = &work;
    // The sender goes with the workers, so the gains end when they do.
    let work_on_all = move || {
        in_parallel(items, |item| {
            let reported = Cell::new(0.0);
            let report = |share: f64| {
                // The receiver is gone only if `progress` has panicked.
                let _ = sender.send(share - reported.replace(share));
            };
            let result = work(item, &report);
            report(1.0);
            result
        })
    };
    std::thread::scope(|scope| {
        let workers = scope.spawn(work_on_all);
        let mut items_done = 0.0;
        for gain in gains {
            items_done += gain;
            progress(items_done / items.len() as f64);
        }
        joined(workers.join())
    })
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn progress_rises_to_one_and_results_keep_their_order() {
        let shown = RefCell::new(Vec::new());
        let show = |share: f64| shown.borrow_mut().push(share);
        let doubled = in_parallel_with_progress(&[1, 2, 3, 4], &show, |&number, own| {
            own(0.5);
            2 * number
        });
        assert_eq!(doubled, [2, 4, 6, 8]);
        let eighths: Vec<f64> = (1..=8).map(|part| f64::from(part) / 8.0).collect();
        assert_eq!(*shown.borrow(), eighths);
    }
}

//! The user's word on which runs had the balancer connected.

use std::path::PathBuf;

use camstand_system::is_same_file;

use crate::AnalysedRun;

/// The user's word on which runs had the balancer connected, for a stand whose runs cannot tell.
#[derive(Debug, Clone, Copy, Default)]
pub struct StatedBalancers<'a> {
    /// Runs without it.
    pub baselines: &'a [PathBuf],
    /// Runs with it.
    pub balanced: &'a [PathBuf],
}

impl StatedBalancers<'_> {
    /// Where only one kind is named, the runs that cannot tell are of the other.
    pub(super) fn of(&self, run: &AnalysedRun) -> Option<bool> {
        let names = |paths: &[PathBuf]| {
            paths
                .iter()
                .any(|path| is_same_file(path, &run.provenance.path))
        };
        if names(self.baselines) {
            Some(false)
        } else if names(self.balanced) {
            Some(true)
        } else if run.knows_its_balancer() || self.baselines.is_empty() == self.balanced.is_empty()
        {
            None
        } else {
            Some(self.balanced.is_empty())
        }
    }
}

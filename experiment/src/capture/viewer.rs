//! Hands a copy of the scans to a thread that may fall behind.

use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};

use camstand_samples::Scans;

/// Polls that may wait in the queue. More are joined into one.
const QUEUED_POLLS: usize = 4;
/// Samples held for a viewer that has fallen behind. Beyond that, its copy gets a gap.
const BACKLOG_SAMPLES: usize = 1 << 18;

/// Some of the viewer's copy.
#[derive(Debug)]
pub(crate) struct ViewedScans {
    pub scans: Scans,
    /// The capture's rows up to the last of these.
    pub end_row: u64,
}

pub(super) struct Viewer {
    sender: SyncSender<ViewedScans>,
    backlog: Option<ViewedScans>,
}

impl Viewer {
    pub fn new() -> (Viewer, Receiver<ViewedScans>) {
        let (sender, receiver) = mpsc::sync_channel(QUEUED_POLLS);
        (
            Viewer {
                sender,
                backlog: None,
            },
            receiver,
        )
    }

    /// Never waits.
    pub fn offer(&mut self, scans: &Scans, end_row: u64) {
        match &mut self.backlog {
            None if scans.is_empty() => {}
            None => {
                let scans = scans.clone();
                self.backlog = Some(ViewedScans { scans, end_row });
            }
            Some(backlog) if backlog.scans.rows() * scans.columns.len() < BACKLOG_SAMPLES => {
                backlog.scans.append(scans);
                backlog.end_row = end_row;
            }
            Some(backlog) => {
                backlog.scans.lose(Some(scans.rows() as u64));
                for gap in &scans.gaps {
                    backlog.scans.lose(gap.lost);
                }
            }
        }
        if let Some(backlog) = self.backlog.take()
            && let Err(TrySendError::Full(kept)) = self.sender.try_send(backlog)
        {
            self.backlog = Some(kept);
        }
    }
}

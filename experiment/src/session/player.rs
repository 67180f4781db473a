use std::path::PathBuf;
use std::time::Instant;

use camstand_samples::{Event, Scans};
use camstand_stand::Stand;

use super::Replay;
use crate::{ExperimentError, Recording};

/// Plays a recording at any speed.
pub(super) struct Player {
    pub recording: Recording,
    pub stand: Option<Stand>,
    pub state: Replay,
    block: Scans,
    row: usize,
    /// The file's progress before and after the block.
    progress: [f64; 2],
    rows_played: u64,
    events_played: usize,
    last_tick: Instant,
}

impl Player {
    pub fn open(path: PathBuf, stand: Option<Stand>) -> Result<Player, ExperimentError> {
        Ok(Player {
            recording: Recording::open(&path, stand.as_ref())?,
            stand,
            state: Replay {
                speed: 1.0,
                ..Default::default()
            },
            block: Scans::default(),
            row: 0,
            progress: [0.0; 2],
            rows_played: 0,
            events_played: 0,
            last_tick: Instant::now(),
        })
    }

    pub fn rewind(&mut self) -> Result<(), ExperimentError> {
        let state = Replay {
            ended: false,
            ..self.state
        };
        *self = Player {
            state,
            ..Player::open(self.recording.path.clone(), self.stand.clone())?
        };
        Ok(())
    }

    /// Moves the playhead on by the time that has passed.
    pub fn tick(&mut self) {
        let passed = std::mem::replace(&mut self.last_tick, Instant::now())
            .elapsed()
            .as_secs_f64();
        if !self.state.paused && !self.state.ended {
            self.state.seconds += passed.min(0.25) * self.state.speed;
        }
    }

    /// The next scans and events on the way from `now_s` to the playhead.
    pub fn next(
        &mut self,
        now_s: f64,
        rate_hz: Option<f64>,
    ) -> Result<Option<(Scans, Vec<Event>)>, ExperimentError> {
        if self.state.ended || now_s >= self.state.seconds {
            return Ok(None);
        }
        while self.row == self.block.rows() {
            let Some(block) = self.recording.source.read()? else {
                self.state = Replay {
                    ended: true,
                    seconds: now_s,
                    progress: 1.0,
                    ..self.state
                };
                return Ok(None);
            };
            (self.block, self.row, self.progress) = (
                block,
                0,
                [self.progress[1], self.recording.source.progress()],
            );
        }
        let wanted = rate_hz.map_or(16, |rate| {
            ((self.state.seconds - now_s) * rate)
                .ceil()
                .clamp(1.0, 8192.0) as usize
        });
        let rows = self.row..(self.row + wanted).min(self.block.rows());
        (self.row, self.rows_played) = (rows.end, self.rows_played + rows.len() as u64);
        self.state.progress = self.progress[0]
            + (self.progress[1] - self.progress[0]) * rows.end as f64 / self.block.rows() as f64;
        let events: Vec<_> = self
            .recording
            .source
            .events()
            .into_iter()
            .skip(self.events_played)
            .take_while(|event| event.row < self.rows_played)
            .collect();
        self.events_played += events.len();
        Ok(Some((self.block.slice(rows), events)))
    }
}

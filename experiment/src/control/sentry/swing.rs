//! Whether the torque swings as a turning shaft's does. It is the second witness of a standstill, since an angle sensor
//! that has died shows one too.
//!
//! Inertial torque goes with the square of the speed, so it shows a shaft down to about a third of its highest speed.

use super::span::Span;

/// The torque is judged in windows of at least this length.
const WINDOW_S: f64 = 0.5;
const WINDOW_SAMPLES: usize = 16;
/// A window swings if it is wider than this share of the widest while the shaft turned,
const WIDEST_SHARE: f64 = 0.1;
/// than this many times the narrowest of all, which is the gauge's noise, and than this many of its counts.
const NOISE_WIDTHS: f64 = 4.0;
const FLICKER_COUNTS: f64 = 2.5;
/// So many in a row are no knock on the stand.
const SWINGING_WINDOWS: usize = 3;

#[derive(Default)]
struct SwingWindow {
    since_s: f64,
    samples: usize,
    span: Span,
}

#[derive(Default)]
pub(super) struct TorqueSwing {
    window: SwingWindow,
    /// The smallest change that the gauge has shown.
    count: Option<f64>,
    narrowest: Option<f64>,
    widest_turning: Option<f64>,
    swinging_windows: usize,
}

impl TorqueSwing {
    pub fn add(&mut self, raw: &[f64]) {
        for &sample in raw {
            let width = self.window.span.width();
            self.window.span.add(sample);
            let growth = self.window.span.width() - width;
            if growth > 0.0 {
                self.count = Some(self.count.map_or(growth, |count| count.min(growth)));
            }
        }
        self.window.samples += raw.len();
    }

    /// `is_turning` is what the angle sensor shows.
    pub fn judge(&mut self, now_s: f64, is_turning: bool) -> bool {
        if self.window.samples >= WINDOW_SAMPLES && now_s >= self.window.since_s + WINDOW_S {
            let width = std::mem::take(&mut self.window).span.width();
            self.window.since_s = now_s;
            self.judge_window(width, is_turning);
        }
        self.swinging_windows >= SWINGING_WINDOWS
    }

    fn judge_window(&mut self, width: f64, is_turning: bool) {
        let narrowest = width.min(self.narrowest.unwrap_or(f64::INFINITY));
        self.narrowest = Some(narrowest);
        if is_turning {
            self.widest_turning = Some(width.max(self.widest_turning.unwrap_or(0.0)));
        }
        let least = (WIDEST_SHARE * self.widest_turning.unwrap_or(f64::INFINITY))
            .max(NOISE_WIDTHS * narrowest)
            .max(FLICKER_COUNTS * self.count.unwrap_or(0.0));
        if width > least {
            self.swinging_windows += 1;
        } else {
            self.swinging_windows = 0;
        }
    }
}

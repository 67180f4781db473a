//! Writes the loggers' files into one run, with the arrivals that place them.

use camstand_merge::{ClockLine, DeviceTime, shared_columns};
use camstand_samples::{Arrival, Event, LEAD, ScanSource};
use camstand_store::{Portion, RunWriter};

use super::placement::{stamps_note, starting_after};
use super::{LoggerFile, Loggers};
use crate::jobs::JobError;
use crate::jobs::copy::{Copier, ImportedRun};

/// A file's scans are given an arrival this often.
const ARRIVAL_EVERY_S: f64 = 0.25;

impl Copier<'_> {
    /// Stores each file's raw scans as its device's.
    pub fn import_loggers(&self, mut loggers: Loggers) -> Result<ImportedRun, JobError> {
        let mut lines = vec![starting_after(0.0, 0.0)];
        let mut findings = Vec::new();
        for file in &loggers.files[LEAD + 1..] {
            let placement = loggers.place(file)?;
            lines.push(placement.line);
            findings.extend(placement.finding);
            if shared_columns(&loggers.files[LEAD].channels, &file.channels).is_none() {
                findings.extend(stamps_note(file));
            }
        }
        let errors_s: Vec<f64> = lines.iter().map(|line| line.error_s).collect();
        let header = loggers.header(&errors_s);
        let mut writer = RunWriter::create(self.destination, &header)?;
        let mut spans_s = Vec::new();
        for (stream, (file, line)) in loggers.files.iter_mut().zip(&lines).enumerate() {
            let length_s = self.copy_file(file, stream, line, &mut writer, lines.len())?;
            spans_s.push(line.at(0.0)..line.at(length_s));
        }
        for (file, span_s) in loggers.files.iter().zip(&spans_s).skip(LEAD + 1) {
            if span_s.start > spans_s[LEAD].end || span_s.end < 0.0 {
                return Err(JobError::Refused(format!(
                    "{} does not overlap {} in time: by their stamps it begins {:.1} s later. Check the files and the \
                     loggers' clocks, or record one signal on both and name it with `same_as`",
                    file.path.display(),
                    loggers.files[LEAD].path.display(),
                    span_s.start
                )));
            }
        }
        findings.extend(loggers.findings());
        writer.add_events(
            findings
                .iter()
                .map(|finding| Event::of_finding(0, finding.clone())),
        )?;
        Ok(ImportedRun {
            tally: writer.close()?,
            rate_hz: header.rate_hz,
            channel_names: header
                .channels
                .into_iter()
                .map(|channel| channel.name)
                .collect(),
            findings,
        })
    }

    /// Returns the file's length by its own clock. It is one of so many `files`.
    fn copy_file(
        &self,
        file: &mut LoggerFile,
        stream: usize,
        line: &ClockLine,
        writer: &mut RunWriter,
        files: usize,
    ) -> Result<f64, JobError> {
        let mut time = DeviceTime::new(&file.channels, file.import.header().rate_hz);
        let mut due_s = 0.0;
        while let Some(scans) = file.import.read()? {
            let timed = time.time(&scans);
            let mut arrivals = Vec::new();
            for stretch in timed.stretches {
                for row in stretch.rows.clone() {
                    let own_s = timed.seconds[row];
                    if own_s >= due_s || (row == stretch.rows.start && !stretch.continues) {
                        arrivals.push(Arrival {
                            row,
                            time_s: line.at(own_s),
                        });
                        due_s = own_s + ARRIVAL_EVERY_S;
                    }
                }
            }
            writer.append_portion(Portion {
                stream,
                scans: &scans,
                arrivals: &arrivals,
                events: &[],
            })?;
            (self.progress)((stream as f64 + file.import.progress()) / files as f64);
            self.check_stop()?;
        }
        Ok(time.now_s())
    }
}

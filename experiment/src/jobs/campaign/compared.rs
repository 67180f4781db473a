//! Settles which groups there are, and gives the analysis what it needs to compare them.

use std::path::{Path, PathBuf};

use camstand_analysis::campaign::{CampaignFigures, Observation, Overlay, StandDifference};
use camstand_samples::{Code, Finding};
use camstand_system::is_same_file;

use super::models::DistinctModels;
use super::{Campaign, stand_keys};

const CHOSEN_OVERLAY: &str = "The chosen runs";

impl Campaign {
    /// `names` are those of the groups that the runs were given in.
    pub(super) fn compare_groups(&mut self, names: &[String], overlaid: &[PathBuf]) {
        self.join_lenders_of_baselines();
        let names = self.drop_empty_groups(names);
        let distinct = DistinctModels::of(&self.runs);

        let mut points = Vec::new();
        for point in &self.points {
            let run = self.run_position(&point.path);
            let baseline_path = point.baseline_path.as_deref();
            points.push(Observation {
                label: &point.label,
                group: self.group_of(&point.path),
                figures: &point.figures,
                channels: &point.channels,
                baseline: baseline_path.and_then(|path| self.run_position(path)),
                model: run.and_then(|run| distinct.of_runs[run]),
            });
        }
        let mut figures = CampaignFigures::new(names, &points, &distinct.models);
        figures.differences = self.stand_differences(figures.groups.len());

        let mut chosen = Vec::new();
        let mut findings = Vec::new();
        for path in overlaid {
            match self.to_overlay(path) {
                Some(run) => chosen.push(run),
                None => findings.push(not_overlaid(path)),
            }
        }
        if !chosen.is_empty() {
            let overlay = Overlay::of(CHOSEN_OVERLAY.into(), &chosen);
            figures.overlays.insert(0, overlay);
        }
        self.figures = figures;
        self.findings = findings;
        self.model = distinct.shared().cloned();
    }

    /// A folder with no balanced run that lends its runs as baselines is part of the first group that uses them.
    fn join_lenders_of_baselines(&mut self) {
        let mut balanced = Vec::new();
        for point in &self.points {
            if point.figures.is_balanced() {
                balanced.push(self.group_of(&point.path));
            }
        }
        let mut loans = Vec::new();
        for point in &self.points {
            if let Some(baseline) = &point.baseline_path {
                loans.push([self.group_of(baseline), self.group_of(&point.path)]);
            }
        }
        loans.sort_unstable();
        for source in &mut self.sources {
            let loan = loans.iter().find(|[lender, _]| *lender == source.group);
            if let Some(&[lender, borrower]) = loan
                && !balanced.contains(&lender)
            {
                source.group = borrower;
            }
        }
    }

    /// Numbers anew the groups that have a run, and returns their names.
    fn drop_empty_groups(&mut self, names: &[String]) -> Vec<String> {
        let mut kept: Vec<usize> = self.sources.iter().map(|source| source.group).collect();
        kept.sort_unstable();
        kept.dedup();
        for source in &mut self.sources {
            source.group = kept.partition_point(|&group| group < source.group);
        }
        kept.iter().map(|&group| names[group].clone()).collect()
    }

    /// A baseline's stand file may lack the loader, so only the other runs count.
    fn stand_differences(&self, groups: usize) -> Vec<StandDifference> {
        let mut keys = vec![Vec::new(); groups];
        for source in &self.sources {
            let path = Some(&source.provenance.path);
            let mut points = self.points.iter();
            if !points.any(|point| point.baseline_path.as_ref() == path) {
                keys[source.group].push(&source.stand_keys);
            }
        }
        stand_keys::differences(&keys)
    }

    fn run_position(&self, path: &Path) -> Option<usize> {
        self.runs.iter().position(|run| run.provenance.path == path)
    }

    /// `None` if the run gave no mean cycle.
    fn to_overlay(&self, path: &Path) -> Option<Observation<'_>> {
        let mut sources = self.sources.iter();
        let source = sources.find(|source| is_same_file(&source.provenance.path, path))?;
        Some(Observation {
            label: &source.label,
            group: source.group,
            figures: self.figures_of(&source.provenance.path)?,
            channels: &source.provenance.channels,
            baseline: None,
            model: None,
        })
    }
}

fn not_overlaid(path: &Path) -> Finding {
    let text = format!(
        "{} gave no mean cycle, so it is not overlaid. Give --overlay a run that has a shaft angle",
        path.display()
    );
    Finding::new(Code::RunLeftOut, text)
}

//! Sorts the files and the folders that a user names into groups of runs.
//!
//! A folder is a group. A file that is named by itself belongs to the group of its folder.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use camstand_samples::FileError;

use crate::jobs::files::{INTERRUPTED, SET_ASIDE, expand_folders, file_name, identity, is_run};

/// Runs are sought no deeper than this, which also ends a loop of links.
const DEEPEST_LEVEL: usize = 3;
/// The dashboard and `sweep` put runs there that are not to be used.
const UNUSED_FOLDERS: [&str; 2] = [SET_ASIDE, INTERRUPTED];

/// The files of a campaign, in their groups.
#[derive(Debug, Clone)]
pub struct RunGroups {
    /// In the order given. They all differ.
    pub names: Vec<String>,
    /// In the order given, and each once.
    pub runs: Vec<GroupedRun>,
}

/// One file of a campaign.
#[derive(Debug, Clone)]
pub struct GroupedRun {
    /// As it was given.
    pub path: PathBuf,
    /// A position in [`RunGroups::names`].
    pub group: usize,
    /// The file's name, after its folder's if the runs lie in several.
    pub label: String,
}

impl RunGroups {
    /// The runs that the `given` files and folders stand for, and then any `further` files that are not among them.
    pub fn find(given: &[PathBuf], further: &[PathBuf]) -> Result<RunGroups, FileError> {
        let given = opened(given);
        let mut folders = Folders::default();
        let mut seen = HashSet::new();
        let mut runs = Vec::new();
        for path in given.iter().chain(further) {
            let is_folder = path.is_dir();
            let home = if is_folder {
                path.as_path()
            } else {
                parent(path)
            };
            let files = if is_folder {
                files_under(path, &given)?
            } else {
                vec![path.clone()]
            };
            for file in files {
                if seen.insert(identity(&file)) {
                    runs.push(GroupedRun {
                        group: folders.position(home),
                        label: file_name(&file),
                        path: file,
                    });
                }
            }
        }
        add_folders_to_labels(&mut runs);
        Ok(RunGroups {
            names: folders.names(),
            runs,
        })
    }
}

/// A single folder that holds only folders of runs stands for those, since to pool them would hide their differences.
fn opened(given: &[PathBuf]) -> Vec<PathBuf> {
    if let [only] = given
        && !has_own_files(only)
    {
        let mut inner = subfolders(only);
        inner.retain(|folder| !folders_of_runs(folder, DEEPEST_LEVEL).is_empty());
        if !inner.is_empty() {
            return inner;
        }
    }
    given.to_vec()
}

/// A folder's own runs or tables, or else the runs of its subfolders but the `given` ones.
fn files_under(folder: &Path, given: &[PathBuf]) -> Result<Vec<PathBuf>, FileError> {
    let mut holders = folders_of_runs(folder, DEEPEST_LEVEL);
    if holders.is_empty() || has_own_files(folder) {
        return expand_folders(&[folder.into()]);
    }
    let own = identity(folder);
    for inner in given.iter().map(|path| identity(path)) {
        if inner != own && inner.starts_with(&own) {
            holders.retain(|holder| !identity(holder).starts_with(&inner));
        }
    }
    expand_folders(&holders)
}

/// The folder if it has runs, or else the nearest ones within so many levels below it that have.
fn folders_of_runs(folder: &Path, levels: usize) -> Vec<PathBuf> {
    if has_runs(folder) {
        return vec![folder.into()];
    }
    let mut found = Vec::new();
    if levels > 0 {
        for inner in subfolders(folder) {
            found.extend(folders_of_runs(&inner, levels - 1));
        }
    }
    found
}

/// Whether a path stands for any run or table without a look into its subfolders.
fn has_own_files(path: &Path) -> bool {
    expand_folders(&[path.into()]).is_ok()
}

fn has_runs(folder: &Path) -> bool {
    entries(folder).iter().any(|entry| is_run(entry))
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let mut inner = entries(folder);
    inner.retain(|entry| {
        let name = file_name(entry);
        entry.is_dir() && !name.starts_with('.') && !UNUSED_FOLDERS.contains(&name.as_str())
    });
    inner
}

/// In the order of their names. A folder that cannot be read has none, and `expand_folders` then says why.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let Ok(listing) = folder.read_dir() else {
        return Vec::new();
    };
    let mut paths: Vec<PathBuf> = listing.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn parent(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

fn add_folders_to_labels(runs: &mut [GroupedRun]) {
    let mut folders = Folders::default();
    let positions: Vec<usize> = runs
        .iter()
        .map(|run| folders.position(parent(&run.path)))
        .collect();
    let names = folders.names();
    if names.len() > 1 {
        for (run, position) in runs.iter_mut().zip(positions) {
            run.label = format!("{}/{}", names[position], run.label);
        }
    }
}

/// Distinct folders, in the order in which they were met.
#[derive(Default)]
struct Folders {
    identities: Vec<PathBuf>,
    /// The names along each one's whole path.
    trails: Vec<Vec<String>>,
}

impl Folders {
    /// Adds the folder if it is new.
    fn position(&mut self, folder: &Path) -> usize {
        let own = identity(folder);
        if let Some(known) = self.identities.iter().position(|known| *known == own) {
            return known;
        }
        self.identities.push(own);
        self.trails.push(trail(folder));
        self.trails.len() - 1
    }

    /// Each one's name, after as many of the folders above it as tell it from the others.
    fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for trail in &self.trails {
            let is_distinct = |start: &usize| {
                let all = self.trails.iter();
                let alike = all.filter(|other| other.ends_with(&trail[*start..]));
                alike.count() == 1
            };
            let start = (0..trail.len()).rev().find(is_distinct).unwrap_or(0);
            let mut name = trail[start..].join("/");
            // The root has no name, and two drives may hold the same path.
            if name.is_empty() || names.contains(&name) {
                name += &format!("({})", names.len() + 1);
            }
            names.push(name);
        }
        names
    }
}

/// A link keeps the name that the user knows it by.
fn trail(folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    let whole = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
    for component in whole.components() {
        match component {
            Component::Normal(name) => names.push(name.to_string_lossy().into_owned()),
            Component::ParentDir => {
                names.pop();
            }
            _ => {}
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILES: [&str; 6] = [
        "old/runs/a.h5",
        "old/runs/set-aside/b.h5",
        "new/runs/a.h5",
        "new/more/c.h5",
        "new/set-aside/d.h5",
        "loose.h5",
    ];

    /// Each run as its group's name and its label.
    fn found(given: &[&str]) -> Vec<String> {
        let temporary = tempfile::tempdir().unwrap();
        let root = temporary.path().join("lab");
        for file in FILES.map(|file| root.join(file)) {
            std::fs::create_dir_all(parent(&file)).unwrap();
            std::fs::write(file, "").unwrap();
        }
        let given: Vec<PathBuf> = given.iter().map(|path| root.join(path)).collect();
        let groups = RunGroups::find(&given, &[]).unwrap();
        let describe = |run: &GroupedRun| format!("{} {}", groups.names[run.group], run.label);
        groups.runs.iter().map(describe).collect()
    }

    #[test]
    fn folders_of_one_name_are_told_apart() {
        let expected = ["old/runs old/runs/a.h5", "new/runs new/runs/a.h5"];
        assert_eq!(found(&["old/runs", "new/runs"]), expected);
    }

    #[test]
    fn a_file_belongs_to_its_folder_and_is_taken_once() {
        let given = ["loose.h5", "new/more/c.h5", "new/more"];
        assert_eq!(found(&given), ["lab lab/loose.h5", "more more/c.h5"]);
    }

    #[test]
    fn a_folder_of_folders_is_one_group_among_others_and_several_by_itself() {
        let among_others = ["old old/runs/a.h5", "new more/c.h5", "new new/runs/a.h5"];
        assert_eq!(found(&["old", "new"]), among_others);
        assert_eq!(found(&["new"]), ["more more/c.h5", "runs runs/a.h5"]);
        let inner_too = ["new runs/a.h5", "more more/c.h5"];
        assert_eq!(found(&["new", "new/more"]), inner_too);
    }
}

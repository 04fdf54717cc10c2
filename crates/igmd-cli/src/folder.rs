//! The folder of `-o DIR`. Its files are collected, and then saved together.

use std::path::{Path, PathBuf};

use crate::args::StudyArgs;
use crate::console::{self, say};
use crate::failure::Failure;
use crate::plot::Plot;
use crate::table::Table;

pub struct Folder {
    path: PathBuf,
    input: Option<PathBuf>,
    files: Vec<(PathBuf, String)>,
}

impl Folder {
    /// Makes the folder and tries it now, so that a bad path fails before the work and not after it.
    pub fn new(path: &Path, input: Option<&Path>) -> Result<Self, Failure> {
        std::fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path)).map_err(
            |error| {
                // The full text would name the temporary file.
                let (path, cause) = (path.display(), error.to_string());
                let cause = cause.split(" at path ").next().unwrap_or_default();
                Failure::Usage(format!("{path}: cannot be used as the output folder: {cause}"))
            },
        )?;
        Ok(Self { path: path.to_owned(), input: input.map(Path::to_owned), files: Vec::new() })
    }

    /// The folder of a study, if one was asked for.
    pub fn of_study(StudyArgs { output, source }: &StudyArgs) -> Result<Option<Self>, Failure> {
        output.as_ref().map(|path| Self::new(path, source.input.as_deref())).transpose()
    }

    pub fn add(&mut self, name: &str, text: String) {
        self.files.push((self.path.join(name), text));
    }

    pub fn add_table(&mut self, name: &str, table: &Table) {
        self.add(&format!("{name}.csv"), table.csv());
    }

    /// Its points go beside it, unless a table of that name has them already.
    pub fn add_plot(&mut self, name: &str, plot: &Plot) -> Result<(), Failure> {
        if plot.is_empty() {
            console::warn(format_args!(
                "{name}.svg is left out: a log axis can show none of its values"
            ));
            self.warn_of_left_plot(name);
            return Ok(());
        }
        self.add(&format!("{name}.svg"), plot.svg()?);
        if !self.has(&self.path.join(format!("{name}.csv"))) {
            self.add_table(name, &plot.table());
        }
        Ok(())
    }

    fn has(&self, path: &Path) -> bool {
        self.files.iter().any(|file| file.0 == path)
    }

    pub fn warn_of_left_plot(&self, name: &str) {
        self.warn_of_leftovers([format!("{name}.svg"), format!("{name}.csv")]);
    }

    /// Of those `names` that the folder holds, and this run has not added.
    pub fn warn_of_leftovers(&self, names: impl IntoIterator<Item: AsRef<Path>>) {
        let is_left = |path: &PathBuf| path.exists() && !self.has(path);
        let left = names.into_iter().map(|name| self.path.join(name)).filter(is_left);
        if let Some(list) = left.map(|path| path.display().to_string()).reduce(|x, y| x + ", " + &y)
        {
            console::warn(format_args!("left from an earlier run: {list}"));
        }
    }

    /// Returns the line that lists the files.
    pub fn save(self) -> Result<String, Failure> {
        let paths = self.files.iter().map(|file| &file.0);
        let is_input = |path: &&PathBuf| {
            self.input.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false))
        };
        if let Some(path) = paths.clone().find(is_input) {
            return Err(Failure::Usage(format!(
                "{}: is the input, and is not replaced; choose another folder",
                path.display()
            )));
        }
        igmd_files::write_together(&self.files)?;
        let names: Vec<_> = paths.filter_map(|path| path.file_name()?.to_str()).collect();
        Ok(format!("\nwrote to {}: {}", self.path.display(), names.join(", ")))
    }
}

/// Saves the results and prints them. If one of the two fails, the other is still done.
pub fn save_and_print(
    folder: Option<Folder>,
    print: impl FnOnce() -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (saved, printed) = (folder.map(Folder::save).transpose(), print());
    let list = saved?;
    printed.and_then(|()| list.map_or(Ok(()), say))
}

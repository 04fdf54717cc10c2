//! The folder of `-o DIR`.

use std::path::{Path, PathBuf};

use crate::args::StudyArgs;
use crate::console;
use crate::failure::Failure;
use crate::plot::Plot;
use crate::table::Table;

pub struct Folder {
    path: PathBuf,
    input: Option<PathBuf>,
    written: Vec<String>,
}

impl Folder {
    /// Makes the folder now, so that a bad path fails before the work and not after it.
    pub fn new(path: &Path, input: Option<&Path>) -> Result<Self, Failure> {
        std::fs::create_dir_all(path).map_err(|error| {
            Failure::Usage(format!(
                "{}: cannot be used as the output folder: {error}",
                path.display()
            ))
        })?;
        Ok(Self { path: path.to_owned(), input: input.map(Path::to_owned), written: Vec::new() })
    }

    /// The folder of a study, if one was asked for.
    pub fn of_study(StudyArgs { output, source }: &StudyArgs) -> Result<Option<Self>, Failure> {
        output.as_ref().map(|path| Self::new(path, source.input.as_deref())).transpose()
    }

    pub fn save_table(&mut self, name: &str, table: &Table) -> Result<(), Failure> {
        self.save(format!("{name}.csv"), &table.csv())
    }

    pub fn save_plot(&mut self, name: &str, plot: &Plot) -> Result<(), Failure> {
        if plot.is_empty() {
            console::warn(format_args!(
                "{name}.svg is left out: a log axis can show none of its values"
            ));
            return Ok(());
        }
        self.save(format!("{name}.svg"), &plot.svg()?)
    }

    pub fn save(&mut self, name: String, text: &str) -> Result<(), Failure> {
        let path = self.path.join(&name);
        if self
            .input
            .as_ref()
            .is_some_and(|input| same_file::is_same_file(input, &path).unwrap_or(false))
        {
            return Err(Failure::Usage(format!(
                "{}: is the input, and is not replaced; choose another folder",
                path.display()
            )));
        }
        igmd_files::write_atomically(&path, |file| file.write_all(text.as_bytes()))?;
        self.written.push(name);
        Ok(())
    }

    pub fn summary(&self) -> String {
        format!("\nwrote to {}: {}", self.path.display(), self.written.join(", "))
    }
}

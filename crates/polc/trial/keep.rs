//! `--keep`: the chains of a trial, left in a folder to be tried by hand.

use std::path::Path;
use std::{fs, io};

use super::{TrialPlan, TriedProbe};
use crate::{Error, Result, display};

const MAX_NAME_CHARACTERS: usize = 48;

fn folder_name(number: usize, probe: &TriedProbe) -> String {
    let words = probe.about.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    let words: String =
        words.collect::<Vec<_>>().join("-").chars().take(MAX_NAME_CHARACTERS).collect();
    format!("{number:03}-{}", words.trim_end_matches('-').to_lowercase())
}

fn index_line(name: &str, probe: &TriedProbe) -> String {
    let intended = probe.intended.map_or("either", |it| if it { "accept" } else { "reject" });
    format!("{name},{intended},{},\"{}\"\r\n", probe.purpose, probe.about.replace('"', "\"\""))
}

impl TrialPlan {
    /// Makes `folder`, which must be new or empty, with a subfolder for each probe and `index.csv`.
    pub fn keep(&mut self, folder: &Path) -> Result<()> {
        let is_free =
            !folder.exists() || fs::read_dir(folder).is_ok_and(|mut it| it.next().is_none());
        let refuse = |why: String| Error::Protected {
            file: display(folder),
            why,
            help: "name a new or empty folder that you can write to",
        };
        if !is_free {
            return Err(refuse("it exists already, and is not an empty folder".into()));
        }
        let names: Vec<_> = (1..).zip(&self.probes).map(|(at, it)| folder_name(at, it)).collect();
        let whole = std::path::absolute(folder).map_err(|error| refuse(error.to_string()))?;
        if let Err(error) = self.write(&whole, &names) {
            // It was empty, so all that is in it is from this run.
            names.iter().for_each(|name| drop(fs::remove_dir_all(whole.join(name))));
            return Err(refuse(error.to_string()));
        }
        for (probe, name) in self.probes.iter_mut().zip(names) {
            probe.folder = Some(whole.join(name).to_string_lossy().into());
        }
        Ok(())
    }

    fn write(&self, folder: &Path, names: &[String]) -> io::Result<()> {
        fs::create_dir_all(folder)?;
        self.cases.iter().zip(names).try_for_each(|(case, name)| case.write(&folder.join(name)))?;
        let lines: String =
            names.iter().zip(&self.probes).map(|(name, it)| index_line(name, it)).collect();
        fs::write(folder.join("index.csv"), format!("folder,intended,purpose,about\r\n{lines}"))
    }
}

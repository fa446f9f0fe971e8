//! The files of the standard corpora, and needles drawn from them.

use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::Result;

pub const CANTERBURY: &str = "alice29.txt asyoulik.txt cp.html fields.c grammar.lsp kennedy.xls \
                              lcet10.txt plrabn12.txt ptt5 sum xargs.1";
pub const LARGE: &str = "bible.txt E.coli world192.txt";
pub const CALGARY: &str = "bib book1 book2 geo news obj1 obj2 paper1 paper2 paper3 paper4 paper5 \
                           paper6 pic progc progl progp trans";

pub struct File {
    pub name: &'static str,
    pub text: Vec<u8>,
}

pub struct Corpus {
    pub files: Vec<File>,
}

impl Corpus {
    /// Only the Large Corpus and the four files that some editions of Calgary lack may be missing.
    pub fn load(root: &Path) -> Result<Corpus> {
        let entries = fs::read_dir(root).map_err(|error| format!("{root:?}: {error}"))?;
        let mut folders: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        folders.push(root.to_owned());
        folders.sort();
        let mut files = Vec::new();
        for name in [CANTERBURY, LARGE, CALGARY].into_iter().flat_map(str::split_whitespace) {
            match folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file()) {
                Some(path) => {
                    let text = fs::read(&path).map_err(|error| format!("{path:?}: {error}"))?;
                    files.push(File { name, text });
                }
                None if is_among(name, LARGE) || is_among(name, "paper3 paper4 paper5 paper6") => {
                    eprintln!("experiments: {name} is not in {root:?}; going on without it");
                }
                None => return Err(format!("{name} is not in {root:?} or a folder in it").into()),
            }
        }
        Ok(Corpus { files })
    }

    /// The files that are there, of those named between spaces.
    pub fn named<'a>(&'a self, names: &'a str) -> impl Iterator<Item = &'a File> {
        let find = |name| self.files.iter().find(|file| file.name == name);
        names.split_whitespace().filter_map(find)
    }
}

fn is_among(name: &str, names: &str) -> bool {
    names.split_whitespace().any(|other| other == name)
}

impl File {
    /// `count` strings from seeded places in the text. None holds a newline, so that a search for
    /// lines can find it too. Fails if the lines are too short for that.
    pub fn needles(&self, count: usize, lengths: RangeInclusive<usize>) -> Result<Vec<&[u8]>> {
        let mut rng = Rng::with_seed(*lengths.end() as u64);
        let drawn = (0..1000 * count).filter_map(|_| {
            let length = rng.usize(lengths.clone());
            let start = rng.usize(..=self.text.len().checked_sub(length)?);
            Some(&self.text[start..start + length]).filter(|needle| !needle.contains(&b'\n'))
        });
        let needles: Vec<&[u8]> = drawn.take(count).collect();
        if needles.len() < count {
            return Err(format!("{} has too few lines of {lengths:?} bytes", self.name).into());
        }
        Ok(needles)
    }
}

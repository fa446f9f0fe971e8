//! The table of layers in `docs/architecture.md`, against the library's imports.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// Each module of the table with its row, counted from the top.
fn rows() -> HashMap<String, usize> {
    let page = read("docs/architecture.md");
    let table = page.lines().skip_while(|line| !line.starts_with("| In `src/`"));
    let mut rows = HashMap::new();
    for (row, line) in table.skip(2).take_while(|line| !line.is_empty()).enumerate() {
        let names = line.split('|').nth(1).unwrap().split('`').skip(1).step_by(2);
        rows.extend(names.map(|name| (name.to_owned(), row)));
    }
    rows
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The module behind each name that the crate's root exports.
fn exports() -> HashMap<String, String> {
    let mut exports = HashMap::new();
    for path in read("src/lib.rs").lines().filter_map(|line| line.strip_prefix("pub use ")) {
        let module = words(path).next().unwrap();
        exports.extend(words(path).map(|name| (name.to_owned(), module.to_owned())));
    }
    exports
}

/// What follows `crate::` in a file, outside its comments and its tests.
fn imports(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.filter_map(|path| words(path).next()).map(str::to_owned).collect()
}

fn files_without_tests(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        _ if path.file_stem().is_some_and(|name| name == "tests") => Vec::new(),
        Ok(entries) => entries.flat_map(|it| files_without_tests(it.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn a_module_imports_only_from_the_rows_below_it() {
    let (rows, exports) = (rows(), exports());
    let mut checked = 0;
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap().to_owned();
        // The commands are crates of their own, and the root is above every module.
        if ["bin", "lib", "testing"].contains(&module.as_str()) {
            continue;
        }
        let row = rows.get(&module).unwrap_or_else(|| panic!("the table lacks `{module}`"));
        for file in files_without_tests(path) {
            for name in imports(&read(&file)) {
                let from = exports.get(&name).unwrap_or(&name);
                let is_below = rows.get(from).is_some_and(|other| other > row);
                assert!(is_below || *from == module, "{} imports `{name}`", file.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 100, "only {checked} imports were found");
}

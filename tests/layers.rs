//! The imports of `src`: they follow the table of layers in `docs/architecture.md`, and form no rings.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

/// In these and in all folders below them, no modules import each other in a ring.
const RINGLESS: &[&str] = &[
    "src/bin/common",
    "src/bin/rows",
    "src/bin/selection",
    "src/bin/skz",
    "src/bin/skzgrep",
    "src/bin/skzstat",
    "src/engine",
    "src/input",
    "src/merge",
    "src/search/lines",
];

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

/// The paths in a file, outside its comments and its tests. `a::{b, c::d}` is two.
fn paths(source: &str) -> Vec<Vec<String>> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines: Vec<_> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let (code, mut paths) = (lines.join(" "), Vec::new());
    let mut rest = code.as_str();
    while let Some(start) = rest.find(char::is_alphabetic) {
        rest = expand(&rest[start..], Vec::new(), &mut paths);
    }
    paths.retain(|path| path.len() > 1);
    paths
}

/// Adds the paths that `text` starts with, each behind `prefix`, and returns what follows them.
fn expand<'a>(text: &'a str, mut prefix: Vec<String>, paths: &mut Vec<Vec<String>>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = expand(rest.trim_start(), prefix.clone(), paths);
            let end = rest.find([',', '}']).unwrap();
            if rest[end..].starts_with('}') {
                return &rest[end + 1..];
            }
            rest = &rest[end + 1..];
        }
    }
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    prefix.push(text[..text.len() - rest.len()].to_owned());
    match rest.strip_prefix("::") {
        Some(rest) => expand(rest, prefix, paths),
        None => {
            paths.extend((rest.len() < text.len()).then_some(prefix));
            rest
        }
    }
}

/// What follows `crate::` in a file.
fn imports(source: &str) -> impl Iterator<Item = String> {
    paths(source).into_iter().filter(|path| path[0] == "crate").map(|path| path[1].clone())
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

/// The names that lead from its crate's root to the module in a file or a folder.
fn module_of(path: &Path) -> Vec<String> {
    let in_src = path.strip_prefix(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap();
    let names: Vec<String> =
        in_src.with_extension("").iter().map(|name| name.to_str().unwrap().into()).collect();
    let root_len = match &names[..] {
        [bin, shared, ..] if bin == "bin" && !shared.starts_with("skz") => 1,
        [bin, ..] if bin == "bin" => 2,
        _ => 0,
    };
    names.into_iter().skip(root_len).filter(|name| name != "mod" && name != "main").collect()
}

/// For each module in `folder`, the others there that it imports from, also through their parent.
fn imports_among_siblings(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let (parent, mut graph) = (module_of(folder), BTreeMap::new());
    let mut files = Vec::new();
    // The module behind each name that the parent has.
    let mut owners = HashMap::new();
    for file in files_without_tests(folder.to_owned()) {
        let module = module_of(&file);
        let paths = paths(&read(&file));
        match module.get(parent.len()) {
            Some(child) => {
                graph.insert(child.clone(), BTreeSet::new());
                files.push((module, paths));
            }
            None => {
                owners.extend(paths.into_iter().map(|it| (it[it.len() - 1].clone(), it[0].clone())))
            }
        }
    }
    for (module, paths) in files {
        let child = &module[parent.len()];
        for path in paths {
            let supers = path.iter().take_while(|name| *name == "super").count();
            let absolute = match path[0].as_str() {
                "crate" => path[1..].to_vec(),
                "super" => [&module[..module.len() - supers], &path[supers..]].concat(),
                _ => continue,
            };
            let Some([name, ..]) = absolute.strip_prefix(&parent[..]) else { continue };
            let mut candidates = [Some(name), owners.get(name)].into_iter().flatten();
            let sibling = candidates.find(|it| graph.contains_key(*it)).filter(|it| *it != child);
            graph.get_mut(child).unwrap().extend(sibling.cloned());
        }
    }
    graph
}

/// What is left of `graph` once all modules are gone that are on no ring, and lie between none.
fn rings(mut graph: BTreeMap<String, BTreeSet<String>>) -> BTreeMap<String, BTreeSet<String>> {
    loop {
        let before = graph.clone();
        graph.retain(|name, imported| {
            imported.retain(|it| before.contains_key(it));
            !imported.is_empty() && before.values().any(|others| others.contains(name))
        });
        if graph == before {
            return graph;
        }
    }
}

#[test]
fn sibling_modules_do_not_import_each_other_in_a_ring() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut folders: Vec<PathBuf> = RINGLESS.iter().map(|folder| root.join(folder)).collect();
    let (mut found, mut checked) = (Vec::new(), 0);
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        folders.extend(entries.filter(|path| path.is_dir()));
        let graph = imports_among_siblings(&folder);
        checked += graph.values().map(BTreeSet::len).sum::<usize>();
        let rings = rings(graph);
        found.extend((!rings.is_empty()).then(|| format!("{}: {rings:?}", folder.display())));
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
    assert!(checked > 100, "only {checked} imports were found");
}

#[test]
fn a_ring_is_found_without_the_modules_around_it() {
    let graph = |edges: &[(&str, &str)]| {
        let imports = |names: &str| names.split_whitespace().map(String::from).collect();
        edges.iter().map(|&(name, imported)| (name.into(), imports(imported))).collect()
    };
    let with_ring = graph(&[("top", "a"), ("a", "b low"), ("b", "c"), ("c", "a"), ("low", "")]);
    assert_eq!(rings(with_ring), graph(&[("a", "b"), ("b", "c"), ("c", "a")]));
    assert!(rings(graph(&[("a", "b c"), ("b", "c"), ("c", "")])).is_empty());
}

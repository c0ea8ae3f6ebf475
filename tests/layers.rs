//! Imports in `src/` point down, and the manual shows the layers that are there.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// From the top down.
const LAYERS: [&str; 11] = [
    "tests", "capi", "solver", "engine", "amg", "backend", "parcsr", "gpu", "host", "krylov",
    "types",
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|it| sources(it.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The names that follow `crate::`, alone or at the top level of its braces.
fn imports(text: &str) -> Vec<&str> {
    let word = |text: &str| text.find(|c: char| !c.is_alphanumeric() && c != '_');
    let mut names = Vec::new();
    for path in text.split("crate::").skip(1) {
        let mut starts = if path.starts_with('{') {
            vec![]
        } else {
            vec![0]
        };
        let mut depth = 0;
        for (i, c) in path.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => starts.push(i + 1),
                _ => {}
            }
        }
        let items = starts.into_iter().map(|start| path[start..].trim_start());
        names.extend(items.map(|item| &item[..word(item).unwrap_or(0)]));
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn no_import_points_up_or_goes_through_the_root() {
    let src = root().join("src");
    for file in sources(src.clone()) {
        let top = file.strip_prefix(&src).unwrap().iter().next().unwrap();
        let layer = top.to_str().unwrap().trim_end_matches(".rs");
        if layer == "lib" {
            continue;
        }
        let place = LAYERS.iter().position(|&name| name == layer);
        let allowed = &LAYERS[place.unwrap_or_else(|| panic!("{layer} is no layer"))..];
        let text = fs::read_to_string(&file).unwrap();
        // Links in comments may point anywhere.
        let code = text.lines().filter(|line| !line.trim().starts_with("//"));
        for name in imports(&code.collect::<Vec<_>>().join("\n")) {
            assert!(allowed.contains(&name), "{file:?} imports {name}");
        }
    }
}

#[test]
fn the_manual_lists_the_layers_in_order() {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `src/"));
    let names = rows.filter_map(|row| row.split(['/', '.', '`']).next());
    assert_eq!(
        names.take(LAYERS.len() - 1).collect::<Vec<_>>(),
        LAYERS[1..]
    );
}

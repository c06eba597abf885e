//! No sibling modules of any crate import each other, directly or round a longer circle.
//!
//! A module's imports include those of the modules inside it. An item that a parent passes on counts as an import of the
//! module that it comes from. Comments and unit tests do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module or an item, from its crate's root.
type Route = Vec<String>;
/// Each module's source.
type Sources = BTreeMap<Route, String>;

/// A path in a module's source, and the name that it has there.
struct Import {
    name: String,
    route: Route,
}

fn read_modules(folder: &Path, parent: &[String], sources: &mut Sources) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let child = [parent, &[name.into()]].concat();
        if path.is_dir() {
            read_modules(&path, &child, sources);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let module = if ["lib", "main", "mod"].contains(&name) { parent.into() } else { child };
            *sources.entry(module).or_default() += &fs::read_to_string(&path).unwrap();
        }
    }
}

fn take_word(text: &mut &str) -> String {
    let end = text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len());
    let word;
    (word, *text) = text.split_at(end);
    word.into()
}

fn take(text: &mut &str, token: &str) -> bool {
    text.trim_start().strip_prefix(token).map(|rest| *text = rest.trim_start()).is_some()
}

/// Takes a tree such as `super::{a::B, c as d}`, whose paths go on from `route`.
fn take_tree(text: &mut &str, mut route: Route, imports: &mut Vec<Import>) {
    if take(text, "{") {
        take_tree(text, route.clone(), imports);
        while take(text, ",") {
            take_tree(text, route.clone(), imports);
        }
        take(text, "}");
        return;
    }
    let word = take_word(text);
    match word.as_str() {
        "crate" => route.clear(),
        "super" => drop(route.pop()),
        "self" | "" => {}
        _ => route.push(word.clone()),
    }
    if take(text, "::") {
        take_tree(text, route, imports);
    } else {
        take(text, "*");
        imports
            .push(Import { name: if take(text, "as ") { take_word(text) } else { word }, route });
    }
}

fn imports_of(module: &Route, source: &str) -> Vec<Import> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = Vec::from_iter(code.lines().filter(|line| !line.trim_start().starts_with("//")));
    let (code, mut imports) = (code.join("\n"), Vec::new());
    let mut text = code.as_str();
    let starts = ["use ", "crate::", "super::"];
    while let Some(start) = starts.iter().filter_map(|start| text.find(start)).min() {
        text = &text[start..];
        take(&mut text, "use ");
        take_tree(&mut text, module.clone(), &mut imports);
    }
    imports
}

/// The siblings that an import in `module` goes from and to, unless the item is its own or an ancestor's.
fn siblings(
    module: &Route,
    route: &Route,
    imports: &BTreeMap<&Route, Vec<Import>>,
) -> Option<(Route, Route)> {
    let shared = module.iter().zip(route).take_while(|(a, b)| a == b).count();
    let [from, to] = [module.get(..=shared)?, route.get(..=shared)?].map(<[_]>::to_vec);
    if imports.contains_key(&to) {
        return Some((from, to));
    }
    let is_passed_on = |it: &&Import| it.name == route[shared] && it.route != to;
    siblings(module, &imports[&module[..shared].to_vec()].iter().find(is_passed_on)?.route, imports)
}

/// The imports between siblings that lie on a circle.
fn circles(sources: &Sources) -> Vec<String> {
    let imports = BTreeMap::from_iter(sources.iter().map(|(it, text)| (it, imports_of(it, text))));
    let mut edges = BTreeSet::new();
    for (module, own) in &imports {
        edges.extend(own.iter().filter_map(|it| siblings(module, &it.route, &imports)));
    }
    let leads_back = |(from, to): &&(Route, Route)| {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![to]);
        while let Some(module) = waiting.pop() {
            let next = edges.iter().filter(|edge| edge.0 == *module).map(|edge| &edge.1);
            waiting.extend(next.filter(|&it| reached.insert(it)));
        }
        reached.contains(from)
    };
    let on_circles = edges.iter().filter(leads_back);
    on_circles.map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::"))).collect()
}

#[test]
fn no_crate_has_a_circle() {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    let crates = fs::read_dir(xtask.join("../crates")).unwrap().map(|it| it.unwrap().path());
    let mut found = Vec::new();
    for folder in crates.filter(|it| it.is_dir()).chain([xtask.into()]) {
        let (name, mut sources) = (folder.file_name().unwrap().display(), Sources::new());
        read_modules(&folder.join("src"), &[], &mut sources);
        assert!(sources.contains_key(&Route::new()), "{name} has no root");
        found.extend(circles(&sources).iter().map(|edge| format!("{name}: {edge}")));
    }
    assert!(found.is_empty(), "these imports lie on circles: {found:#?}");
}

#[test]
fn a_circle_is_found_through_a_parent_a_child_and_a_path_in_code() {
    let with_last = |last: &str| {
        let modules = [
            ("", "pub use b::{Other, Thing as Renamed};"),
            ("a", "use crate::{\n    d::{self, D},\n    Renamed,\n};"),
            ("b", "mod inner;"),
            ("b inner", "fn f() { super::super::c::g() }"),
            ("c", last),
            ("d", ""),
        ];
        let route = |name: &str| name.split_whitespace().map(String::from).collect();
        circles(&modules.map(|(name, source)| (route(name), source.into())).into())
    };
    assert_eq!(with_last("use super::a::A;"), ["a -> b", "b -> c", "c -> a"]);
    assert_eq!(with_last("use super::d::D;\n// use super::a::A;"), [""; 0]);
}

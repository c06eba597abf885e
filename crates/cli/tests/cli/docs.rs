//! The docs show what the command prints.

use std::path::Path;

use crate::support::*;

#[test]
fn each_transcript_is_current() {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), Folder::new());
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut transcripts = 0;
    for page in pages.filter(|page| page.is_file()).chain([root.join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```console\n$ meanest ").skip(1) {
            let (words, shown) = block.split("```").next().unwrap().split_once('\n').unwrap();
            let run = folder.run(&words.replace("examples/", ""));
            assert_eq!(run.stdout + &run.stderr, shown, "{}: {words}", page.display());
            transcripts += 1;
        }
    }
    assert!(transcripts > 0);
}

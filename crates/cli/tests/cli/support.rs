use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A scratch folder in which the command runs. It starts with the repository's example files.
pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for source in ["/../../examples", "/../meanest/tests/data", "/tests/inputs"] {
            for file in std::fs::read_dir(env!("CARGO_MANIFEST_DIR").to_owned() + source).unwrap() {
                let file = file.unwrap();
                std::fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
            }
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meanest"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, words: &str) -> Run {
        let output = self.command(words).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), stdout, stderr }
    }

    #[track_caller]
    pub fn stdout(&self, words: &str) -> String {
        let run = self.run(words);
        assert_eq!(run.status, 0, "{words}: {}", run.stderr);
        run.stdout
    }

    #[track_caller]
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.stdout(&format!("{words} --format json"))).unwrap()
    }

    #[track_caller]
    pub fn assert_fails(&self, words: &str, status: i32, phrases: &[&str]) {
        let run = self.run(words);
        assert_eq!((run.status, run.stdout.as_str()), (status, ""), "{words}: {}", run.stderr);
        assert!(
            phrases.iter().all(|phrase| run.stderr.contains(phrase)),
            "{words}: {}",
            run.stderr
        );
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64, relative: f64) {
    assert!(
        (number(found) - expected).abs() <= relative * expected.abs(),
        "{found} against {expected}"
    );
}

/// Each row of a CSV that has no quotes, as its cell under `heading`.
pub fn column(csv: &str, heading: &str) -> Vec<String> {
    let mut rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
    let at = rows.next().unwrap().iter().position(|name| *name == heading).unwrap();
    rows.map(|row| row[at].to_owned()).collect()
}

pub fn codes(json: &Value) -> Vec<&str> {
    json["warnings"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect()
}

//! The `vassal` command, run as users run it.

mod batches;
mod bench;
mod convert;
mod coq;
mod drawing;
mod explain;
mod export;
mod invariants;
mod limits;
mod page;
mod questions;
mod reading;
mod saving;
mod solve;
mod telling;
mod terminal;
mod traces;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A folder to work in, which starts with the examples.
struct Folder(TempDir);

struct Ran {
    code: Option<i32>,
    out: String,
    err: String,
}

impl From<Output> for Ran {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        Self { code: status.code(), out: String::from_utf8(stdout).unwrap(), err: String::from_utf8(stderr).unwrap() }
    }
}

impl Ran {
    /// Asserts the exit code, and that one of the streams holds `text`.
    #[track_caller]
    fn says(self, code: i32, text: &str) -> Self {
        let Self { out, err, .. } = &self;
        assert!(self.code == Some(code) && (out.contains(text) || err.contains(text)), "{:?}\n{out}{err}", self.code);
        self
    }

    /// One field of each line of JSON.
    fn field(&self, key: &str) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()[key].clone()).collect()
    }
}

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        for example in ["figure-1.vass", "hopcroft-pansiot.vass", "mutex.vass", "mutex.xml"] {
            std::fs::copy(format!("{}/examples/{example}", env!("CARGO_MANIFEST_DIR")), folder.path(example)).unwrap();
        }
        folder
    }

    /// Copies a stored problem and certificate here, and returns the arguments that name them.
    fn stored(&self, example: &str) -> String {
        for kind in ["problem", "certificate"] {
            let stored = format!("{}/certificates/examples/{example}.{kind}.json", env!("CARGO_MANIFEST_DIR"));
            std::fs::copy(stored, self.path(&format!("{kind}.json"))).unwrap();
        }
        "problem.json --certificate certificate.json".into()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn list(&self, name: &str) -> Vec<String> {
        let entries = self.path(name).read_dir().unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Blanks separate the arguments, except between single quotes.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vassal"));
        for (position, part) in arguments.split('\'').enumerate() {
            command.args(if position % 2 == 0 { part.split_whitespace().collect() } else { vec![part] });
        }
        command.current_dir(&self.0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, input: &str, arguments: &str) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    fn run(&self, arguments: &str) -> Ran {
        self.pipe("", arguments)
    }
}

/// A file of `EF` properties, each with its id and a place that must hold some number of tokens.
fn properties(wanted: &[(&str, &str, &str)]) -> String {
    let property = |(id, place, tokens): &(&str, &str, &str)| {
        format!(
            "<property><id>{id}</id><formula><exists-path><finally><integer-le><integer-constant>{tokens}\
             </integer-constant><place>{place}</place></integer-le></finally></exists-path></formula></property>"
        )
    };
    format!("<property-set>{}</property-set>", wanted.iter().map(property).collect::<String>())
}

#[test]
fn completions_and_the_manual_page_cover_the_options() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish"] {
        folder.run(&format!("completions {shell}")).says(0, "trace-out");
    }
    folder.run("man").says(0, ".TH vassal 1").says(0, r"\-\-certificate").says(0, "VASSAL CONVERT");
}

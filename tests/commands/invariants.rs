//! `vassal check --invariant`.

use serde_json::json;

use crate::Folder;

#[test]
fn an_invariant_becomes_a_certificate() {
    let folder = Folder::new();
    folder.write("claim", "# the lock is a token\ncritical + lock = 1\n");
    for path in ["proof.json", "proofs/"] {
        folder.run(&format!("check mutex.vass --invariant claim --certificate {path}")).says(0, "invariant accepted");
        folder.run(&format!("check mutex.vass --certificate {path}")).says(0, "unreachable");
    }
    let ran = folder.pipe("(assert (<= (+ critical lock) 1))", "check mutex.vass --invariant - --json --certificate -");
    assert!(ran.out.contains(r#""closed""#));
    ran.says(0, r#""accepted":true,"holds":true,"query":"mutex","verdict":"unreachable""#);
    folder.run("check mutex.vass --invariant claim --certificate claim").says(2, "one of the inputs");
    let retracted = "(set-logic LIA)(push 1)(assert (<= (+ critical lock) 1))\n(pop 1)(assert true)";
    folder.pipe(retracted, "check mutex.vass --invariant -").says(2, "line 2: `pop` takes assertions back");
    folder.run("check mutex.vass --invariant claim --max-work 0").says(3, "--max-work");
}

#[test]
fn what_breaks_it_is_shown_and_nothing_is_saved() {
    let folder = Folder::new();
    let check =
        |claim, more| folder.pipe(claim, &format!("check mutex.vass --invariant - --certificate proof.json {more}"));
    check("lock = 0", "").says(1, "fails at the source: idle = 0, waiting = 0, critical = 0, lock = 1");
    check("true", "").says(1, "does not exclude the target: both hold at idle = 0, waiting = 0, critical = 2");
    check("critical <= 1", "")
        .says(1, "the step `enter` breaks the invariant: it holds at idle = 0, waiting = 1, critical = 1");
    let ran = check("AG critical <= 1", "--json").says(1, r#""accepted":false"#);
    assert_eq!([ran.field("fails"), ran.field("transition")], [["step"], ["enter"]]);
    assert_eq!(ran.field("configuration")[0]["counters"], json!({"waiting": "1", "critical": "1", "lock": "1"}));
    assert_eq!(ran.field("successor")[0]["counters"], json!({"critical": "2"}));
    assert!(!folder.path("proof.json").exists());
}

#[test]
fn a_file_that_cannot_be_read_is_bad_input() {
    let folder = Folder::new();
    for (claim, cause) in [
        ("", "empty"),
        ("lock <= 1 and\nlcok > 0", "line 2: there is no place, counter or state `lcok`"),
        ("EF lock = 1", "can be reached"),
        ("(assert\n(> lcok 0))", "line 2: there is no place, counter or state `lcok`"),
        ("(assert (> (* lock idle) 0))", "not linear"),
        ("(assert (> lock 0)", "expected `)`"),
        ("(assert (> (mod lock 0) 0))", "a positive number"),
        ("(define-fun cert ((lock Real)) Bool true)", "sort `Int`"),
        ("(define-fun cert () Bool cert)", "nesting"),
        ("(set-logic LIA)", "no `assert`"),
    ] {
        folder.pipe(claim, "check mutex.vass --invariant -").says(2, cause);
    }
}

//! The page of `vassal explain --html`, in headless Chromium.

#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::Folder;
use crate::explain::ODD_NAMES;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --dump-dom";

/// Writes the page, and gives the value of a JavaScript expression in it. `all` lists what a selector matches.
fn evaluate(folder: &Folder, files: &str, expression: &str) -> serde_json::Value {
    folder.run(&format!("explain {files} --html page.html")).says(0, "accepted");
    // The page forbids scripts. Without that, the probe can run, and so would a name that became code.
    let page = folder.read("page.html").replacen("default-src 'none'", "default-src 'unsafe-inline'", 1);
    let probe = format!(
        "<script>const all = s => [...document.querySelectorAll(s)];
        document.documentElement.textContent = JSON.stringify({expression}).replace(/[<>&]/g,
            c => '\\\\u00' + c.charCodeAt(0).toString(16));</script>"
    );
    folder.write("probed.html", &(page + &probe));
    let mut chromium = Command::new("chromium");
    chromium.args(FLAGS.split_whitespace()).arg(format!("--user-data-dir={}", folder.path("profile").display()));
    // Chromium does not start as root with its sandbox.
    chromium.args((folder.path("page.html").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    let output = chromium.arg(format!("file://{}", folder.path("probed.html").display())).output().expect("chromium");
    let dump = String::from_utf8(output.stdout).unwrap();
    let value = dump.split_once(r#"<html lang="en">"#).and_then(|(_, rest)| rest.split_once("</html>"));
    serde_json::from_str(value.expect("no page was dumped").0).expect("the probe did not run")
}

#[test]
#[ignore = "needs chromium"]
fn a_run_is_drawn_and_plotted_and_names_stay_text() {
    let folder = Folder::new();
    let expression = "({title: document.title, foreign: all('script, img').length,
        shapes: all('#net g > title').map(title => title.textContent),
        curves: all('.plot polyline').map(curve => curve.getBBox().height), proof: all('.proof')[0].innerText})";
    let page = evaluate(&folder, &folder.odd_run(), expression);
    assert_eq!(page["title"], "problem: reachable; certificate accepted");
    assert_eq!(page["foreign"], 1, "only the probe is a script");
    assert_eq!([&page["shapes"][0], &page["shapes"][1]], [ODD_NAMES[1], ODD_NAMES[2]]);
    assert!(page["curves"][0].as_f64().unwrap() > 50.0);
    assert!(page["proof"].as_str().unwrap().contains(ODD_NAMES[0]));
}

#[test]
#[ignore = "needs chromium"]
fn a_tree_of_100_000_steps_opens_a_little_at_a_time() {
    let folder = Folder::new();
    let expression = "(() => {
        const lines = all('.proof p, .proof summary'), shown = () => lines.filter(line => line.checkVisibility()).length;
        const leaves = all('.proof .farkas'), leaf = leaves[leaves.length >> 1], closed = [];
        for (let up = leaf; up = up.parentElement.closest('details'); ) if (!up.open) closed.unshift(up);
        const before = {shown: shown(), leaf: leaf.checkVisibility()};
        closed.forEach(details => details.firstElementChild.click());
        return {leaves: leaves.length, clicks: closed.length, before, after: {shown: shown(), leaf: leaf.checkVisibility()}};
    })()";
    let page = evaluate(&folder, &folder.deep_refutation(), expression);
    assert_eq!(page["leaves"], 50_001);
    assert_eq!([&page["before"]["leaf"], &page["after"]["leaf"]], [false, true]);
    let number = |value: &serde_json::Value| value.as_u64().unwrap();
    assert!(number(&page["clicks"]) <= 4 && number(&page["before"]["shown"]) < 300, "{page}");
    assert!(number(&page["after"]["shown"]) < 600, "{page}");
}

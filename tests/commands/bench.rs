use super::*;

fn with_suite() -> Folder {
    let folder = Folder::new();
    folder.write("zero.spec", "vars a b rules a = 0 -> ; a >= 0 -> a' = a + 1; init a = 0, b = 0 target b = 1");
    folder.write(
        "suite.tsv",
        "name\tmodel\tquery\tproperty\texpected\nown\tmutex.vass\t-\t-\tunreachable\n\
         queue\tmutex.vass\tmutex.xml\tqueue\t?\n\
         dead\tmutex.vass\tdeadlock\t-\treachable\nzero\tzero.spec\t-\t-\trefused:zero test\n",
    );
    folder
}

fn column(ran: &Ran, position: usize) -> Vec<&str> {
    ran.out.lines().skip(1).map(|line| line.split('\t').nth(position).unwrap()).collect()
}

#[test]
fn each_row_is_judged_against_what_it_expects() {
    let ran = with_suite().run("bench suite.tsv --timeout 600").says(1, "decided 2 of 4; wrong 1, rejected 0");
    assert_eq!(column(&ran, 3), ["decided", "decided", "wrong", "refused"]);
    assert!(column(&ran, 8)[0].parse::<u64>().unwrap() > 100);
}

#[test]
fn filters_choose_rows() {
    let folder = with_suite();
    folder.write("names", "queue\tanything\nzero\n");
    for (filters, names) in [
        ("--filter ow,ue", &["own", "queue"][..]),
        ("--exclude dead,own --cpu --no-certificate", &["queue", "zero"]),
        ("--expected unreachable --engine klm", &["own"]),
        ("--names names", &["queue", "zero"]),
    ] {
        assert_eq!(column(&folder.run(&format!("bench suite.tsv --timeout 600 {filters}")).says(0, ""), 0), names);
    }
    folder.run("bench mutex.vass").says(2, "line 1: expected the columns");
}

#[test]
fn a_table_of_the_contest_is_run_by_examinations() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("models/Mutex")).unwrap();
    folder.run("convert mutex.vass --to pnml -o models/Mutex/model.pnml").says(0, "");
    let file = properties(&[("one", "critical", "1"), ("two", "critical", "2"), ("three", "critical", "3")]);
    folder.write("models/Mutex/ReachabilityCardinality.xml", &file);
    let rows = ["Cardinality\tone\tTRUE", "Cardinality\ttwo\tTRUE", "Cardinality\tthree\t?", "Deadlock\t-\tFALSE"];
    let rows = rows.map(|row| format!("Mutex\tReachability{row}\n")).concat();
    let table =
        |rows: &str| folder.write("contest.tsv", &format!("instance\texamination\tproperty\tconsensus\n{rows}"));
    table(&format!("{rows}Mutex\tLiveness\t-\tTRUE\n"));
    let ran = folder.run("bench contest.tsv --models models").says(1, "decided 3 of 4; wrong 1, rejected 0");
    assert_eq!(column(&ran, 0), ["one", "two", "three", "Mutex-ReachabilityDeadlock"]);
    assert_eq!(column(&ran, 3), ["decided", "wrong", "decided", "decided"]);
    assert!(ran.err.contains("1 rows are left out") && column(&ran, 8).iter().all(|bytes| *bytes != "-"));
    folder.run("bench contest.tsv --models models --expected FALSE,?").says(0, "decided 2 of 2");
    folder.write("models/Mutex/UpperBounds.xml", &crate::questions::bounds(&["idle", "critical", "lock"]));
    let rows = ["UpperBounds\tidle\tInf", "UpperBounds\tcritical\t1", "UpperBounds\tlock\t2", "OneSafe\t-\tFALSE"];
    table(&(rows.map(|row| format!("Mutex\t{row}\n")).concat() + "Mutex\tQuasiLiveness\t-\tTRUE\n"));
    let ran = folder.run("bench contest.tsv --models models").says(1, "decided 4 of 5; wrong 1, rejected 0");
    assert_eq!(column(&ran, 2), ["unbounded", "1", "1", "FALSE", "TRUE"]);
}

//! `sweep`: what decides a row, and what happens to the file.

use super::Desk;

const SWEEP: &str = "sweep range-epsilon -n 10,50 --set epsilon=0.5,1/n --seed 7";

#[test]
fn threads_and_shards_change_no_row() {
    let desk = Desk::new();
    desk.ok(&format!("{SWEEP} --trials 30 --jobs 1 --out one.csv"));
    desk.ok(&format!("{SWEEP} --trials 30 --jobs 4 --out four.csv"));
    let mut sharded: Vec<_> = (1..=3)
        .flat_map(|shard| {
            desk.ok(&format!("{SWEEP} --trials 30 --shard {shard}/3 --out {shard}.csv"));
            desk.rows(&format!("{shard}.csv"))
        })
        .collect();
    sharded.sort();
    assert_eq!(desk.rows("one.csv").len(), 120);
    assert_eq!((desk.rows("four.csv"), sharded), (desk.rows("one.csv"), desk.rows("one.csv")));
    assert_eq!(desk.json("report 1.csv 2.csv 3.csv"), desk.json("report one.csv"));
}

#[test]
fn run_replays_any_row() {
    let desk = Desk::new();
    desk.ok(&format!("{SWEEP} --trials 2 --out trials.csv"));
    for row in csv::Reader::from_path(desk.path("trials.csv")).unwrap().deserialize() {
        let row: std::collections::HashMap<String, String> = row.unwrap();
        let settings = row["parameters"].replace(' ', " --set ");
        let replayed = desk.json(&format!(
            "run range-epsilon -n {} --seed {} --set {settings}",
            row["n"], row["seed"]
        ));
        assert_eq!(replayed["interactions"], row["interactions"]);
    }
}

#[test]
fn a_sweep_continues_from_wherever_it_was_killed() {
    let desk = Desk::new();
    desk.ok(&format!("{SWEEP} --trials 3 --jobs 1 --out whole.csv"));
    let whole = desk.read("whole.csv");
    for length in (0..whole.len()).step_by(23).chain(whole.len() - 8..=whole.len()) {
        desk.write("cut.csv", &whole[..length]);
        desk.ok(&format!("{SWEEP} --trials 3 --out cut.csv"));
        assert_eq!(desk.rows("cut.csv"), desk.rows("whole.csv"), "cut at {length}");
    }
}

#[test]
fn more_trials_sizes_and_values_extend_it_without_repeating_the_seed() {
    let desk = Desk::new();
    desk.ok("sweep range-epsilon -n 10 --set epsilon=0.50 --seed 7 --trials 2 --out grown.csv");
    assert!(
        desk.ok(&format!("{} --trials 5 --out grown.csv", SWEEP.replace("--seed 7", "")))
            .starts_with("18 trials added")
    );
    desk.ok(&format!("{SWEEP} --trials 5 --out whole.csv"));
    assert_eq!(desk.rows("grown.csv"), desk.rows("whole.csv"));
}

#[test]
fn another_file_is_never_touched() {
    let desk = Desk::new();
    desk.ok("sweep pool -n 9 --seed 1 --trials 2 --out pool.csv");
    let before = desk.read("pool.csv");
    for other in [
        "pool --seed 2",
        "pool --set r=1",
        "pool --order either",
        "pool --engine agents",
        "pool --count-states",
        "pool --max-interactions 5",
        "pool --start elect",
        "dispenser",
    ] {
        desk.refuses(&format!("sweep {other} -n 9 --trials 3 --out pool.csv"), "other settings");
    }
    desk.refuses("report pool.csv --html pool.csv", "cannot write");
    desk.refuses("run pool -n 9 --trace pool.csv", "results of a sweep");
    assert_eq!(desk.read("pool.csv"), before);

    for (contents, cause) in [
        ("my notes".to_owned(), "not a results file"),
        (before.replace(',', ";"), "layout"),
        (before.replace("silent", "x"), "line 2"),
    ] {
        desk.write("other.csv", &contents);
        desk.refuses("sweep pool -n 9 --seed 1 --trials 3 --out other.csv", cause);
        assert_eq!(desk.read("other.csv"), contents);
    }
}

#[test]
fn an_edited_rule_file_does_not_continue_old_results() {
    let (desk, sweep) = (Desk::new(), "sweep =duel<b>.rules -n 9,99 --trials 3 --out duel.csv");
    desk.write("=duel<b>.rules", "states L, F\ninit L = n\nL, L -> L, F");
    desk.ok(sweep);
    desk.write("=duel<b>.rules", "states L, F\ninit L = n\nL, L -> F, F");
    desk.refuses(sweep, "fingerprint");

    // The name stays text in the file, the page and the plot.
    assert!(desk.read("duel.csv").contains(",'=duel<b>.rules,"));
    assert_eq!(
        desk.json("report duel.csv --html page.html --plot plot.svg")["groups"][0]["protocol"],
        "=duel<b>.rules"
    );
    assert!(
        ["page.html", "plot.svg"]
            .iter()
            .all(|name| desk.read(name).contains("=duel&lt;b&gt;")
                && !desk.read(name).contains("<b>"))
    );
}

#[test]
fn rows_arrive_while_it_runs_and_a_second_sweep_is_locked_out() {
    let (desk, sweep) =
        (Desk::new(), "sweep single-cycle -n 9,1e11 --trials 1 --jobs 1 --seed 1 --out busy.csv");
    let mut first = desk.command(sweep).spawn().unwrap();
    let has_row = || {
        std::fs::read_to_string(desk.path("busy.csv")).is_ok_and(|text| text.lines().count() == 2)
    };
    let arrived = (0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        has_row()
    });
    let second = desk.command(&sweep.replace("9,1e11", "9")).output();
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(
        arrived
            && String::from_utf8_lossy(&second.unwrap().stderr)
                .contains("another sweep is writing")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_bad_path_and_a_full_disk_are_errors() {
    let desk = Desk::new();
    desk.refuses("sweep pool -n 9 --trials 1 --out nowhere/x.csv", "cannot write to nowhere/x.csv");
    assert!(
        desk.exits(4, "sweep pool -n 9 --trials 1 --out /dev/full").1.contains("No space left")
    );
}

//! Keeps the commands in the README, the docs, the examples and `--help` true.

use std::fs;
use std::path::{Path, PathBuf};

use super::Desk;

fn files(folder: &str) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries.map(|entry| entry.unwrap().path())
}

fn pages() -> impl Iterator<Item = PathBuf> {
    files("").chain(files("docs")).filter(|path| path.extension().is_some_and(|end| end == "md"))
}

fn desk_with_examples() -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("examples")).unwrap();
    files("examples").for_each(|path| {
        desk.write(
            &format!("examples/{}", path.file_name().unwrap().display()),
            fs::read(&path).unwrap(),
        )
    });
    desk
}

/// What a command prints. It may find a counterexample, but must not fail.
fn printed(desk: &Desk, command: &str) -> String {
    let output = desk.shell(&command.replace("cargo run --release --", "headcount"));
    assert!(
        matches!(output.status.code(), Some(0 | 1)),
        "{command}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// In a `console` block, `$` starts a command and the lines after it are its output, with `…` for
/// a gap. A `text NAME` block is saved as the file NAME. Other blocks are not run.
#[test]
fn console_blocks_show_what_their_commands_print() {
    let mut commands = 0;
    for page in pages() {
        let (desk, text) = (desk_with_examples(), fs::read_to_string(&page).unwrap());
        for (tag, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            if let Some(name) = tag.strip_prefix("text ") {
                desk.write(name, block);
            }
            for entry in format!("\n{block}").split("\n$ ").skip(1).filter(|_| tag == "console") {
                let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
                let output = printed(&desk, command);
                assert!(
                    shown.split('…').all(|part| output.contains(part.trim())),
                    "{page:?}: {command} prints\n{output}"
                );
                commands += 1;
            }
        }
    }
    assert!(commands > 15);
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for target in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.is_empty() || page.with_file_name(target).exists(),
                "{page:?}: {target}"
            );
        }
    }
}

#[test]
fn the_commands_in_help_and_in_rule_files_run() {
    let desk = desk_with_examples();
    let mut texts = ["list", "run", "check", "sweep", "report", "completions"]
        .map(|command| desk.ok(&format!("{command} --help")))
        .to_vec();
    texts.extend(
        files("examples")
            .filter(|path| path.extension().is_some_and(|end| end == "rules"))
            .map(|path| fs::read_to_string(path).unwrap()),
    );
    for text in texts {
        let commands: Vec<_> = text
            .lines()
            .map(|line| line.trim_start_matches(['#', ' ']))
            .filter(|line| line.starts_with("headcount "))
            .collect();
        assert!(!commands.is_empty(), "{text}");
        commands.iter().for_each(|command| _ = printed(&desk, command));
    }
    assert!(desk.read("headcount.bash").contains("--max-interactions"));
    assert!(desk.ok("reproduce --help").contains("headcount reproduce --quick --out paper"));
}

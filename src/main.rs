//! The `headcount` command.

fn main() -> std::process::ExitCode {
    headcount::command_line()
}

//! Protocols written as rule files. `docs/rule-files.md` describes the language.

mod channels;
mod compile;
mod evaluate;
mod file;
mod grounds;
mod hidden;
mod interpreter;
mod program;
mod syntax;
#[cfg(test)]
mod tests;

pub(crate) use file::RuleFile;
pub(crate) use interpreter::Interpreter;
pub(crate) use program::{MAX_FIELDS, Program};

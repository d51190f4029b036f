//! The grammar of a rule file's statements.

use winnow::combinator::{alt, delimited, opt, preceded, separated, separated_pair};
use winnow::prelude::*;

use crate::expr::{
    Diagnostic, Expr, Formula, Input, Parsed, Span, Token, expect, expression, name, parse_all,
    symbol, word,
};

pub(super) enum Statement {
    Parameter(Parameter),
    States(Vec<Agent>),
    Init(Vec<(Agent, Expr)>),
    Label(Agent, Expr),
    Rule(Rule),
}

pub(crate) struct Parameter {
    pub name: Name,
    pub default: Expr,
    /// The default in its canonical spelling.
    pub spelling: String,
}

pub(crate) struct Name {
    pub text: Box<str>,
    pub span: Span,
}

/// `Name`, `Name(field, ...)` or `_`. What a field may be depends on the place.
pub(super) struct Agent {
    pub state: Name,
    pub fields: Vec<Expr>,
}

pub(super) struct Rule {
    pub span: Span,
    pub before: [Agent; 2],
    pub in_either_order: bool,
    pub outcomes: Vec<Outcome>,
    pub guard: Option<Expr>,
    pub locals: Vec<(Name, Expr)>,
}

pub(super) struct Outcome {
    pub after: [Agent; 2],
    pub probability: Option<Expr>,
}

impl Agent {
    pub fn is_wildcard(&self) -> bool {
        &*self.state.text == "_"
    }
}

/// Parses a line that is not blank. The keywords are free for use as names.
pub(super) fn statement(line: &[Token]) -> Result<Statement, Diagnostic> {
    let is_rule =
        line.iter().any(|token| token.text == "->") || matches!(line[1].text, "," | "+" | "(");
    if is_rule {
        return parse_all(line, "a rule", rule.map(Statement::Rule));
    }
    let counted = separated_pair(agent, equals(), expression);
    let any = alt((
        preceded(word("param"), parameter).map(Statement::Parameter),
        preceded(word("states"), separated(1.., agent, symbol(","))).map(Statement::States),
        preceded(word("init"), separated(1.., counted, symbol(","))).map(Statement::Init),
        (word("label"), agent, equals(), expression)
            .map(|(_, agent, _, value)| Statement::Label(agent, value)),
    ));
    parse_all(line, "\"param\", \"states\", \"init\", \"label\" or a rule with \"->\"", any)
}

/// Most lists have one item. Spare room would be most of a large file's memory.
fn snug<T>(mut list: Vec<T>) -> Vec<T> {
    list.shrink_to_fit();
    list
}

fn equals<'a>() -> impl FnMut(&mut Input<'a>) -> Parsed<Token<'a>> {
    |input| expect("\"=\"", symbol("=")).parse_next(input)
}

fn owned_name<'a>(what: &'static str) -> impl FnMut(&mut Input<'a>) -> Parsed<Name> {
    move |input| {
        expect(what, name)
            .map(|token| Name { text: token.text.into(), span: token.span })
            .parse_next(input)
    }
}

fn parameter(input: &mut Input) -> Parsed<Parameter> {
    let (name, _) = (owned_name("a name"), equals()).parse_next(input)?;
    let tokens = *input;
    let default = expression(input)?;
    Ok(Parameter { name, spelling: Formula::spell(tokens, &default), default })
}

fn agent(input: &mut Input) -> Parsed<Agent> {
    let close = expect("\",\" or \")\"", symbol(")"));
    let fields = delimited(symbol("("), separated(1.., expression, symbol(",")), close);
    let (state, fields) = (owned_name("a state"), opt(fields)).parse_next(input)?;
    Ok(Agent { state, fields: snug(fields.unwrap_or_default()) })
}

/// Two agents, and whether a plus joins them.
fn pair(input: &mut Input) -> Parsed<([Agent; 2], bool)> {
    let joint = expect("\",\" or \"+\" and a second agent", alt((symbol(","), symbol("+"))));
    let (first, joint, second) = (agent, joint, agent).parse_next(input)?;
    Ok(([first, second], joint.text == "+"))
}

fn outcome(input: &mut Input) -> Parsed<Outcome> {
    let ((after, _), probability) =
        (pair, opt(preceded(word("with"), expression))).parse_next(input)?;
    Ok(Outcome { after, probability })
}

fn rule(input: &mut Input) -> Parsed<Rule> {
    let span = input[0].span.to(input[input.len() - 1].span);
    let ((before, in_either_order), _) =
        (pair, expect("\"->\"", symbol("->"))).parse_next(input)?;
    let outcomes = snug(separated(1.., outcome, symbol("|")).parse_next(input)?);
    let mut guard = opt(preceded(word("if"), expression));
    let local = separated_pair(owned_name("a name"), equals(), expression);
    let early_guard = guard.parse_next(input)?;
    let locals =
        opt(preceded(word("where"), separated(1.., local, symbol(",")))).parse_next(input)?;
    let guard = match early_guard {
        None => guard.parse_next(input)?,
        early => early,
    };
    Ok(Rule { span, before, in_either_order, outcomes, guard, locals: locals.unwrap_or_default() })
}

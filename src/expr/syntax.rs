//! The grammar of expressions, and the pieces that the grammar of rule files builds on.

use winnow::combinator::{alt, opt, separated};
use winnow::error::ParserError;
use winnow::prelude::*;
use winnow::token::any;

use super::{Binary, Diagnostic, Number, Span, Term, Token, TokenKind};

/// How deeply operations may nest, a chain such as `a + b + c` included. It bounds all recursion.
pub(super) const MAX_DEPTH: u32 = 100;

const RESERVED: [&str; 6] = ["if", "where", "with", "and", "or", "not"];

/// The rest of a line. It always ends with a [`TokenKind::End`], which no parser takes.
pub(crate) type Input<'a> = &'a [Token<'a>];
pub(crate) type Parsed<T> = Result<T, Failure>;

#[derive(Debug)]
pub(crate) enum Failure {
    /// Something else may match here.
    NoMatch,
    Wrong(Box<Diagnostic>),
}

impl<'a> ParserError<Input<'a>> for Failure {
    type Inner = Self;

    fn from_input(_: &Input<'a>) -> Self {
        Self::NoMatch
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Self::NoMatch)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Wrong(Box::new(diagnostic))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(super) kind: ExprKind,
    pub span: Span,
    height: u32,
}

#[derive(Clone, Debug)]
pub(super) enum ExprKind {
    Constant(Term),
    Name(Box<str>),
    Binary(Binary, Box<[Expr; 2]>),
    Call(Box<(Box<str>, Vec<Expr>)>),
}

impl Expr {
    fn new(kind: ExprKind, span: Span) -> Parsed<Self> {
        let children = match &kind {
            ExprKind::Constant(_) | ExprKind::Name(_) => &[][..],
            ExprKind::Binary(_, sides) => &sides[..],
            ExprKind::Call(call) => &call.1,
        };
        let height = children.iter().map(|child| child.height + 1).max().unwrap_or(0);
        check_depth(height, span)?;
        Ok(Self { kind, span, height })
    }

    fn binary(operator: Binary, left: Self, right: Self) -> Parsed<Self> {
        let span = left.span.to(right.span);
        Self::new(ExprKind::Binary(operator, Box::new([left, right])), span)
    }

    /// The name, if that is all there is.
    pub fn as_name(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }
}

pub(super) fn check_depth(depth: u32, span: Span) -> Result<(), Diagnostic> {
    match depth <= MAX_DEPTH {
        true => Ok(()),
        false => {
            Err(span
                .diagnose(format!("an expression may nest at most {MAX_DEPTH} operations deep")))
        }
    }
}

/// Runs `parser`, which must take the whole line. `what` says what the line should be.
pub(crate) fn parse_all<'a, T>(
    mut line: Input<'a>,
    what: &'static str,
    parser: impl Parser<Input<'a>, T, Failure>,
) -> Result<T, Diagnostic> {
    match expect(what, parser).parse_next(&mut line) {
        Ok(parsed) if line[0].kind == TokenKind::End => Ok(parsed),
        Ok(_) | Err(Failure::NoMatch) => Err(unexpected("the end of the line", &line[0])),
        Err(Failure::Wrong(diagnostic)) => Err(*diagnostic),
    }
}

/// Makes it an error if `parser` does not match.
pub(crate) fn expect<'a, T>(
    what: &'static str,
    mut parser: impl Parser<Input<'a>, T, Failure>,
) -> impl Parser<Input<'a>, T, Failure> {
    move |input: &mut Input<'a>| {
        let first = &input[0];
        parser.parse_next(input).map_err(|failure| match failure {
            Failure::NoMatch => unexpected(what, first).into(),
            wrong => wrong,
        })
    }
}

fn unexpected(expected: &str, token: &Token) -> Diagnostic {
    token.span.diagnose(match (token.kind, token.text) {
        (TokenKind::End, _) => format!("expected {expected}, found the end of the line"),
        (_, "=") => format!("expected {expected}, found \"=\"; to compare, write \"==\""),
        (_, text) => format!("expected {expected}, found {text:?}"),
    })
}

fn token<'a>(wanted: impl Fn(&Token) -> bool) -> impl Parser<Input<'a>, Token<'a>, Failure> {
    any.verify(move |token: &Token| wanted(token))
}

pub(crate) fn symbol<'a>(text: &'static str) -> impl Parser<Input<'a>, Token<'a>, Failure> {
    token(move |token| token.kind == TokenKind::Symbol && token.text == text)
}

pub(crate) fn word<'a>(text: &'static str) -> impl Parser<Input<'a>, Token<'a>, Failure> {
    token(move |token| token.kind == TokenKind::Name && token.text == text)
}

pub(crate) fn name<'a>(input: &mut Input<'a>) -> Parsed<Token<'a>> {
    token(|token| token.kind == TokenKind::Name && !RESERVED.contains(&token.text))
        .parse_next(input)
}

pub(crate) fn expression(input: &mut Input) -> Parsed<Expr> {
    operation(input, 0, 0)
}

const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const MINUS: u8 = 7;

/// An infix operator with its binding strength.
fn infix(token: Token) -> Option<(Binary, u8)> {
    Some(match token.text {
        "or" => (Binary::Or, 1),
        "and" => (Binary::And, 2),
        "==" => (Binary::Equal, COMPARISON),
        "!=" => (Binary::NotEqual, COMPARISON),
        "<" => (Binary::Less, COMPARISON),
        "<=" => (Binary::AtMost, COMPARISON),
        ">" => (Binary::Greater, COMPARISON),
        ">=" => (Binary::AtLeast, COMPARISON),
        "+" => (Binary::Add, 5),
        "-" => (Binary::Subtract, 5),
        "*" => (Binary::Multiply, 6),
        "/" => (Binary::Divide, 6),
        "//" => (Binary::FloorDivide, 6),
        "%" => (Binary::Modulo, 6),
        "^" => (Binary::Power, 8),
        _ => return None,
    })
}

/// An expression whose operators bind more strongly than `weakest`.
fn operation(input: &mut Input, weakest: u8, depth: u32) -> Parsed<Expr> {
    check_depth(depth, input[0].span)?;
    let mut left = operand(input, depth + 1)?;
    let mut has_compared = false;
    let mut next = opt(any.verify_map(infix).verify(|&(_, strength)| strength > weakest));
    while let Some((operator, strength)) = Parser::<_, _, Failure>::parse_next(&mut next, input)? {
        let right = operation(input, strength - u8::from(operator == Binary::Power), depth + 1)?;
        left = Expr::binary(operator, left, right)?;
        if strength == COMPARISON && std::mem::replace(&mut has_compared, true) {
            return Err(left
                .span
                .diagnose("comparisons do not chain; join them with \"and\"")
                .into());
        }
    }
    Ok(left)
}

fn operand<'a>(input: &mut Input<'a>, depth: u32) -> Parsed<Expr> {
    let literal = token(|token| token.kind == TokenKind::Number);
    let first = alt((literal, name, symbol("("), symbol("-"), word("not")));
    let first = expect("a number, a name or \"(\"", first).parse_next(input)?;
    let inner = |input: &mut Input<'a>| operation(input, 0, depth);
    let mut close = expect("\")\"", symbol(")"));
    let zero = || Expr::new(ExprKind::Constant(Term::Small(0)), first.span);
    match (first.kind, first.text) {
        (TokenKind::Number, text) => {
            let number =
                Number::parse(text).map_err(|fault| first.span.diagnose(fault.to_string()))?;
            Expr::new(ExprKind::Constant(number.into()), first.span)
        }
        (_, "(") => {
            let (inner, last) = (inner, close).parse_next(input)?;
            Ok(Expr { span: first.span.to(last.span), ..inner })
        }
        (_, "-") => Expr::binary(Binary::Subtract, zero()?, operation(input, MINUS, depth)?),
        (_, "not") => Expr::binary(Binary::Equal, zero()?, operation(input, NOT, depth)?),
        (_, name) if opt(symbol("(")).parse_next(input)?.is_some() => {
            let arguments = separated(1.., inner, symbol(",")).parse_next(input)?;
            Expr::new(
                ExprKind::Call(Box::new((name.into(), arguments))),
                first.span.to(close.parse_next(input)?.span),
            )
        }
        (_, name) => Expr::new(ExprKind::Name(name.into()), first.span),
    }
}

//! The lexical grammar, which is that of C's preprocessor with Promela's symbols.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while};
use nom::character::complete::{anychar, char, none_of, satisfy};
use nom::combinator::{recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::error::Result;
use crate::languages::parsing::{Kind, Position, Sources, Token};

/// A token, and what came before it.
#[derive(Debug, Clone)]
pub(super) struct Lexeme {
    pub token: Token,
    /// It is the first of a line, as directives count lines.
    pub starts_line: bool,
    /// A line ends before it, if only inside a comment.
    pub after_break: bool,
    pub after_blank: bool,
}

/// Any other character is a symbol by itself, and the parser refuses those that mean nothing.
const LONG_SYMBOLS: [&str; 19] = [
    "<->", "::", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "!!", "??", "&&", "||", "..", "##",
    "/\\", "\\/",
];

type Scanned<'a, T = &'a str> = IResult<&'a str, T>;

#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Blank,
    LongComment,
    LineEnd,
}

fn continuation(input: &str) -> Scanned<'_> {
    recognize((char('\\'), take_while(|c| " \t\r".contains(c)), char('\n'))).parse(input)
}

fn gap(input: &str) -> Scanned<'_, Gap> {
    let comment = delimited(tag("/*"), take_until("*/"), tag("*/"));
    let rest_of_line = many0_count(alt((continuation, recognize(none_of("\n")))));
    alt((
        value(Gap::LineEnd, char('\n')),
        value(Gap::Blank, satisfy(|c| c.is_whitespace() || c == '\u{1a}')),
        value(Gap::Blank, continuation),
        value(Gap::Blank, preceded(tag("//"), rest_of_line)),
        comment.map(|text: &str| if text.contains('\n') { Gap::LongComment } else { Gap::Blank }),
    ))
    .parse(input)
}

fn token(input: &str) -> Scanned<'_, (Kind, &str)> {
    let is_inner = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let word = |first: fn(char) -> bool| recognize((satisfy(first), take_while(is_inner)));
    let escape = || recognize(preceded(char('\\'), anychar));
    let text = recognize(many0_count(alt((escape(), recognize(none_of("\"\n"))))));
    let symbol = |input| -> Scanned<'_> {
        match LONG_SYMBOLS.iter().find(|symbol| str::starts_with(input, **symbol)) {
            Some(symbol) => tag(*symbol).parse(input),
            None => recognize(anychar).parse(input),
        }
    };
    alt((
        word(|c| c.is_ascii_alphabetic() || c == '_').map(|text| (Kind::Word, text)),
        word(|c| c.is_ascii_digit()).map(|text| (Kind::Number, text)),
        delimited(char('"'), text, char('"')).map(|text| (Kind::Text, text)),
        delimited(char('\''), alt((escape(), recognize(none_of("\n")))), char('\''))
            .map(|text| (Kind::Character, text)),
        symbol.map(|text| (Kind::Symbol, text)),
    ))
    .parse(input)
}

/// The lexemes of `text`, and where a comment starts that is never closed.
pub(super) fn scan(text: &str, start: Position) -> (Vec<Lexeme>, Option<Position>) {
    let (mut rest, mut lexemes) = (text, Vec::new());
    loop {
        let (mut starts_line, mut after_break, before) = (lexemes.is_empty(), lexemes.is_empty(), rest.len());
        while let Ok((after, found)) = gap(rest) {
            starts_line |= found == Gap::LineEnd;
            after_break |= found != Gap::Blank;
            rest = after;
        }
        let at = start.after(text.len() - rest.len());
        if rest.starts_with("/*") {
            return (lexemes, Some(at));
        }
        let Ok((after, (kind, spelling))) = token(rest) else { return (lexemes, None) };
        let token = Token { kind, text: spelling.to_owned(), at };
        lexemes.push(Lexeme { token, starts_line, after_break, after_blank: rest.len() < before });
        rest = after;
    }
}

/// The lexemes of the file that starts at `start`.
pub(super) fn of_file(sources: &Sources, start: Position) -> Result<Vec<Lexeme>> {
    match scan(sources.text(start), start) {
        (lexemes, None) => Ok(lexemes),
        (_, Some(comment)) => Err(sources.error(comment, "this comment is not closed")),
    }
}

/// The words and symbols with which a file starts, for recognising the language.
pub(in crate::languages::promela) fn first_lexemes(head: &str) -> Vec<String> {
    let tokens = scan(head, Position::default()).0.into_iter().map(|lexeme| lexeme.token);
    tokens.filter(|token| token.kind != Kind::Text).map(|token| token.text).collect()
}

//! The lexical grammar that LNT, EXP and SVL have in common.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while, take_while_m_n};
use nom::character::complete::{anychar, char, multispace1, none_of, satisfy};
use nom::combinator::{cond, recognize};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::error::Result;
use crate::languages::parsing::{Kind, Position, Sources, Token};
use crate::support::text::quoted;

type Scanned<'a, T = &'a str> = IResult<&'a str, T>;

/// The symbols of one language.
pub(crate) struct Lexicon {
    /// Where one starts with another, the longer comes first.
    pub symbols: &'static [&'static str],
    /// Any run of these is one symbol too.
    pub operator_characters: &'static str,
    /// Whether a text has all of C's escapes. Other languages leave most backslashes to regular expressions.
    pub has_c_escapes: bool,
}

fn blanks(input: &str) -> &str {
    let line_comment = preceded(tag("--"), take_while(|c| c != '\n'));
    let comment = delimited(tag("(*"), take_until("*)"), tag("*)"));
    let odd_space = recognize(satisfy(|c| c.is_whitespace() || c == '\u{1a}'));
    let scanned: Scanned<'_, usize> =
        many0_count(alt((multispace1, line_comment, comment, odd_space))).parse(input);
    scanned.map_or(input, |(rest, _)| rest)
}

fn alphanumeric<'a>(
    first: fn(&char) -> bool,
) -> impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>> {
    recognize((satisfy(move |c| first(&c)), take_while(|c: char| c.is_ascii_alphanumeric() || c == '_')))
}

fn between(quote: char, input: &str) -> Scanned<'_> {
    let plain = satisfy(|c| c != quote && c != '\\' && c != '\n');
    let content = recognize(many0_count(alt((plain, preceded(char('\\'), none_of("\n"))))));
    delimited(char(quote), content, char(quote)).parse(input)
}

/// What follows the backslash of an escape that only LNT has.
fn c_escape(input: &str) -> Scanned<'_, char> {
    let digits = |most: usize, radix: u32| {
        take_while_m_n(1, most, move |c: char| c.is_digit(radix))
            .map_opt(move |digits| u8::from_str_radix(digits, radix).ok().map(char::from))
    };
    alt((preceded(char('x'), digits(2, 16)), digits(3, 8), named("abfrv?", "\x07\x08\x0c\r\x0b?")))
        .parse(input)
}

/// One of `letters`, as the character at its place in `meanings`.
fn named<'a>(
    letters: &'static str,
    meanings: &'static str,
) -> impl Parser<&'a str, Output = char, Error = nom::error::Error<&'a str>> {
    anychar.map_opt(move |letter| meanings.chars().nth(letters.find(letter)?))
}

impl Lexicon {
    /// A backslash that starts no escape stays.
    fn unescape(&self, mut rest: &str) -> String {
        let mut text = String::new();
        loop {
            let code =
                alt((named("tn\\\"'", "\t\n\\\"'"), cond(self.has_c_escapes, c_escape).map_opt(|c| c)));
            let scanned: Scanned<'_, char> = alt((preceded(char('\\'), code), anychar)).parse(rest);
            let Ok((after, c)) = scanned else { return text };
            text.push(c);
            rest = after;
        }
    }

    fn symbol<'a>(&self, input: &'a str) -> Scanned<'a> {
        let run = input.find(|c| !self.operator_characters.contains(c)).unwrap_or(input.len());
        // A later `-` starts a comment, an arrow or a negative number.
        let run = input[..run].match_indices('-').map(|(at, _)| at).find(|&at| at > 0).unwrap_or(run);
        let listed =
            self.symbols.iter().find(|symbol| input.starts_with(**symbol)).map(|symbol| symbol.len());
        match listed.unwrap_or(run) {
            0 => nom::combinator::fail().parse(input),
            length => Ok((&input[length..], &input[..length])),
        }
    }

    /// The tokens of the file that starts at `start`. The last is [`Kind::End`].
    pub fn tokens(&self, sources: &Sources, start: Position) -> Result<Vec<Token>> {
        let (mut rest, mut tokens) = (sources.text(start), Vec::<Token>::new());
        while tokens.last().is_none_or(|token| token.kind != Kind::End) {
            tokens.push(self.token(sources, start, &mut rest)?);
        }
        Ok(tokens)
    }

    /// Takes one token from `rest`, which is the end of the file that starts at `start`.
    pub fn token(&self, sources: &Sources, start: Position, rest: &mut &str) -> Result<Token> {
        let text = sources.text(start);
        *rest = blanks(rest);
        let at = start.after(text.len() - rest.len());
        let Some(first) = rest.chars().next() else {
            return Ok(Token::end(start.after(text.trim_end().len())));
        };
        if rest.starts_with("(*") {
            return Err(sources.error(at, "this comment is not closed"));
        }
        let mut token = alt((
            alphanumeric(char::is_ascii_alphabetic).map(|word| (Kind::Word, word.to_owned())),
            alphanumeric(char::is_ascii_digit).map(|digits| (Kind::Number, digits.to_owned())),
            (|input| between('"', input)).map(|text| (Kind::Text, self.unescape(text))),
            (|input| between('\'', input)).map(|text| (Kind::Character, self.unescape(text))),
            (|input| self.symbol(input)).map(|symbol| (Kind::Symbol, symbol.to_owned())),
        ));
        let (after, (kind, text)) = token.parse(*rest).map_err(|_| match first {
            '"' | '\'' => sources.error(at, "this quote is not closed on its line"),
            _ => sources.error(at, format!("the character {} has no meaning here", quoted(first))),
        })?;
        *rest = after;
        Ok(Token { kind, text, at })
    }
}

/// The words with which a text starts, for recognising its language.
pub(crate) fn first_words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (rest, word) = alphanumeric(char::is_ascii_alphabetic).parse(blanks(text)).ok()?;
        text = rest;
        Some(word)
    })
}

//! From files to tokens: the lexical grammar, the preprocessor, and the semicolons that line ends imply.

mod directives;
mod lexemes;
mod macros;

use super::reserved::is_keyword;
use crate::error::Result;
use crate::io::Source;
use crate::languages::parsing::{Kind, Position, Sources, Token};
use lexemes::Lexeme;

pub(super) use lexemes::first_lexemes;

/// The tokens of a model and of all that it includes. The last is [`Kind::End`].
pub(super) fn tokens(source: &mut Source<'_>, sources: &mut Sources, start: Position) -> Result<Vec<Token>> {
    let mut tokens = with_implied_semicolons(directives::preprocess(source, sources, start)?);
    tokens.push(Token::end(start.after(sources.text(start).trim_end().len())));
    Ok(tokens)
}

pub(super) fn symbol(text: &str, at: Position) -> Token {
    Token { kind: Kind::Symbol, text: text.to_owned(), at }
}

/// In a body and outside brackets, a line end between two statements separates them.
fn with_implied_semicolons(lexemes: Vec<Lexeme>) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::with_capacity(lexemes.len());
    let (mut braces, mut brackets, mut in_formula) = (0usize, 0usize, false);
    for Lexeme { token, after_break, .. } in lexemes {
        let in_body = braces > 0 && brackets == 0 && !in_formula;
        if let Some(last) = tokens.last().filter(|last| in_body && after_break && can_end_statement(last))
            && can_start_statement(&token)
        {
            tokens.push(symbol(";", last.at));
        }
        match token.text.as_str() {
            _ if !matches!(token.kind, Kind::Symbol | Kind::Word) => {}
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            "{" => braces += 1,
            "}" => (braces, in_formula) = (braces.saturating_sub(1), false),
            "ltl" => in_formula = true,
            _ => {}
        }
        tokens.push(token);
    }
    tokens
}

fn can_end_statement(token: &Token) -> bool {
    let closers =
        [")", "]", "}", "++", "--", "od", "fi", "else", "break", "skip", "true", "false", "timeout"];
    match token.kind {
        Kind::Number | Kind::Character => true,
        Kind::Word if !is_keyword(&token.text) => true,
        _ => closers.iter().any(|closer| token.is(closer)),
    }
}

fn can_start_statement(token: &Token) -> bool {
    match token.kind {
        Kind::Word => !["unless", "of", "priority"].contains(&token.text.as_str()),
        Kind::Symbol => ["(", "{", "-", "!", "!!", "~"].contains(&token.text.as_str()),
        _ => true,
    }
}

/// Tokens as one line, spaced as people write them.
pub(super) fn spelled(tokens: &[Token]) -> String {
    let is_spaced = |token: &Token| {
        ["=", "==", "!=", "<=", ">=", "<", ">", "&&", "||", "->", ":"].iter().any(|symbol| token.is(symbol))
    };
    let is_copy = tokens.windows(2).any(|pair| (pair[0].is("?") || pair[0].is("??")) && pair[1].is("<"));
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        if let Some(last) = at.checked_sub(1).map(|before| &tokens[before]) {
            let are_words = last.kind != Kind::Symbol && token.kind != Kind::Symbol;
            if are_words || last.is(",") || (!is_copy && (is_spaced(last) || is_spaced(token))) {
                text.push(' ');
            }
        }
        text += &token.to_string();
    }
    text
}

//! Bytes to tokens.

use std::{fmt, io::BufRead};

use super::{
    source::{ParseError, Source},
    string::{self, LoneBackslash},
};
use crate::{input::LINE_BYTES, step::instance::Value, text::quote};

/// The most bytes in a name or a number.
const WORD_BYTES: usize = 1024;
/// The end-of-file byte that DOS programs append to a text file.
const END_OF_TEXT: u8 = 0x1a;

#[derive(Debug, PartialEq)]
pub(super) enum Token {
    /// In upper case.
    Keyword(String),
    /// A value that holds no others.
    Value(Value),
    /// One of `( ) , ; =`.
    Mark(char),
    End,
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Keyword(word) => f.write_str(&quote(word)),
            Self::Value(Value::Text(text)) => write!(f, "the string {}", quote(text)),
            Self::Value(Value::Reference(number)) => write!(f, "#{number}"),
            Self::Value(Value::Integer(_) | Value::Real(_)) => f.write_str("a number"),
            Self::Value(_) => f.write_str("a value"),
            Self::Mark(mark) => write!(f, "\"{mark}\""),
            Self::End => f.write_str("the end of the file"),
        }
    }
}

#[derive(Debug)]
pub(super) struct Lexer<R> {
    source: Source<R>,
    /// The line on which the last token or comment began.
    pub line: u64,
    pub lone_backslash: LoneBackslash,
}

impl<R: BufRead> Lexer<R> {
    pub fn new(input: R) -> Self {
        Self { source: Source::new(input), line: 1, lone_backslash: LoneBackslash::Keep }
    }

    pub fn skip_byte_order_mark(&mut self) -> Result<(), ParseError> {
        "\u{feff}".bytes().try_for_each(|byte| self.source.eat(byte).map(drop))
    }

    pub fn token(&mut self) -> Result<Token, ParseError> {
        while let Some(byte) = self.source.next_if(|_| true)? {
            self.line = self.source.line();
            match byte {
                b' ' | b'\t' | b'\x0c' | END_OF_TEXT => {}
                b'/' if self.source.eat(b'*')? => self.skip_comment()?,
                b'(' | b')' | b',' | b';' | b'=' => return Ok(Token::Mark(byte.into())),
                b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'!' => {
                    let rest = self.word(|byte| is_name(byte) || byte == b'-')?;
                    return Ok(Token::Keyword(joined(byte, &rest)));
                }
                _ => return self.value(byte).map(Token::Value),
            }
        }
        Ok(Token::End)
    }

    fn skip_comment(&mut self) -> Result<(), ParseError> {
        while !(self.source.within("a comment")? == b'*' && self.source.eat(b'/')?) {}
        Ok(())
    }

    fn value(&mut self, first: u8) -> Result<Value, ParseError> {
        match first {
            b'$' => Ok(Value::Unset),
            b'*' => Ok(Value::Derived),
            b'\'' => string::read(&mut self.source, self.lone_backslash).map(Value::Text),
            b'#' => self.reference(),
            b'.' => self.enumeration(),
            b'"' => self.binary(),
            b'0'..=b'9' | b'+' | b'-' => self.number(first),
            b'/' if self.source.peek()?.is_none() => Err(ParseError::Truncated("a comment")),
            b'&' => Err(ParseError::syntax("scopes are not read; export the file without &SCOPE")),
            _ => Err(ParseError::Syntax(format!(
                "\"{}\" cannot stand outside a string or a comment",
                first.escape_ascii()
            ))),
        }
    }

    fn reference(&mut self) -> Result<Value, ParseError> {
        let digits = self.word(is_name)?;
        digits.parse().map(Value::Reference).map_err(|_| {
            let name = quote(&joined(b'#', &digits));
            ParseError::Syntax(format!("{name} names no instance; write # and up to 19 digits"))
        })
    }

    fn enumeration(&mut self) -> Result<Value, ParseError> {
        let name = self.word(is_name)?;
        if name.starts_with(|first: char| !first.is_ascii_digit()) && self.source.eat(b'.')? {
            return Ok(Value::Enumeration(name));
        }
        Err(ParseError::Syntax(format!(
            "{} is neither an enumeration such as .T. nor a number such as 0.5",
            quote(&joined(b'.', &name))
        )))
    }

    fn binary(&mut self) -> Result<Value, ParseError> {
        let digits = self.run(LINE_BYTES, |byte| byte.is_ascii_hexdigit())?;
        if digits.starts_with(['0', '1', '2', '3']) && self.source.eat(b'"')? {
            return Ok(Value::Binary(digits));
        }
        Err(ParseError::syntax("double quotes hold a binary value; put text between apostrophes"))
    }

    fn number(&mut self, first: u8) -> Result<Value, ParseError> {
        let rest = self.word(|byte| is_name(byte) || matches!(byte, b'.' | b'+' | b'-'))?;
        let text = joined(first, &rest);
        let value = if text.contains(['.', 'E']) {
            text.parse().ok().filter(|real: &f64| real.is_finite()).map(Value::Real)
        } else {
            text.parse().ok().map(Value::Integer)
        };
        value.ok_or_else(|| {
            ParseError::Syntax(format!("{} is not a number that fits in 64 bits", quote(&text)))
        })
    }

    fn word(&mut self, belongs: impl Fn(u8) -> bool) -> Result<String, ParseError> {
        self.run(WORD_BYTES, belongs)
    }

    /// The next run of accepted ASCII bytes, in upper case. A valid file ends in a semicolon, so
    /// never inside a run.
    fn run(&mut self, limit: usize, belongs: impl Fn(u8) -> bool) -> Result<String, ParseError> {
        let mut run = String::new();
        while let Some(byte) = self.source.next_if(&belongs)? {
            if run.len() == limit {
                return Err(ParseError::Syntax(format!(
                    "{} is longer than {limit} bytes",
                    quote(&run)
                )));
            }
            run.push(byte.to_ascii_uppercase().into());
        }
        self.source.peek()?.map(|_| run).ok_or(ParseError::Truncated("a name or a value"))
    }
}

fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn joined(first: u8, rest: &str) -> String {
    String::from(char::from(first.to_ascii_uppercase())) + rest
}

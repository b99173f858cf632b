//! The bytes of a file, less its line breaks, which mean nothing even inside a token.

use std::io::{self, BufRead};

/// Why reading stopped. The reader adds the place.
#[derive(Debug)]
pub(super) enum ParseError {
    Io(io::Error),
    /// The file ended inside the thing named.
    Truncated(&'static str),
    /// A string is not UTF-8.
    Encoding,
    /// A message that gives the fault and its correction.
    Syntax(String),
}

impl ParseError {
    pub fn syntax(message: impl Into<String>) -> Self {
        Self::Syntax(message.into())
    }
}

#[derive(Debug)]
pub(super) struct Source<R> {
    input: R,
    /// The next byte, once it has been looked at.
    ahead: Option<u8>,
    line: u64,
    after_return: bool,
}

impl<R: BufRead> Source<R> {
    pub fn new(input: R) -> Self {
        Self { input, ahead: None, line: 1, after_return: false }
    }

    /// The line of the byte last looked at. Lines end in LF, CRLF or CR.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn peek(&mut self) -> Result<Option<u8>, ParseError> {
        while self.ahead.is_none() {
            let byte = match self.input.fill_buf() {
                Ok([]) => break,
                Ok([byte, ..]) => *byte,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(ParseError::Io(error)),
            };
            self.input.consume(1);
            match byte {
                b'\n' if self.after_return => {}
                b'\n' | b'\r' => self.line += 1,
                _ => self.ahead = Some(byte),
            }
            self.after_return = byte == b'\r';
        }
        Ok(self.ahead)
    }

    /// Takes the next byte if it is one that is wanted.
    pub fn next_if(&mut self, wanted: impl FnOnce(u8) -> bool) -> Result<Option<u8>, ParseError> {
        self.peek()?;
        Ok(self.ahead.take_if(|byte| wanted(*byte)))
    }

    /// Takes the next byte if it is this one.
    pub fn eat(&mut self, wanted: u8) -> Result<bool, ParseError> {
        Ok(self.next_if(|byte| byte == wanted)?.is_some())
    }

    /// Takes the next byte of something that the file must not end in.
    pub fn within(&mut self, what: &'static str) -> Result<u8, ParseError> {
        self.next_if(|_| true)?.ok_or(ParseError::Truncated(what))
    }
}

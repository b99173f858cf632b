//! Strings and their escapes.

use std::io::{self, BufRead, Write};

use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_3, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8,
    WINDOWS_1252, WINDOWS_1254,
};

use super::source::{ParseError, Source};
use crate::input::LINE_BYTES;

const STRING: &str = "a string";

/// How to treat a backslash that starts no escape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LoneBackslash {
    /// In the header, where many systems leave a Windows path as it is.
    Keep,
    Refuse,
}

/// Reads a string whose opening apostrophe has been taken.
pub(super) fn read(
    source: &mut Source<impl BufRead>,
    lone: LoneBackslash,
) -> Result<String, ParseError> {
    let mut decoder = Decoder { source, lone, code_page: WINDOWS_1252, text: Vec::new() };
    loop {
        match decoder.source.within(STRING)? {
            b'\'' if !decoder.source.eat(b'\'')? => break,
            b'\\' => decoder.escape()?,
            byte => decoder.push(&[byte])?,
        }
    }
    String::from_utf8(decoder.text).map_err(|_| ParseError::Encoding)
}

struct Decoder<'a, R> {
    source: &'a mut Source<R>,
    lone: LoneBackslash,
    /// The part of ISO 8859 that `\S\` draws on.
    code_page: &'static Encoding,
    text: Vec<u8>,
}

impl<R: BufRead> Decoder<'_, R> {
    fn push(&mut self, bytes: &[u8]) -> Result<(), ParseError> {
        if self.text.len() + bytes.len() > LINE_BYTES {
            return Err(ParseError::Syntax(format!(
                "a string is longer than {} MiB; look for a missing apostrophe",
                LINE_BYTES >> 20
            )));
        }
        self.text.extend_from_slice(bytes);
        Ok(())
    }

    fn push_code(&mut self, code: u32) -> Result<(), ParseError> {
        let character = char::from_u32(code).ok_or_else(|| {
            ParseError::Syntax(format!("a string holds the code {code:04X}, which is no character"))
        })?;
        self.push(character.encode_utf8(&mut [0; 4]).as_bytes())
    }

    /// Reads the escape after a backslash.
    fn escape(&mut self) -> Result<(), ParseError> {
        let mut name = Vec::new();
        while name.len() < 2
            && let Some(byte) = self.source.next_if(|byte| byte.is_ascii_alphanumeric())?
        {
            name.push(byte);
        }
        let closed = self.source.peek()?.ok_or(ParseError::Truncated(STRING))? == b'\\';
        match Escape::named(&name).filter(|_| closed) {
            Some(escape) => {
                self.source.eat(b'\\')?;
                self.apply(escape)
            }
            None if self.lone == LoneBackslash::Keep => self.push(&[b"\\", &*name].concat()),
            None => Err(ParseError::Syntax(format!(
                r"a string holds \{}, which starts no escape; write a backslash as \\",
                name.escape_ascii()
            ))),
        }
    }

    fn apply(&mut self, escape: Escape) -> Result<(), ParseError> {
        match escape {
            Escape::Backslash => self.push(b"\\"),
            Escape::Upper => self.upper_half(),
            Escape::CodePage(code_page) => {
                self.code_page = code_page;
                Ok(())
            }
            Escape::Byte => self.hex(2).and_then(|code| self.push_code(code)),
            Escape::Run { digits } => self.run(digits),
            Escape::Print => Ok(()),
        }
    }

    fn upper_half(&mut self) -> Result<(), ParseError> {
        let byte = self.source.within(STRING)?;
        let shifted = [byte | 0x80];
        let text = self.code_page.decode_without_bom_handling_and_without_replacement(&shifted);
        let text = text.filter(|_| matches!(byte, b' '..=b'~')).ok_or_else(|| {
            let shown = byte.escape_ascii();
            ParseError::Syntax(format!(r"a string holds \S\{shown}, which is no character"))
        })?;
        self.push(text.as_bytes())
    }

    /// Reads characters in hexadecimal up to `\X0\`. Many systems put UTF-16 pairs there.
    fn run(&mut self, digits: usize) -> Result<(), ParseError> {
        while !self.source.eat(b'\\')? {
            let mut code = self.hex(digits)?;
            if (0xD800..0xDC00).contains(&code)
                && self.source.peek()? != Some(b'\\')
                && let low @ 0xDC00..0xE000 = self.hex(digits)?
            {
                code = 0x1_0000 + ((code - 0xD800) << 10) + (low - 0xDC00);
            }
            self.push_code(code)?;
        }
        for expected in br"X0\" {
            if self.source.within(STRING)? != *expected {
                return Err(ParseError::syntax(r"an escape in a string is not closed; add \X0\"));
            }
        }
        Ok(())
    }

    fn hex(&mut self, digits: usize) -> Result<u32, ParseError> {
        (0..digits).try_fold(0, |code, _| {
            let digit = char::from(self.source.within(STRING)?).to_digit(16).ok_or_else(|| {
                ParseError::Syntax(format!(
                    "an escape in a string needs {digits} hexadecimal digits for each character"
                ))
            })?;
            Ok(code << 4 | digit)
        })
    }
}

#[derive(Clone, Copy)]
enum Escape {
    Backslash,
    /// A character of the current page's upper half.
    Upper,
    CodePage(&'static Encoding),
    /// A character of ISO 8859-1, in hexadecimal.
    Byte,
    /// Characters of Unicode, in hexadecimal.
    Run {
        digits: usize,
    },
    /// A hint for printing, which is no part of the text.
    Print,
}

impl Escape {
    /// The escape that has this name between its backslashes.
    fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"" => Self::Backslash,
            b"S" => Self::Upper,
            b"X" => Self::Byte,
            b"X2" => Self::Run { digits: 4 },
            b"X4" => Self::Run { digits: 8 },
            b"N" | b"F" => Self::Print,
            // From A0 up, these two Windows pages are parts 1 and 9.
            b"PA" => Self::CodePage(WINDOWS_1252),
            b"PI" => Self::CodePage(WINDOWS_1254),
            b"PB" => Self::CodePage(ISO_8859_2),
            b"PC" => Self::CodePage(ISO_8859_3),
            b"PD" => Self::CodePage(ISO_8859_4),
            b"PE" => Self::CodePage(ISO_8859_5),
            b"PF" => Self::CodePage(ISO_8859_6),
            b"PG" => Self::CodePage(ISO_8859_7),
            b"PH" => Self::CodePage(ISO_8859_8),
            _ => return None,
        })
    }
}

/// Writes a string with its apostrophes, in printable ASCII.
pub(super) fn write(out: &mut impl Write, text: &str) -> io::Result<()> {
    // How many bytes each character has in the escape that is open, if any.
    let mut open = None;
    out.write_all(b"'")?;
    for character in text.chars() {
        let width = match character {
            ' '..='~' => None,
            '\0'..='\u{ffff}' => Some(2),
            _ => Some(4),
        };
        if open.is_some() && open != width {
            out.write_all(br"\X0\")?;
        }
        if let Some(width) = width {
            if open != Some(width) {
                write!(out, r"\X{width}\")?;
            }
            write!(out, "{:0digits$X}", u32::from(character), digits = 2 * width)?;
        } else if matches!(character, '\'' | '\\') {
            out.write_all(&[character as u8; 2])?;
        } else {
            out.write_all(&[character as u8])?;
        }
        open = width;
    }
    out.write_all(if open.is_some() { br"\X0\'" } else { b"'" })
}

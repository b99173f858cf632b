//! Tokens to instances.

use std::{io::BufRead, mem};

use super::{
    END, Header, START,
    lexer::{Lexer, Token},
    source::ParseError,
    string::LoneBackslash,
};
use crate::{
    Error, Problem, Reason, Remedy,
    step::instance::{Instance, Part, Value},
};

/// The most lists and typed values that may stand inside each other.
pub(super) const DEPTH: usize = 1000;
/// The most memory that the tokens of one instance may take.
const INSTANCE_BYTES: usize = 256 << 20;

/// The instances of all data sections, in the file's order. It ends at the first error.
#[derive(Debug)]
pub(crate) struct Reader<R> {
    name: String,
    lexer: Lexer<R>,
    header: Header,
    position: Position,
    /// The number of the instance being read.
    instance: Option<u64>,
    /// The memory that its tokens have taken.
    spent: usize,
}

#[derive(Clone, Copy, Debug)]
enum Position {
    BetweenSections,
    InData,
    Finished,
}

/// A parenthesis that is yet to be closed.
struct Open {
    /// The type named before it, unless it opens a list.
    defined_type: Option<String>,
    /// The values that stand before it.
    siblings: Vec<Value>,
}

impl<R: BufRead> Reader<R> {
    /// Reads the header. Errors call the file `name`.
    pub fn new(name: impl Into<String>, input: R) -> Result<Self, Error> {
        let mut reader = Self {
            name: name.into(),
            lexer: Lexer::new(input),
            header: Header::default(),
            position: Position::BetweenSections,
            instance: None,
            spent: 0,
        };
        reader.read_header().map_err(|fault| reader.error(fault))?;
        Ok(reader)
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    fn read_header(&mut self) -> Result<(), ParseError> {
        self.lexer.skip_byte_order_mark()?;
        for word in [START, "HEADER"] {
            match self.token()? {
                Token::Keyword(found) if found == word => self.expect(';')?,
                other => return Err(unexpected(&other, word)),
            }
        }
        loop {
            match self.statement()? {
                Token::Keyword(word) if word == "ENDSEC" => break self.expect(';')?,
                Token::Keyword(entity) => {
                    let part = self.part(entity)?;
                    self.header.note(&part);
                    self.expect(';')?;
                }
                other => return Err(unexpected(&other, "an entity of the header or ENDSEC")),
            }
        }
        self.lexer.lone_backslash = LoneBackslash::Refuse;
        if self.header.schemas.is_empty() {
            return Err(ParseError::syntax(
                "the header names no schema; add FILE_SCHEMA(('NAME'));",
            ));
        }
        Ok(())
    }

    fn advance(&mut self) -> Result<Option<Instance>, ParseError> {
        loop {
            self.position = match self.position {
                Position::Finished => return Ok(None),
                Position::BetweenSections => self.section()?,
                Position::InData => match self.statement()? {
                    Token::Value(Value::Reference(number)) => {
                        return self.instance(number).map(Some);
                    }
                    Token::Keyword(word) if word == "ENDSEC" => {
                        self.expect(';')?;
                        Position::BetweenSections
                    }
                    other => return Err(unexpected(&other, "an instance such as #1= or ENDSEC")),
                },
            };
        }
    }

    /// Reads the start of a section, or the end of the file.
    fn section(&mut self) -> Result<Position, ParseError> {
        match self.statement()? {
            Token::Keyword(word) if word == "DATA" => {
                match self.token()? {
                    Token::Mark(';') => {}
                    // The section's name, and a schema that the header has named already.
                    Token::Mark('(') => self.values().and_then(|_| self.expect(';'))?,
                    other => return Err(unexpected(&other, "\";\"")),
                }
                Ok(Position::InData)
            }
            Token::Keyword(word) if word == END => {
                self.expect(';')?;
                match self.lexer.token() {
                    Ok(Token::End) => Ok(Position::Finished),
                    Err(ParseError::Io(error)) => Err(ParseError::Io(error)),
                    _ => Err(ParseError::Syntax(format!(
                        "the file goes on after {END}; remove the rest, or make it a file of its own"
                    ))),
                }
            }
            Token::Keyword(word) if matches!(&*word, "ANCHOR" | "REFERENCE" | "SIGNATURE") => {
                Err(ParseError::Syntax(format!(
                    "{word} sections are not read; export the file as edition 2 of Part 21"
                )))
            }
            other => Err(unexpected(&other, &format!("DATA or {END}"))),
        }
    }

    fn instance(&mut self, number: u64) -> Result<Instance, ParseError> {
        let line = self.lexer.line;
        self.instance = Some(number);
        self.expect('=')?;
        let parts = match self.token()? {
            Token::Keyword(entity) => vec![self.part(entity)?],
            Token::Mark('(') => self.complex()?,
            other => return Err(unexpected(&other, "the name of an entity")),
        };
        self.expect(';')?;
        Ok(Instance { number, line, parts })
    }

    fn complex(&mut self) -> Result<Vec<Part>, ParseError> {
        let mut parts = Vec::new();
        loop {
            match self.token()? {
                Token::Keyword(entity) => parts.push(self.part(entity)?),
                Token::Mark(')') if !parts.is_empty() => return Ok(parts),
                other => return Err(unexpected(&other, "the name of an entity")),
            }
        }
    }

    fn part(&mut self, entity: String) -> Result<Part, ParseError> {
        self.expect('(')?;
        Ok(Part { entity, values: self.values()? })
    }

    /// Reads up to the parenthesis that closes the one just taken. It does not recurse.
    fn values(&mut self) -> Result<Vec<Value>, ParseError> {
        let (mut values, mut open) = (Vec::new(), Vec::<Open>::new());
        let mut after_value = false;
        loop {
            let token = self.token()?;
            after_value = match token {
                Token::Mark(')') if after_value || values.is_empty() => {
                    let Some(Open { defined_type, siblings }) = open.pop() else {
                        return Ok(values);
                    };
                    let members = mem::replace(&mut values, siblings);
                    values.push(enclose(defined_type, members)?);
                    true
                }
                Token::Mark(',') if after_value => false,
                _ if after_value => return Err(unexpected(&token, "\",\" or \")\"")),
                Token::Value(value) => {
                    values.push(value);
                    true
                }
                Token::Mark('(') => {
                    open.push(Open { defined_type: None, siblings: mem::take(&mut values) });
                    false
                }
                Token::Keyword(name) => {
                    self.expect('(')?;
                    open.push(Open { defined_type: Some(name), siblings: mem::take(&mut values) });
                    false
                }
                _ => return Err(unexpected(&token, "a value or $")),
            };
            if open.len() > DEPTH {
                return Err(ParseError::Syntax(format!(
                    "values are nested more than {DEPTH} deep"
                )));
            }
        }
    }

    /// The first token after a semicolon.
    fn statement(&mut self) -> Result<Token, ParseError> {
        (self.instance, self.spent) = (None, 0);
        self.token()
    }

    fn token(&mut self) -> Result<Token, ParseError> {
        let token = self.lexer.token()?;
        self.spent += match &token {
            Token::Keyword(text)
            | Token::Value(Value::Text(text) | Value::Enumeration(text) | Value::Binary(text)) => {
                size_of::<Value>() + text.len()
            }
            Token::Value(_) | Token::Mark('(') => size_of::<Value>(),
            Token::Mark(_) | Token::End => 0,
        };
        if self.spent > INSTANCE_BYTES {
            let limit = INSTANCE_BYTES >> 20;
            return Err(ParseError::Syntax(format!(
                "the values take more than {limit} MiB of memory"
            )));
        }
        Ok(token)
    }

    fn expect(&mut self, mark: char) -> Result<(), ParseError> {
        match self.token()? {
            Token::Mark(found) if found == mark => Ok(()),
            other => Err(unexpected(&other, &Token::Mark(mark).to_string())),
        }
    }

    fn error(&self, fault: ParseError) -> Error {
        let reason = match fault {
            ParseError::Io(source) => return Error::Read { file: self.name.clone(), source },
            ParseError::Truncated(what) => {
                format!("the file ends inside {what}; it is truncated, so get a whole copy").into()
            }
            ParseError::Encoding => Reason::new("a string is not UTF-8", Remedy::ChooseEncoding),
            ParseError::Syntax(message) => message.into(),
        };
        let instance = self.instance.map(|number| format!(", #{number}")).unwrap_or_default();
        Problem::new(format!("{} line {}{instance}", self.name, self.lexer.line), reason).into()
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Instance, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance().map_err(|fault| {
            self.position = Position::Finished;
            self.error(fault)
        });
        next.transpose()
    }
}

fn enclose(defined_type: Option<String>, members: Vec<Value>) -> Result<Value, ParseError> {
    let Some(name) = defined_type else { return Ok(Value::List(members)) };
    match <[Value; 1]>::try_from(members) {
        Ok([value]) => Ok(Value::Typed(name, Box::new(value))),
        Err(members) => Err(ParseError::Syntax(format!(
            "{name}(...) holds {} values, but a typed value holds one",
            members.len()
        ))),
    }
}

fn unexpected(found: &Token, expected: &str) -> ParseError {
    ParseError::Syntax(match found {
        Token::End => {
            format!("the file ends before {END}; it is truncated, so get a whole copy")
        }
        _ => format!("expected {expected}, but found {found}"),
    })
}

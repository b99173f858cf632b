//! CSV and TSV as rows.
//!
//! Cells are split here because the `csv` crate takes everything after a stray quote as one cell,
//! and does not count empty rows.

use std::path::Path;

use super::{
    formula::unescape_formula,
    row::{Row, RowIter, Source, tidy},
};
use crate::{
    Error, Format, Problem, Role,
    input::{Input, LINE_BYTES, Lines, is_fence},
    reporter::Reporter,
};

/// The delimiters that are detected without a `sep=` line. Of two that fit equally well, the later
/// wins.
const DELIMITERS: [char; 4] = ['|', ',', ';', '\t'];
/// The most cells in a row, as in a spreadsheet.
const COLUMNS: usize = 16_384;

/// A text file of cells with a delimiter between them.
pub(crate) struct Delimited {
    input: Input,
    delimiter: char,
    /// The first line is `sep=;`, which a spreadsheet does not show.
    declared: bool,
}

impl Delimited {
    pub fn new(input: Input) -> Result<Self, Error> {
        let declared = input.lines()?.next()?.and_then(|(_, line)| declared_delimiter(line));
        let likeliest = || DELIMITERS.into_iter().max_by_key(|delimiter| fit(&input, *delimiter));
        let delimiter = declared.or_else(likeliest).unwrap_or(',');
        Ok(Self { input, delimiter, declared: declared.is_some() })
    }
}

impl Source for Delimited {
    fn title(&self) -> &str {
        Path::new(&self.input.name).file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
    }

    fn names(&self) -> Vec<String> {
        let file = Path::new(&self.input.name).file_name().unwrap_or_default();
        vec![file.to_string_lossy().into_owned(), self.title().to_owned()]
    }

    fn register(&self, reporter: &mut Reporter) -> u32 {
        self.input
            .register(if self.delimiter == '\t' { Format::Tsv } else { Format::Csv }, reporter)
    }

    fn rows(&self) -> Result<RowIter<'_>, Error> {
        let mut splitter = Splitter::new(&self.input, self.delimiter)?;
        if self.declared {
            splitter.lines.next()?;
        }
        Ok(Box::new(splitter))
    }
}

fn declared_delimiter(line: &str) -> Option<char> {
    let (word, rest) = line.trim_start_matches('"').split_once('=')?;
    rest.chars().next().filter(|c| word.eq_ignore_ascii_case("sep") && !c.is_alphanumeric())
}

/// Scores a delimiter on the first rows: whether it isolates an id or quantity header, then how
/// many rows it splits. A row as wide as the one before counts double.
fn fit(input: &Input, delimiter: char) -> (bool, usize) {
    let rows = Splitter::new(input, delimiter).into_iter().flatten().take(50).map_while(Result::ok);
    let split: Vec<_> = rows.filter(|row| row.cells.len() > 1).collect();
    let is_header = |cell: &str| Role::Id.rank(cell).or(Role::Quantity.rank(cell)).is_some();
    let has_header = split.iter().any(|row| row.filled().any(is_header));
    let regular = split.array_windows().filter(|[a, b]| a.cells.len() == b.cells.len()).count();
    (has_header, split.len() + regular)
}

struct Splitter<'a> {
    name: &'a str,
    lines: Lines<'a>,
    delimiter: char,
    number: u32,
}

impl<'a> Splitter<'a> {
    fn new(input: &'a Input, delimiter: char) -> Result<Self, Error> {
        Ok(Self { name: &input.name, lines: input.lines()?, delimiter, number: 0 })
    }

    fn row(&mut self) -> Result<Option<Row>, Error> {
        self.number = self.number.saturating_add(1);
        let mut cells = Cells { delimiter: self.delimiter, done: Vec::new(), open: None };
        let mut bytes = 0;
        let fault = loop {
            let Some((_, line)) = self.lines.next()? else {
                if cells.open.is_none() {
                    return Ok(None);
                }
                break STRAY_QUOTE;
            };
            bytes += line.len() + 1;
            match cells.split(line) {
                Err(fault) => break fault,
                Ok(()) if cells.open.is_none() => {
                    return Ok(Some(Row::new(self.number, cells.done)));
                }
                Ok(()) if bytes > LINE_BYTES => break STRAY_QUOTE,
                Ok(()) => {}
            }
        };
        Err(Problem::new(format!("{} row {}", self.name, self.number), fault).into())
    }
}

impl Iterator for Splitter<'_> {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.row() {
                Ok(Some(row)) if row.filled().next().is_none() => {}
                Ok(Some(row)) if matches!(row.cells.as_slice(), [only] if is_fence(only)) => {}
                other => return other.transpose(),
            }
        }
    }
}

const STRAY_QUOTE: &str = "a cell opens with a quote that does not close; close it, or write a quote as \"\" inside quotes";

/// The cells of one row.
struct Cells {
    delimiter: char,
    done: Vec<String>,
    /// A quoted cell that goes on in the next line.
    open: Option<String>,
}

impl Cells {
    fn split(&mut self, line: &str) -> Result<(), &'static str> {
        let mut rest = Some(line);
        while let Some(text) = rest {
            rest = self.cell(text)?;
            if self.done.len() > COLUMNS {
                return Err("more than 16,384 columns");
            }
        }
        Ok(())
    }

    /// Takes one cell, and returns the text after its delimiter.
    fn cell<'t>(&mut self, text: &'t str) -> Result<Option<&'t str>, &'static str> {
        let continued = self.open.is_some();
        let inside =
            if continued { Some(text) } else { text.trim_start_matches(' ').strip_prefix('"') };
        if let Some(inside) = inside {
            let mut content = self.open.take().unwrap_or_default();
            let Some(after) = unquote(inside, &mut content) else {
                self.open = Some(content + "\n");
                return Ok(None);
            };
            let (stray, rest) = self.cut(after);
            if stray.trim().is_empty() {
                self.push(&content);
                return Ok(rest);
            } else if continued || content.contains(self.delimiter) {
                return Err(STRAY_QUOTE);
            }
            // The quotes are part of the text, as in: "Neptune" series
        }
        let (cell, rest) = self.cut(text);
        self.push(cell);
        Ok(rest)
    }

    fn cut<'t>(&self, text: &'t str) -> (&'t str, Option<&'t str>) {
        text.split_once(self.delimiter).map_or((text, None), |(cell, rest)| (cell, Some(rest)))
    }

    fn push(&mut self, cell: &str) {
        self.done.push(tidy(unescape_formula(cell.trim())));
    }
}

/// Copies up to the closing quote and returns the text after it, if there is such a quote.
fn unquote<'t>(mut text: &'t str, content: &mut String) -> Option<&'t str> {
    while let Some((before, after)) = text.split_once('"') {
        content.push_str(before);
        let Some(doubled) = after.strip_prefix('"') else { return Some(after) };
        content.push('"');
        text = doubled;
    }
    content.push_str(text);
    None
}

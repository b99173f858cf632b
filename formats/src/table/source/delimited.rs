//! CSV and TSV as rows.
//!
//! Cells are split here because the `csv` crate takes everything after a stray quote as one cell,
//! and does not count empty rows.

use std::{collections::VecDeque, path::Path};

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
/// The cell that a quote standing alone becomes, where it cannot open a quoted cell.
pub(crate) const DITTO: &str = "〃";
/// How many lines are read ahead to tell a ditto mark from the start of a quoted cell.
const LINES_AHEAD: usize = 100;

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
        vec![file.to_string_lossy().into_owned(), self.title().to_owned(), self.input.name.clone()]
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
    let is_header = |cell: &str| Role::Id.rank(cell).or(Role::Quantity.rank(cell)).is_some();
    let (mut has_header, mut score, mut width) = (false, 0, 0);
    for row in rows.filter(|row| row.cells.len() > 1) {
        has_header = has_header || row.filled().any(is_header);
        score += 1 + usize::from(row.cells.len() == width);
        width = row.cells.len();
    }
    (has_header, score)
}

struct Splitter<'a> {
    name: &'a str,
    lines: Lines<'a>,
    delimiter: char,
    number: u32,
    /// The most cells in a row so far.
    width: usize,
    /// Lines that were read ahead.
    ahead: VecDeque<String>,
    /// The line that is being split.
    line: String,
}

impl<'a> Splitter<'a> {
    fn new(input: &'a Input, delimiter: char) -> Result<Self, Error> {
        let (name, lines, ahead) = (&input.name, input.lines()?, VecDeque::new());
        Ok(Self { name, lines, delimiter, number: 0, width: 0, ahead, line: String::new() })
    }

    /// Moves to the next line, and returns whether there is one.
    fn advance(&mut self) -> Result<bool, Error> {
        if let Some(line) = self.ahead.pop_front() {
            self.line = line;
        } else if let Some((_, line)) = self.lines.next()? {
            line.clone_into(&mut self.line);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn row(&mut self) -> Result<Option<Row>, Error> {
        self.number = self.number.saturating_add(1);
        if !self.advance()? {
            return Ok(None);
        }
        let mut cells = Cells::new(self.delimiter, Quoting::Standard);
        let mut outcome = cells.split(&self.line);
        let is_sound = outcome.is_ok() && cells.is_clean() && cells.done.len() == self.width;
        if !is_sound && let Some(loose) = self.loosely(&cells)? {
            (cells, outcome) = (loose, Ok(()));
        }
        let mut bytes = self.line.len();
        while outcome.is_ok() && cells.open.is_some() {
            let goes_on = bytes <= LINE_BYTES && self.advance()?;
            bytes += self.line.len() + 1;
            outcome = if goes_on { cells.split(&self.line) } else { Err(STRAY_QUOTE) };
        }
        outcome
            .map_err(|fault| Problem::new(format!("{} row {}", self.name, self.number), fault))?;
        self.width = self.width.max(cells.done.len());
        Ok(Some(Row::new(self.number, cells.done)))
    }

    /// The line's cells with loose quoting, if that gives a whole row and the standard does not.
    fn loosely(&mut self, standard: &Cells) -> Result<Option<Cells>, Error> {
        let Some(loose) = self.whole_row(&self.line) else { return Ok(None) };
        let may_go_on = standard.open.is_some() && loose.done.iter().any(|cell| cell == DITTO);
        Ok((!may_go_on || self.rows_follow()?).then_some(loose))
    }

    /// The cells of a line that has quotes, if with loose quoting it is as wide as the table.
    fn whole_row(&self, line: &str) -> Option<Cells> {
        let mut cells = Cells::new(self.delimiter, Quoting::Loose);
        let is_split = line.contains('"') && cells.split(line).is_ok() && cells.is_clean();
        (is_split && cells.done.len() == self.width).then_some(cells)
    }

    /// Whether the next lines are rows of their own, and not the rest of a quoted cell.
    fn rows_follow(&mut self) -> Result<bool, Error> {
        let mut bytes = 0;
        for at in 0..LINES_AHEAD {
            if at == self.ahead.len() {
                self.ahead.extend(self.lines.next()?.map(|(_, line)| line.to_owned()));
            }
            let Some(line) = self.ahead.get(at).filter(|_| bytes <= LINE_BYTES) else { break };
            bytes += line.len();
            if line.contains('"') {
                return Ok(self.whole_row(line).is_some());
            } else if self.width > 2 && line.split(self.delimiter).count() == self.width {
                break;
            }
        }
        Ok(true)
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

/// The meaning of quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quoting {
    /// As in RFC 4180.
    Standard,
    /// Besides, `\"` is a quote in the text, and a quote alone is a ditto mark.
    Loose,
}

/// The cells of one row.
struct Cells {
    delimiter: char,
    quoting: Quoting,
    done: Vec<String>,
    /// A quoted cell that goes on in the next line.
    open: Option<String>,
    /// Whether some cell has text after its closing quote.
    has_stray_quote: bool,
}

impl Cells {
    fn new(delimiter: char, quoting: Quoting) -> Self {
        Self { delimiter, quoting, done: Vec::new(), open: None, has_stray_quote: false }
    }

    /// Whether every quoted cell ends at its closing quote.
    fn is_clean(&self) -> bool {
        self.open.is_none() && !self.has_stray_quote
    }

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
            if self.quoting == Quoting::Loose
                && let (after, rest) = self.cut(inside)
                && after.trim().is_empty()
            {
                self.done.push(DITTO.to_owned());
                return Ok(rest);
            }
            let mut content = self.open.take().unwrap_or_default();
            let Some(after) = unquote(inside, self.quoting, &mut content) else {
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
            self.has_stray_quote = true;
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
fn unquote<'t>(mut text: &'t str, quoting: Quoting, content: &mut String) -> Option<&'t str> {
    while let Some((before, after)) = text.split_once('"') {
        if let Some(before) = before.strip_suffix('\\').filter(|_| quoting == Quoting::Loose) {
            content.extend([before, "\""]);
            text = after;
            continue;
        }
        content.push_str(before);
        let Some(doubled) = after.strip_prefix('"') else { return Some(after) };
        content.push('"');
        text = doubled;
    }
    content.push_str(text);
    None
}

//! From a format code to its sections.

use std::cmp::Ordering;

use super::{Condition, Section, Shape};

/// Excel's own codes have at most 255 characters.
const MAX_BYTES: usize = 1024;
/// Bounds the work for each cell.
const MAX_PLACES: usize = 64;
const COLOURS: [&str; 9] =
    ["black", "blue", "cyan", "green", "magenta", "red", "white", "yellow", "color"];

#[derive(Clone, Debug, PartialEq)]
enum Token {
    /// Text in quotes, or an escaped character.
    Literal(String),
    Bracket(String),
    General,
    /// Any other character, whose meaning may depend on its neighbours.
    Bare(char),
}

impl Token {
    fn is_placeholder(&self) -> bool {
        matches!(self, Self::Bare('0' | '#' | '?'))
    }
}

/// None if the code cannot be followed.
pub(super) fn sections(code: &str) -> Option<Vec<Section>> {
    if code.is_empty() {
        return Some(Vec::new());
    } else if code.len() > MAX_BYTES {
        return None;
    }
    let tokens = tokens(code)?;
    let sections = tokens.split(|token| *token == Token::Bare(';')).map(section);
    sections.collect::<Option<Vec<_>>>().filter(|sections| sections.len() <= 4)
}

fn tokens(mut code: &str) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    loop {
        let general = code.split_at_checked(7).filter(|it| it.0.eq_ignore_ascii_case("general"));
        if let Some((_, rest)) = general {
            tokens.push(Token::General);
            code = rest;
        }
        let mut chars = code.chars();
        let Some(c) = chars.next() else { return Some(tokens) };
        match c {
            '"' | '[' => {
                let (inside, rest) = chars.as_str().split_once(if c == '[' { ']' } else { c })?;
                tokens.push(if c == '[' { Token::Bracket } else { Token::Literal }(inside.into()));
                chars = rest.chars();
            }
            '\\' => tokens.extend(chars.next().map(|c| Token::Literal(c.into()))),
            // Both only align the text: a gap as wide as a character, and a character that fills.
            '_' | '*' => _ = chars.next(),
            _ => tokens.push(Token::Bare(c)),
        }
        code = chars.as_str();
    }
}

fn section(tokens: &[Token]) -> Option<Section> {
    let (mut section, mut rest) = (Section::default(), Vec::new());
    for token in tokens {
        match token {
            Token::Bracket(inside) => bracket(inside, &mut section)?,
            _ => rest.push(token.clone()),
        }
    }
    if section.shape == Shape::Duration {
        return Some(section);
    }
    let is_value =
        |it: &Token| it.is_placeholder() || matches!(it, Token::General | Token::Bare('@'));
    let is_date =
        |it: &Token| matches!(it, Token::Bare(c) if "ymdhs".contains(c.to_ascii_lowercase()));
    let first = rest.iter().position(is_value);
    let (before, from_first) = rest.split_at(first.unwrap_or(rest.len()));
    // The only digits in a date are the decimals of its seconds.
    if first.is_none() && before.iter().any(is_date)
        || matches!(before, [.., Token::Bare('s' | 'S'), Token::Bare('.' | ',')])
    {
        return Some(Section { shape: Shape::Date, ..section });
    }
    let end = from_first.iter().rposition(is_value).map_or(0, |last| last + 1);
    let (body, mut after) = from_first.split_at(end);
    let (before, starts_at_point) = match before {
        [before @ .., Token::Bare('.')] if !body.is_empty() => (before, true),
        _ => (before, false),
    };
    if body.contains(&Token::Bare('/')) {
        // A fixed denominator, as in `# ?/16`, may end in a zero.
        section.shape = Shape::Free;
    } else if let [Token::Bare('/'), Token::Bare('1'..='9'), ..] = after {
        let is_fraction = |it: &&Token| matches!(it, Token::Bare('/' | '0'..='9'));
        after = after.split_at(after.iter().take_while(is_fraction).count()).1;
        section.shape = Shape::Free;
    } else {
        section.shape = match body {
            [] => Shape::Literal,
            [Token::General] => Shape::Free,
            [Token::Bare('@')] => Shape::Text,
            _ => digits(body, starts_at_point, &mut section)?,
        };
    }
    while let [Token::Bare(mark @ (',' | '.')), more @ ..] = after {
        // In `0,-` the comma is the decimal mark of a whole amount.
        section.thousands += i32::from(*mark == ',' && more.first() != Some(&Token::Bare('-')));
        if more.first() == Some(&Token::Bare('-')) {
            break;
        }
        after = more;
    }
    let percents = rest.iter().filter(|token| **token == Token::Bare('%')).count();
    section.is_percentage = percents == 1;
    (section.prefix, section.suffix) = (literal(before), literal(after));
    (percents <= 1).then_some(section)
}

/// Reads the placeholders, from the first to the last.
fn digits(body: &[Token], mut is_decimal: bool, section: &mut Section) -> Option<Shape> {
    let mut between = String::new();
    for (at, token) in body.iter().enumerate() {
        let next = body.get(at + 1);
        match token {
            Token::Bare('E' | 'e') if matches!(next, Some(Token::Bare('+' | '-'))) => {
                return Some(Shape::Free);
            }
            Token::Bare(c @ ('0' | '#' | '?')) if is_decimal => {
                section.decimals += usize::from(*c == '0');
            }
            Token::Bare(c @ ('0' | '#' | '?')) => {
                section.whole.push((std::mem::take(&mut between), *c));
            }
            Token::Bare('.') if !is_decimal && between.is_empty() => is_decimal = true,
            Token::Bare(',') if !is_decimal && next.is_some_and(Token::is_placeholder) => {
                section.is_grouped = true;
            }
            Token::Bare(',') if !is_decimal => section.thousands += 1,
            Token::General | Token::Bare('@' | '.') => return None,
            _ if is_decimal => return None,
            _ => between.push_str(&literal(std::slice::from_ref(token))),
        }
    }
    // Some formats spell out their thousands separator, as `#\ ##0` does.
    let is_separator = |text: &str| matches!(text, " " | "\u{a0}" | "\u{202f}" | "'" | "’" | ",");
    let mut literals = section.whole.iter().rev().enumerate().filter(|(_, (it, _))| !it.is_empty());
    if section.whole.first().is_some_and(|(_, first)| *first != '0')
        && literals.next().is_some_and(|(at, (text, _))| at == 2 && is_separator(text))
        && literals.all(|(_, (text, _))| is_separator(text))
    {
        section.whole.iter_mut().for_each(|(text, _)| text.clear());
        section.is_grouped = true;
    }
    (section.whole.len() <= MAX_PLACES).then_some(Shape::Digits)
}

fn bracket(inside: &str, section: &mut Section) -> Option<()> {
    let lower = inside.to_ascii_lowercase();
    if let Some(currency) = inside.strip_prefix('$') {
        // A locale follows the dash.
        section.currency.push_str(currency.split('-').next().unwrap_or_default().trim());
    } else if inside.starts_with(['<', '>', '=']) {
        let bound = inside.trim_start_matches(['<', '>', '=']);
        let passes = match inside.strip_suffix(bound)? {
            "<" => Ordering::is_lt,
            "<=" => Ordering::is_le,
            ">" => Ordering::is_gt,
            ">=" => Ordering::is_ge,
            "=" => Ordering::is_eq,
            "<>" => Ordering::is_ne,
            _ => return None,
        };
        section.condition = Some(Condition { passes, bound: bound.trim().parse().ok()? });
    } else if COLOURS.iter().any(|colour| lower.starts_with(colour)) {
        section.is_coloured = true;
    } else if matches!(lower.as_str(), "h" | "hh" | "m" | "mm" | "s" | "ss") {
        section.shape = Shape::Duration;
    } else if !lower.starts_with("dbnum") && !lower.starts_with("natnum") {
        // Those two write the same number in other numerals.
        return None;
    }
    Some(())
}

fn literal(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        match token {
            Token::Literal(more) => text.push_str(more),
            Token::Bare(c) => text.push(*c),
            Token::Bracket(_) | Token::General => {}
        }
    }
    text
}

//! Parses one header into a name and perhaps a unit.

use std::collections::HashSet;

use super::{
    commercial::{self, names_commercial, names_money, names_quantity_break, suggests_money},
    suits::NamedQuantity,
};
use crate::{
    Role, TableKind, table::schema::measure::Measure, table_schema::role::fold, text::is_among,
};

/// Ends the header of a column that is commercial although its name does not say so.
pub(crate) const COMMERCIAL: &str = "[commercial]";
/// Ends the header of a column whose cells are kept as typed.
pub(crate) const TEXT: &str = "[text]";
/// Ends the header of a column that informs, and is never a requirement.
pub(crate) const INFO: &str = "[info]";
/// Ends the header of a column that is meant as it stands, and so raises no doubt.
pub(crate) const CHECKED: &str = "[checked]";
/// Ends the header of a property with no unit, whose name would be taken for something else.
pub(crate) const NO_UNIT: &str = "(-)";

/// Words in brackets that qualify a name and are no unit.
const QUALIFIERS: &str = "max maximum minimum nom nominal nominaal rated net netto gross bruto \
    brutto typ typical approx ca avg average total optional required dry wet inlet outlet";
/// Units that are more often words when they end a header: `flow min`, `cut in`, `part no`.
const NOT_SUFFIXES: &str = "min in no nr at as ph hp rev st each one x";

/// A header, taken apart.
#[derive(Clone, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "a header can have any of the marks")]
pub(crate) struct Header {
    /// As written.
    pub text: String,
    /// The whole header as a name, for when `unit` turns out to be part of it.
    pub whole: String,
    /// The header without its unit.
    pub name: String,
    pub unit: Option<Measure>,
    /// Whether it ends in [`COMMERCIAL`].
    pub marked: bool,
    /// Whether it ends in [`TEXT`].
    pub as_typed: bool,
    /// Whether it ends in [`INFO`].
    pub informs: bool,
    /// Whether it ends in [`CHECKED`].
    pub checked: bool,
    /// A unit in brackets that does not suit the name, and so was left in it.
    pub unsuited: Option<Measure>,
}

impl Header {
    pub fn parse(text: &str) -> Self {
        let (mut bare, mut marks) = (text.trim(), Vec::new());
        while let Some((mark, rest)) =
            [COMMERCIAL, TEXT, INFO, CHECKED].into_iter().find_map(|mark| {
                Some((mark, bare.strip_suffix(mark)?.trim_end()))
                    .filter(|(_, rest)| !rest.is_empty())
            })
        {
            marks.push(mark);
            bare = rest;
        }
        let whole = spaced(bare);
        let mut header = Self {
            text: text.to_owned(),
            name: whole.clone(),
            unit: lone_unit(&whole),
            whole,
            marked: marks.contains(&COMMERCIAL),
            as_typed: marks.contains(&TEXT),
            informs: marks.contains(&INFO),
            checked: marks.contains(&CHECKED),
            unsuited: None,
        };
        let in_brackets = bracketed(&header.whole);
        let is_bracketed = in_brackets.is_some();
        let split = in_brackets.or_else(|| suffixed(&header.whole, bare.contains('_')));
        if let Some((name, unit)) = split.filter(|_| header.unit.is_none()) {
            header.take_unit(name, unit, is_bracketed);
        }
        header
    }

    /// Splits the header into this name and unit, if they go together.
    fn take_unit(&mut self, name: String, unit: Measure, is_bracketed: bool) {
        let unit = if suggests_money(&name) { unit } else { unit.outside_money() };
        let is_price_per = unit.quantity().is_some()
            && !unit.is_percent()
            && names_commercial(&name)
            && names_money(&name);
        if is_price_per || unit != Measure::None && names_quantity_break(&self.whole) {
            return;
        }
        // In `Height (H)`, the letter is the name's own symbol.
        let is_initial =
            matches!(&unit, Measure::Unknown(it) if it.len() == 1 && name.starts_with(&**it));
        if is_initial && NamedQuantity::by(&name).is_known() {
            return;
        }
        if unit.symbol() == "N·m" && self.whole.ends_with("(Nm)") && is_distance(&name) {
            (self.name, self.unit) = (name, Measure::unknown("Nm"));
        } else if NamedQuantity::by(&name).rejects(&unit) {
            // `Length (L)` has a symbol, and `Flow (min)` a limit.
            let is_label = unit.symbol() == "min" || unit.symbol().len() == 1;
            self.unsuited = (is_bracketed && !is_label).then_some(unit);
        } else {
            (self.name, self.unit) = (name, Some(unit));
        }
    }

    /// How well the header matches a role: 0 is the best. Only a numeric role may have a unit.
    pub fn rank(&self, role: Role) -> Option<usize> {
        match &self.unit {
            Some(unit) if role == Role::Price && unit.is_money() => role.rank(&self.name),
            Some(Measure::None) => None,
            Some(_) if matches!(role, Role::Quantity | Role::Duration) => role.rank(&self.name),
            _ if self.marked && !role.is_property() => None,
            _ => role.rank(&self.whole),
        }
    }

    /// As [`Self::rank`], in a table of `kind`, whose hints also give roles to longer headers.
    pub fn rank_in(&self, kind: TableKind, role: Role) -> Option<usize> {
        const HINTED: usize = 1000;
        self.rank(role).or_else(|| {
            let words: Vec<_> = self.whole.split([' ', '-']).map(fold).collect();
            let (hinted, rank) = kind.definition().hints.iter().find_map(|(role, hints)| {
                let mut hints = hints.split(' ').map(str::to_owned);
                let fits =
                    |hint| words.last() == Some(&hint) || role.is_link() && words.contains(&hint);
                Some((*role, hints.position(fits)?))
            })?;
            (hinted == role && self.unit.is_none() && !self.marked).then_some(HINTED + rank)
        })
    }
}

/// Parses the headers of one table. Each is evidence for the others: beside `box_w`, `box_l` is not
/// in litres, and beside `Level (max)`, `Level (min)` is not in minutes.
pub(crate) fn parse_all(texts: &[String]) -> Vec<Header> {
    let mut headers: Vec<_> = texts.iter().map(|text| Header::parse(text)).collect();
    let all: HashSet<_> = headers.iter().map(|header| fold(&header.whole)).collect();
    for header in headers.iter_mut().filter(|header| !header.checked) {
        let (own, name) = (fold(&header.whole), fold(&header.name));
        let siblings: &[&str] = match own.strip_prefix(&name) {
            Some("min") => &["max"],
            Some("l") => &["w", "b", "h"],
            Some("w") => &["l", "h"],
            Some("h" | "d") => &["l", "w", "b"],
            _ => &[],
        };
        let is_named =
            header.unit.as_ref().is_some_and(|unit| NamedQuantity::by(&header.name).takes(unit));
        if !is_named && siblings.iter().any(|end| all.contains(&format!("{name}{end}"))) {
            (header.name, header.unit) = (header.whole.clone(), None);
        }
    }
    headers
}

/// Words with single spaces between them.
fn spaced(text: &str) -> String {
    let words = text.split(|c: char| c == '_' || c.is_whitespace()).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join(" ");
    if name.is_empty() { text.to_owned() } else { name }
}

/// A header that is the exact symbol of a unit: `kW`. `HP` could as well be high pressure.
fn lone_unit(header: &str) -> Option<Measure> {
    let is_exact =
        |unit: &Measure| fold(unit.symbol()).len() > 1 && plain(unit.symbol()) == plain(header);
    let is_word = || is_among(header, NOT_SUFFIXES) || suggests_money(header);
    Measure::known(header)
        .filter(|it| it.quantity().is_some() && it.is_physical() && is_exact(it) && !is_word())
}

/// A symbol as it is typed without special characters.
fn plain(symbol: &str) -> String {
    symbol.replace('²', "2").replace('³', "3").replace('·', "")
}

/// Whether `Nm` under this name may be nautical miles.
fn is_distance(name: &str) -> bool {
    let words = commercial::words(name);
    !NamedQuantity::by(name).is_known()
        && !words.iter().any(|word| word.contains("torque") || word.contains("moment"))
        && words
            .iter()
            .any(|it| is_among(it, "range distance endurance visibility reichweite bereik"))
}

/// `Flow (m3/h)`, `Flow [m³/h]`, `U (W/(m·K))`.
fn bracketed(header: &str) -> Option<(String, Measure)> {
    let (open, close) = [('(', ')'), ('[', ']')].into_iter().find(|b| header.ends_with(b.1))?;
    let mut depth = 0_isize;
    let (start, _) = header.char_indices().rev().find(|&(_, c)| {
        depth += isize::from(c == close) - isize::from(c == open);
        depth == 0
    })?;
    let (name, brackets) = header.split_at(start);
    let (name, inside) = (name.trim(), brackets.strip_prefix(open)?.strip_suffix(close)?.trim());
    if name.is_empty() || is_among(&inside.trim_end_matches('.').to_lowercase(), QUALIFIERS) {
        return None;
    }
    let without_in = || Measure::known(inside.strip_prefix("in ")?);
    let unit = Measure::known(inside).or_else(without_in).or_else(|| Measure::unknown(inside))?;
    Some((name.to_owned(), unit))
}

/// `inner_diameter_mm`, `resistance_ohm_per_km`, `flow_m3_h`, `Weight in kg`, `Weight, kg`.
fn suffixed(header: &str, underscored: bool) -> Option<(String, Measure)> {
    let words: Vec<_> = header.split(' ').collect();
    (1..=3).rev().find_map(|length| {
        let (name, tail) = words.split_at_checked(words.len().checked_sub(length)?)?;
        let (introduced, name) = match name {
            [] => return None,
            [rest @ .., "in" | "/"] if !rest.is_empty() => (true, rest),
            [.., last] => (last.ends_with(','), name),
        };
        let unit = match *tail {
            [above, per, below] if is_among(&per.to_lowercase(), "per pro") => {
                let ratio = format!("{above}/{below}");
                let as_written = || Measure::known(above).and(Measure::unknown(&ratio));
                Measure::known(&ratio).or_else(as_written)?
            }
            [above, below] if underscored && is_among(below, "h s min") => {
                Measure::known(&format!("{above}/{below}"))?
            }
            // In `SRP, US` it is the country, and no microsecond.
            ["US"] => return None,
            [unit] if introduced => Measure::known(unit)?,
            [unit] if could_end_header(unit, underscored) => {
                // `Ps` is a formula's symbol, and in `Flow at 10 m` the metres belong to the 10.
                let is_mixed = unit != unit.to_lowercase() && unit != unit.to_uppercase();
                let is_symbol = |it: &Measure| it.symbol() == "PS" && is_mixed;
                let is_condition = !underscored
                    && name.last().is_some_and(|word| word.parse::<f64>().is_ok())
                    && name.iter().rev().nth(1).is_none_or(|word| is_among(word, "at @ bei bij"));
                Measure::known(unit)
                    .filter(|it| !is_symbol(it) && (it.is_money() || !is_condition))?
            }
            _ => return None,
        };
        let name = name.join(" ").trim_end_matches(',').to_owned();
        // In "price per m" the metre is not the unit of the price.
        let dangles = name.rsplit(' ').next().is_some_and(|word| is_among(word, "per pro je of"));
        (!name.is_empty() && !dangles && unit != Measure::None).then_some((name, unit))
    })
}

/// After a space, a single letter is a label (`Dimension A`) and a long word is a word.
fn could_end_header(unit: &str, underscored: bool) -> bool {
    let letters = unit.chars().filter(char::is_ascii_alphabetic).count();
    let is_label = unit.len() == 1 && letters == 1;
    !is_among(&unit.trim_end_matches('.').to_lowercase(), NOT_SUFFIXES)
        && (underscored || !is_label && (letters <= 4 || unit.contains('/')))
}

pub(crate) fn unbracket(cell: &str) -> &str {
    let inside = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    inside('[', ']').or_else(|| inside('(', ')')).unwrap_or(cell).trim()
}

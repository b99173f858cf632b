//! Parses one header into a name and perhaps a unit, and recognises names of money and codes.

pub(crate) use crate::commercial::{names_commercial, names_money};
use crate::{
    Role, TableKind,
    table::schema::{measure::Measure, role::fold},
};

/// Ends the header of a column that is commercial although its name does not say so.
pub(crate) const COMMERCIAL: &str = "[commercial]";
/// Ends the header of a property with no unit, whose name would be taken for something else.
pub(crate) const NO_UNIT: &str = "(-)";

/// Words in brackets that qualify a name and are no unit.
const QUALIFIERS: &str = "max maximum minimum nom nominal nominaal rated net netto gross bruto \
    brutto typ typical approx ca avg average total optional required dry wet inlet outlet";
/// Units that are more often words when they end a header: `flow min`, `cut in`, `part no`.
const NOT_SUFFIXES: &str = "min in no nr at as ph hp rev st each one x";
/// The last words of names whose cells are text even when they look like numbers: `316L`, `1.10`.
const CODES: &str = "brand manufacturer merk fabrikant marke hersteller material materiaal \
    werkstoff grade alloy type typ model modell series serie code no nr nummer id sku ean gtin upc \
    barcode version versie revision revisie standard norm phone artikelnummer werkstoffnummer \
    partnumber articlenumber serialnumber modelnumber itemnumber ordernumber drawingnumber";

/// A header, taken apart.
#[derive(Clone, Debug)]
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
}

impl Header {
    pub fn parse(text: &str) -> Self {
        let unmarked = text.strip_suffix(COMMERCIAL).filter(|rest| !rest.is_empty());
        let bare = unmarked.unwrap_or(text).trim();
        let whole = spaced(bare);
        let split = bracketed(&whole).or_else(|| suffixed(&whole, bare.contains('_')));
        let (name, unit) = split.map_or((whole.clone(), None), |(name, unit)| (name, Some(unit)));
        Self { text: text.to_owned(), whole, name, unit, marked: unmarked.is_some() }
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

/// Words with single spaces between them.
fn spaced(text: &str) -> String {
    let words = text.split(|c: char| c == '_' || c.is_whitespace()).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join(" ");
    if name.is_empty() { text.to_owned() } else { name }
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
            [unit] if introduced => Measure::known(unit)?,
            [unit] if could_end_header(unit, underscored) => Measure::known(unit)?,
            _ => return None,
        };
        let name = name.join(" ").trim_end_matches(',').to_owned();
        // In "price per m" the metre is not the unit of the price.
        let dangles = name.rsplit(' ').next().is_some_and(|word| is_among(word, "per pro of"));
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

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn words(name: &str) -> Vec<String> {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// Whether a property of this name holds codes, not quantities.
pub(crate) fn names_code(name: &str) -> bool {
    let words = words(name.split(['(', '[']).next().unwrap_or(name));
    (1..=2).any(|n| words.rchunks(n).next().is_some_and(|last| is_among(&last.concat(), CODES)))
}

pub(crate) fn unbracket(cell: &str) -> &str {
    let inside = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    inside('[', ']').or_else(|| inside('(', ')')).unwrap_or(cell).trim()
}

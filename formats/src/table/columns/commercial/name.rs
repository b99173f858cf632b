//! What the name of a column says about its confidentiality.

use keelhub_model::units::Quantity;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::{
    text::is_currency,
    vocabulary::{self as known, Vocabulary},
};
use crate::table::{columns::codes::names_code, schema::measure::Measure};

/// The meaning of a name, as far as its words are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sense {
    /// `List price`, `Цена`
    Money,
    /// `Discount`
    Terms,
    /// Money unless it has a physical unit: `EK`.
    Abbreviation,
    /// Terms unless it has a physical unit, or a technical word such as `safety`.
    Margin,
    /// Often money: `Netto`, `Total`, `10+`.
    Suggestive,
    /// One size or version, which may head its prices in a matrix: `DN50`, `230 V`.
    Variant,
    /// `Stages`, `Net weight`
    Technical,
    /// A count or a size: `Pieces`, `DN`.
    Count,
    /// A letter on a drawing, or a part: `A`, `H1`, `Impeller`.
    Symbol,
    Unknown,
}

impl Sense {
    pub fn of(name: &str) -> Self {
        let words = words(name);
        let has = |vocabulary: &Vocabulary| words.iter().any(|word| vocabulary.has(word));
        // In `Rate per length`, the length is not the subject.
        let mut subject = words.iter().take_while(|word| !known::PER.has(word));
        let is_technical = subject
            .any(|word| known::TECHNICAL.has(word) && !known::PARTS.has(word))
            || known::PHRASES.has(&words.concat());
        let is_money = has(&known::MONEY) || has_accented_price(name) && !has(&known::NOT_PRICES);
        let is_prose = words.last().is_some_and(|word| known::PROSE.has(word));
        if has(&known::TERMS) {
            Self::Terms
        } else if has(&known::MARGIN) && !is_technical {
            Self::Margin
        } else if is_money && !is_prose {
            Self::Money
        } else if names_quantity_break(name) || has_currency(name) || is_rate(name, &words) {
            Self::Suggestive
        } else if has(&known::ABBREVIATIONS) && !is_technical && !names_code(name) {
            Self::Abbreviation
        } else if has(&known::ABBREVIATIONS) || is_money {
            Self::Suggestive
        } else if names_code(name) && words != ["standard"] {
            Self::Technical
        } else if has(&known::TRADE) {
            Self::Suggestive
        } else if is_variant(&words) {
            Self::Variant
        } else if is_technical || is_unit(name) {
            Self::Technical
        } else if has(&known::SUGGESTIVE) {
            Self::Suggestive
        } else if has(&known::COUNTS) && !has(&known::PER) {
            Self::Count
        } else if is_symbol(&words) || has(&known::PARTS) {
            Self::Symbol
        } else {
            Self::Unknown
        }
    }
}

/// Whether a name has the Hungarian or Vietnamese word for price, which its accent tells apart.
fn has_accented_price(name: &str) -> bool {
    let lower = name.nfc().collect::<String>().to_lowercase();
    lower.split(|c: char| !c.is_alphabetic()).any(|word| matches!(word, "ár" | "ára" | "giá"))
}

/// Whether a currency stands anywhere in a name: `€/kg`, `k€`, `TEUR`.
fn has_currency(name: &str) -> bool {
    let parts = name.split(|c: char| c.is_whitespace() || c.is_ascii_punctuation() && c != '$');
    // `Euro class` and `CAD model` are about other things.
    parts
        .filter(|part| !["euro", "cad"].contains(&part.to_lowercase().as_str()))
        .any(|part| is_currency(part) || known::SCALED_CURRENCIES.has(&part.to_lowercase()))
}

/// Whether a name only says how much of an item its numbers are for: `per m`, `/kg`.
fn is_rate(name: &str, words: &[String]) -> bool {
    let is_sold = |word: &String| known::SOLD_BY.has(word) || known::PIECES.has(word);
    matches!(words, [per, _, ..] if known::PER.has(per))
        || name.starts_with('/') && words.iter().any(is_sold)
}

/// Whether a name is only a size or a rating. In `DN1` and `M2`, the number is an index.
fn is_variant(words: &[String]) -> bool {
    let is_sized = |pair: &[String]| match pair {
        [word, size] if known::BEFORE_SIZE.has(word) => is_number(size),
        [size, word] => is_number(size) && known::AFTER_SIZE.has(word),
        _ => false,
    };
    let fits = |word: &String| {
        is_number(word) || known::BEFORE_SIZE.has(word) || known::AFTER_SIZE.has(word)
    };
    let is_indexed = matches!(words, [word, index, ..] if known::BEFORE_SIZE.has(word) && index.parse().is_ok_and(|it: u8| it < 5));
    words.windows(2).any(is_sized) && words.iter().all(fits) && !is_indexed
}

/// Whether a name is only a unit. `PA` may be an abbreviation, and `Day` may head a rent.
fn is_unit(name: &str) -> bool {
    Measure::known(name).is_some_and(|unit| {
        unit.is_physical()
            && !matches!(unit.quantity(), Some(Quantity::Time | Quantity::Ratio))
            && (name.len() > 2 || name.len() == 2 && unit.symbol() == name)
    })
}

/// Whether a name is a letter or two of a formula, perhaps with a number or a limit: `H1`, `Min. Ps`.
fn is_symbol(words: &[String]) -> bool {
    let is_limit = |word: &&String| matches!(word.as_str(), "min" | "max");
    let mut rest = words.iter().filter(|word| !is_number(word) && !is_limit(word));
    let has_limit = words.iter().any(|word| is_limit(&word));
    rest.next().is_some_and(|word| is_letter(word) || has_limit && word.len() == 2)
        && rest.next().is_none()
}

/// A letter of an alphabet. One character of Chinese is a word.
fn is_letter(word: &str) -> bool {
    word.len() <= 2 && word.chars().count() == 1 && !is_number(word)
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// The words of a name, in lower case and without accents. `unitCost2` has three.
pub(crate) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(name.len());
    let mut last = ' ';
    for c in name.nfd().filter(|c| !is_combining_mark(*c)).nfc() {
        if last.is_lowercase() && c.is_uppercase() || last.is_ascii_digit() != c.is_ascii_digit() {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        last = c;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

/// Whether the plain numbers under this name are amounts of money.
pub(crate) fn names_money(name: &str) -> bool {
    matches!(Sense::of(name), Sense::Money | Sense::Abbreviation)
        && !names_code(name)
        && !words(name).last().is_some_and(|word| known::NOT_AMOUNTS.has(word))
}

/// Whether a column of this name is commercial, whatever it holds.
pub(crate) fn names_commercial(name: &str) -> bool {
    matches!(Sense::of(name), Sense::Money | Sense::Terms)
}

/// Whether a name speaks of money or terms, or often does.
pub(crate) fn suggests_money(name: &str) -> bool {
    matches!(
        Sense::of(name),
        Sense::Money | Sense::Terms | Sense::Abbreviation | Sense::Margin | Sense::Suggestive
    )
}

/// Whether a header is the quantity from which a price holds: `5-9 pcs`, `ab 100 Stk`, `10+`.
pub(crate) fn names_quantity_break(name: &str) -> bool {
    let words = words(name);
    let (numbers, others): (Vec<_>, Vec<_>) = words.iter().partition(|word| is_number(word));
    let is_bound = name.contains(['+', '>', '<', '≥', '≤'])
        || numbers.len() > 1 && name.contains(['-', '–'])
        || others.iter().any(|word| known::BOUNDS.has(word));
    let counts = others.iter().any(|word| known::PIECES.has(word));
    let fits = |word: &&String| {
        [&known::BOUNDS, &known::PIECES, &known::SOLD_BY].iter().any(|list| list.has(word))
    };
    !numbers.is_empty() && (is_bound || counts) && others.iter().all(fits)
}

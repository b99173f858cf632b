//! Finds a unit from the way someone typed it.

use foldhash::HashMap;

/// No spelling is longer than this, which rules out most cells of a table at once.
const MAX_SPELLING_BYTES: usize = 48;

/// Spellings that a case-insensitive match would take for a unit that they may well not mean.
const MISLEADING: &[&str] = &[
    "k", "S", "H", "nm", "NM", "Mg", "MV", "MH", "mPa", "mHz", "mJ", "mJ/kg", "mN", "mNm", "mWh",
    "mVA", "mVAr", "mS", "D", "mT", "kT", "uS", "MS", "Ms", "ML", "Ml", "LT", "pA", "mM", "uM",
    "nM",
];

/// The ways of writing a unit of time after a slash, in English, Dutch and German.
const PER_TIME: &[(&str, &[&str])] = &[
    ("s", &["sec", "sek", "second"]),
    ("min", &["minute"]),
    ("h", &["hr", "hour", "u", "uur", "std"]),
    ("d", &["day", "dag", "tag", "24h"]),
];

/// Units of the type `U`, indexed by every way of writing them.
pub(super) struct Spellings<U> {
    exact: HashMap<String, U>,
    /// `None` where two units differ by case alone.
    folded: HashMap<String, Option<U>>,
}

impl<U: Copy + PartialEq> Spellings<U> {
    pub(super) fn new() -> Self {
        Self { exact: HashMap::default(), folded: HashMap::default() }
    }

    pub(super) fn add<'a>(
        &mut self,
        unit: U,
        symbol: &str,
        name: &str,
        aliases: impl Iterator<Item = &'a str>,
    ) {
        // The unit "one" has no symbol, and its name is an ordinary word.
        let own = [symbol, name, &plural(name)].map(normalize);
        let own = own.into_iter().filter(|_| !symbol.is_empty());
        for spelling in own.chain(aliases.map(normalize)) {
            let found = self.folded.entry(fold(&spelling)).or_insert(Some(unit));
            *found = found.filter(|&other| other == unit);
            self.exact.insert(spelling, unit);
        }
    }

    pub(super) fn find(&self, text: &str) -> Option<U> {
        let text = text.trim();
        if text.len() > MAX_SPELLING_BYTES {
            return None;
        }
        let spelling = normalize(text);
        match self.exact.get(&spelling) {
            Some(unit) => Some(*unit),
            None if MISLEADING.contains(&spelling.as_str()) => None,
            None => *self.folded.get(&fold(&spelling))?,
        }
    }
}

fn plural(name: &str) -> String {
    let head = [" per ", " of "].iter().find_map(|word| name.find(word)).unwrap_or(name.len());
    let (head, tail) = name.split_at(head);
    format!("{head}s{tail}")
}

/// Removes the differences that never change the meaning: spacing, dots, raised digits.
fn normalize(text: &str) -> String {
    text.split(|c: char| c.is_whitespace() || c == '_')
        .map(|word| if word.eq_ignore_ascii_case("per") { "/" } else { word })
        .flat_map(str::chars)
        .filter(|c| !matches!(c, '.' | '·' | '⋅' | '*' | '^' | '(' | ')'))
        .map(|c| match c {
            '¹' => '1',
            '²' | '₂' => '2',
            '³' => '3',
            '⁴' => '4',
            '⁻' | '−' => '-',
            '\u{b5}' | '\u{3bc}' => 'u',
            '\u{2126}' => '\u{3a9}',
            'º' | '˚' => '°',
            'ℓ' => 'l',
            '″' | '”' | '“' => '"',
            '′' | '’' => '\'',
            other => other,
        })
        .collect()
}

/// Removes letter case, American spelling, and the variety in "per hour".
fn fold(spelling: &str) -> String {
    let lower = spelling.to_lowercase().replace("meter", "metre").replace("liter", "litre");
    let lower = lower.replace('ω', "ohm");
    let short = lower.rsplit_once('/').and_then(|(amount, per)| {
        let (time, _) = PER_TIME.iter().find(|(_, ways)| ways.contains(&per))?;
        Some(format!("{amount}/{time}"))
    });
    short.unwrap_or(lower)
}

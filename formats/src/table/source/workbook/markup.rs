//! Text of which parts are struck through or raised.

use super::value::{Caveat, Value};
use crate::table::source::row::tidy;

/// Units that take a raised power, as in m³ and min⁻¹.
const POWERED: [&str; 12] = ["m", "mm", "cm", "dm", "km", "nm", "in", "ft", "yd", "s", "min", "h"];
/// Raised endings that belong to their word: ordinals and trade marks.
const ENDINGS: [&str; 13] =
    ["st", "nd", "rd", "th", "de", "ste", "er", "tm", "®", "™", "©", "°", "º"];

/// The parts of a font that change the meaning of text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Font {
    pub struck: bool,
    pub raised: bool,
}

/// A cell's text without its struck parts and footnote marks. Each run is a text in one font.
pub(super) fn read<'a>(runs: impl IntoIterator<Item = (&'a str, Font)>) -> Value {
    let mut joined: Vec<(String, Font)> = Vec::new();
    for (text, font) in runs {
        let font = if text.trim().is_empty() { Font::default() } else { font };
        match joined.last_mut().filter(|(_, last)| *last == font) {
            Some((last, _)) => last.push_str(text),
            None => joined.push((text.to_owned(), font)),
        }
    }
    let whole: String = joined.iter().map(|(text, _)| text.as_str()).collect();
    let fonts = || joined.iter().filter(|(text, _)| !text.trim().is_empty()).map(|(_, font)| font);
    if fonts().all(|font| !font.struck) && fonts().all(|font| font.raised) {
        return Value::text(&whole);
    } else if fonts().all(|font| font.struck) {
        return Value::text(&whole).with(Caveat::Struck);
    }
    let (mut kept, mut is_marked) = (String::new(), false);
    for (at, (text, font)) in joined.iter().enumerate() {
        let after = joined.get(at + 1).map_or("", |(text, _)| text);
        if font.struck {
            is_marked = true;
        } else if !font.raised || belongs_to_word(&kept, text.trim()) {
            kept.push_str(if kept.ends_with(' ') { text.trim_start_matches(' ') } else { text });
            continue;
        } else if matches!(text.trim(), "o" | "O" | "0") && after.starts_with(['C', 'F']) {
            kept.push('°');
            continue;
        } else if kept.ends_with("10") && text.trim().parse::<i8>().is_ok() {
            // A power of ten or a footnote: as text it is taken for neither number.
            kept.extend(["^", text]);
            is_marked = true;
            continue;
        } else {
            is_marked = true;
        }
        // The digits on both sides of a part that is left out must not make one number.
        if kept.ends_with(char::is_numeric) && after.starts_with(char::is_numeric) {
            kept.push(' ');
        }
    }
    if is_marked {
        Value::text(&kept).with(Caveat::Marked(tidy(&whole)))
    } else if fonts().any(|font| font.raised) {
        Value::text(&kept)
    } else {
        Value::text(&whole)
    }
}

/// Whether raised text is a unit's power or a word's ending, and so no footnote mark.
fn belongs_to_word(before: &str, raised: &str) -> bool {
    let word: Vec<_> = before.chars().rev().take(4).take_while(|c| c.is_alphabetic()).collect();
    let word: String = word.into_iter().rev().collect();
    let is_among = |words: &[&str], text| words.iter().any(|it| it.eq_ignore_ascii_case(text));
    matches!(raised, "2" | "3" | "4" | "-1" | "-2" | "-3") && is_among(&POWERED, &word)
        || is_among(&ENDINGS, raised)
        || matches!(raised, "²" | "³")
}

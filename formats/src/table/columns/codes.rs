//! Recognises the names of properties that hold codes.

use crate::text::is_among;

/// The last words of names whose cells are text even when they look like numbers: `316L`, `1.10`.
const CODES: &str = "brand manufacturer merk fabrikant marke hersteller material materiaal \
    werkstoff grade alloy type typ model modell series serie code no nr nummer id sku ean gtin upc \
    barcode version versie revision revisie standard norm phone artikelnummer werkstoffnummer \
    partnumber articlenumber serialnumber modelnumber itemnumber ordernumber drawingnumber \
    sfi position pos positie rev hs unspsc eclass etim imo mmsi ral postcode zip plz kks \
    firmware drawing tekening zeichnung";

/// Whether a property of this name holds codes, not quantities.
pub(crate) fn names_code(name: &str) -> bool {
    let words = words(name.split(['(', '[']).next().unwrap_or(name));
    // `EAN13` and `GTIN-14` say how many digits they have.
    let is_barcode =
        |word: &String| is_among(word.trim_end_matches(char::is_numeric), "ean gtin upc");
    if words.iter().any(is_barcode) {
        return true;
    }
    (1..=2).any(|n| words.rchunks(n).next().is_some_and(|last| is_among(&last.concat(), CODES)))
}

fn words(name: &str) -> Vec<String> {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

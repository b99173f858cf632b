//! The code lists and length limits of the schema of BMEcat 2005.1.

use std::borrow::Cow;

use crate::{bmecat::feature::CUT, table_schema::key::Fingerprint, text::is_among};

/// The currencies in use that the schema lists.
const CURRENCIES: &str = "AED ALL ANG AUD AWG BBD BDT BHD BIF BMD BND BOB BSD BTN BWP BZD CAD CHF CLP CNY COP \
    CRC CUP CVE DJF DKK DOP DZD EGP ETB EUR FJD FKP GBP GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR \
    ISK JMD JOD JPY KES KHR KMF KPW KRW KWD KYD LAK LBP LKR LRD LSL LYD MAD MNT MOP MUR MVR MWK MYR NGN NOK NPR \
    NZD OMR PAB PGK PHP PKR PYG QAR RWF SAR SBD SCR SEK SGD SHP SOS SVC SYP SZL THB TND TOP TTD TWD TZS USD VND \
    VUV WST YER ZAR";
/// The usual ones among the schema's order units.
const ORDER_UNITS: &str =
    "BG BO BX CA CS CT DR DZN GRM KGM LTR MLT MMT MTK MTQ MTR PA PK PR RO SET TNE TU";
const MEDIA_TYPES: &str =
    "application/pdf application/xml image/gif image/jpeg text/html text/plain";
const PRICE_TYPES: &str = "gross_list net_customer net_customer_exp net_list nrp on_request";

pub(super) fn is_currency(code: &str) -> bool {
    is_among(code, CURRENCIES)
}

pub(super) fn is_order_unit(code: &str) -> bool {
    is_among(code, ORDER_UNITS)
}

pub(super) fn is_media_type(name: &str) -> bool {
    is_among(name, MEDIA_TYPES)
}

pub(super) fn is_price_type(name: &str) -> bool {
    let is_own = |rest: &str| {
        (1..=16).contains(&rest.len()) && rest.bytes().all(|b| b.is_ascii_alphanumeric())
    };
    is_among(name, PRICE_TYPES) || name.strip_prefix("udp_").is_some_and(is_own)
}

/// Such as `ECLASS-9.0`.
pub(super) fn is_system(name: &str) -> bool {
    let release = name.strip_prefix("ECLASS-").or(name.strip_prefix("ETIM-"));
    matches!(release.map(str::as_bytes), Some([b'0'..=b'9', b'.', b'0'..=b'9']))
}

pub(super) fn fits(text: &str, most: usize) -> bool {
    (1..=most).contains(&text.chars().count())
}

/// At most `most` characters, the last of which shows that there were more.
pub(super) fn cut(text: &str, most: usize) -> Cow<'_, str> {
    if text.chars().count() <= most {
        return text.into();
    }
    text.chars().take(most.saturating_sub(1)).chain([CUT]).collect()
}

/// An id of at most `most` characters that no record with another key has.
pub(super) fn unique(id: &str, key: &str, most: usize) -> String {
    let suffix = format!("#{}", Fingerprint::of([key]).short());
    id.chars().take(most.saturating_sub(suffix.len())).chain(suffix.chars()).collect()
}

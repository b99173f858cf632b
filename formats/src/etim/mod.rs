//! ETIM: its class model in IXF, the names and units that this gives a catalog, and xChange JSON.

mod classes;
pub(crate) mod ixf;
mod product;
pub(crate) mod xchange;

pub(crate) use self::classes::Classes;

/// Whether a text is an ETIM code of a sort, such as `EF000227`, or `EFNL0016` for one country.
fn is_code(text: &str, sort: &str) -> bool {
    let is_number = |rest: &str| {
        rest.len() == 6
            && rest.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase())
            && rest.bytes().skip(2).all(|byte| byte.is_ascii_digit())
    };
    text.strip_prefix(sort).is_some_and(is_number)
}

pub(crate) fn is_feature(text: &str) -> bool {
    is_code(text, "EF")
}

//! Words, numbers and times as people read them.

use std::{collections::BTreeMap, fmt::Display, ops::AddAssign};

use jiff::Timestamp;
pub use keelhub_formats::words::spaced as words;
use keelhub_proto::v1::{Access, FileInfo, Grant, Partner, Role, Version, grant::Grantee};
use unit_prefix::NumberPrefix;

/// The entities that a version is mainly about, and those that it is about if it has none of these.
const HEADLINE: [&str; 4] = ["product", "component_specification", "component_design", "cost_node"];
const LESSER: [&str; 8] = [
    "activity",
    "approval",
    "breakdown_element",
    "document",
    "product_class",
    "product_group",
    "project",
    "term",
];

/// A count with its thousands apart: `1,103`.
pub fn number(count: impl Display) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 record`, `1,103 records`.
pub fn count(count: impl Display, noun: &str) -> String {
    let number = number(count);
    let (noun, ending) = match noun.strip_suffix("ty") {
        _ if number == "1" => (noun, ""),
        Some(stem) => (stem, "ties"),
        None if noun.ends_with('s') => (noun, "es"),
        None => (noun, "s"),
    };
    format!("{number} {noun}{ending}")
}

/// `1,103 products, 9,120 records`: what a version is about, and its size.
pub fn contents<N: Display>(counts: &BTreeMap<impl Display, N>, records: N) -> String {
    let mut parts: Vec<_> = (counts.iter().map(|(entity, n)| (entity.to_string(), n)))
        .filter(|(entity, _)| is_headline(entity))
        .map(|(entity, n)| count(n, &words(&entity)))
        .collect();
    parts.push(count(records, "record"));
    parts.join(", ")
}

/// `1,103 products`: what a version is about, for readers who do not think in records.
pub fn items(counts: &BTreeMap<String, i64>) -> String {
    let among = |entities: &[&str]| {
        let counts = entities.iter().filter_map(|it| Some(count(counts.get(*it)?, &words(it))));
        Some(list(counts)).filter(|counts| !counts.is_empty())
    };
    let other = || count(counts.values().sum::<i64>(), "item");
    among(&HEADLINE).or_else(|| among(&LESSER)).unwrap_or_else(other)
}

/// Whether a version that has this entity is mainly about it.
pub(crate) fn is_headline(entity: &str) -> bool {
    HEADLINE.contains(&entity)
}

/// Records counted by entity, with all properties as one and all relations as another.
pub fn main_counts<N>(counts: &BTreeMap<impl AsRef<str>, N>) -> BTreeMap<&str, N>
where
    N: Copy + Default + AddAssign,
{
    let mut folded = BTreeMap::<_, N>::new();
    for (entity, count) in counts {
        let entity = entity.as_ref();
        let family = [("_property", "properties"), ("_relation", "relations")]
            .into_iter()
            .find_map(|(ending, family)| entity.ends_with(ending).then_some(family));
        *folded.entry(family.unwrap_or(entity)).or_default() += *count;
    }
    folded
}

/// The parts that are not empty, with commas between them.
pub fn list(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.as_ref().is_empty()).collect();
    parts.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(", ")
}

/// `512 B`, `1.20 MB`.
pub fn size(bytes: u64) -> String {
    #[expect(clippy::cast_precision_loss, reason = "three digits are shown")]
    match NumberPrefix::decimal(bytes as f64) {
        NumberPrefix::Standalone(bytes) => format!("{bytes:.0} B"),
        NumberPrefix::Prefixed(prefix, number) => format!("{number:.2} {prefix}B"),
    }
}

/// `drawing.pdf (1.20 MB)`.
pub fn file(file: &FileInfo) -> String {
    format!("{} ({})", file.file_name, size(file.size.unsigned_abs()))
}

/// A partner's roles, such as `supplier`.
pub fn roles(partner: &Partner) -> Vec<String> {
    let name = |role: Role| role.as_str_name().trim_start_matches("ROLE_").to_lowercase();
    partner.roles().map(name).collect()
}

/// `owner/id@label`.
pub fn version(version: &Version) -> String {
    format!("{}@{}", version.library, version.label)
}

/// A version's label, with a mark if it was withdrawn.
pub fn label(version: &Version) -> String {
    format!("{}{}", version.label, if version.withdrawn { " (withdrawn)" } else { "" })
}

/// A time from the hub, if it is one.
pub fn timestamp(time: Option<prost_types::Timestamp>) -> Option<Timestamp> {
    time.and_then(|time| Timestamp::new(time.seconds, time.nanos).ok())
}

/// `2027-03-01 14:30 UTC`.
pub fn time(time: Option<prost_types::Timestamp>) -> String {
    timestamp(time).map(|time| time.strftime("%F %R UTC").to_string()).unwrap_or_default()
}

/// `technical`, `commercial` or `none`.
pub fn access(access: Access) -> &'static str {
    match access {
        Access::Unspecified => "none",
        Access::Technical => "technical",
        Access::Commercial => "commercial",
    }
}

/// A partner's id, or `all partners`.
pub fn grantee(grant: &Grant) -> &str {
    match &grant.grantee {
        Some(Grantee::Partner(id)) => id,
        _ => "all partners",
    }
}

/// `owner/id@label`, or `every version of owner/id`.
pub fn granted(grant: &Grant) -> String {
    match grant.label.as_str() {
        "" => format!("every version of {}", grant.library),
        label => format!("{}@{label}", grant.library),
    }
}

/// `; version 2 is the latest`, to end a sentence about another version. For no label, nothing.
pub fn latest(label: &str) -> String {
    if label.is_empty() { String::new() } else { format!("; version {label} is the latest") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_decimal_prefixes() {
        assert_eq!([999, 1_200_000].map(size), ["999 B", "1.20 MB"]);
    }

    #[test]
    fn counts_are_grouped_and_agree_with_their_noun() {
        let counts = [1, 999, 1_103, 1_000_000].map(|n| count(n, "row"));
        assert_eq!(counts, ["1 row", "999 rows", "1,103 rows", "1,000,000 rows"]);
        assert_eq!(["class", "activity"].map(|noun| count(2, noun)), ["2 classes", "2 activities"]);
    }
}

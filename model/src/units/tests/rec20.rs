//! Holds the table against the code list of UN/ECE Recommendation 20 in the corpus.

use std::{collections::BTreeMap, env, f64::consts::TAU, path::Path};

use crate::units::Unit;

/// The list rounds its factors, most of them to six or seven digits.
const ROUNDING: f64 = 5e-6;

/// Where the list gives another factor than the unit's definition: the code, theirs and ours.
const KNOWN: &[(&str, f64, f64)] = &[
    // Rounded to three digits, and cut off after five.
    ("RPM", 0.0167, 1.0 / 60.0),
    ("2X", 0.016_666, 1.0 / 60.0),
    // It counts in radians here, and in revolutions for RPM and RPS.
    ("2A", 1.0, 1.0 / TAU),
];

/// The status and the factor of each code.
fn list() -> BTreeMap<String, (String, String)> {
    let corpus = env::var_os("KEELHUB_CORPUS").expect("KEELHUB_CORPUS names the corpus");
    let reader = csv::Reader::from_path(Path::new(&corpus).join("data/units/rec20.csv")).unwrap();
    let rows = reader.into_records().map(Result::unwrap);
    rows.map(|row| (row[1].into(), (row[0].into(), row[6].into()))).collect()
}

/// The number in a factor such as `2,777 78 x 10⁻⁴ m³/s`, `10³ W`, `5/9 x K` or `Pa`.
fn factor(text: &str) -> f64 {
    let text = text.replace(char::is_whitespace, "").replace(',', ".").replace("5/9", ".5555556");
    let raised = |c| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|&(r, _)| r == c).map(|(_, d)| d);
    let length = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (number, rest) = text.split_at(length);
    let exponent = |text: &str| -> String {
        text.chars().map_while(|c| if c == '⁻' { Some('-') } else { raised(c) }).collect()
    };
    let power = rest.strip_prefix(['x', '×']).and_then(|rest| rest.strip_prefix("10"));
    let number = match (number, power) {
        ("", _) => "1".into(),
        ("10", _) if !exponent(rest).is_empty() => format!("1e{}", exponent(rest)),
        (_, Some(power)) => format!("{number}e{}", exponent(power)),
        (_, None) => number.into(),
    };
    number.parse().unwrap_or_else(|_| panic!("{text}"))
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn codes_and_factors_agree_with_recommendation_20() {
    let list = list();
    let close = |a: f64, b: f64| (a / b - 1.0).abs() < ROUNDING;
    let mut compared = 0;
    for unit in Unit::all() {
        let (status, listed) = &list[unit.code()];
        assert_ne!(status, "X", "{} was deleted from the list", unit.code());
        let Some(scale) = unit.scale().filter(|_| !listed.is_empty()) else { continue };
        let (theirs, ours) = (factor(listed), scale.formula().factor());
        let agree = match KNOWN.iter().find(|(code, ..)| *code == unit.code()) {
            Some(&(_, wrong, right)) => close(theirs, wrong) && close(ours, right),
            None => close(theirs, ours),
        };
        assert!(agree, "{}: {ours} against {listed}", unit.code());
        compared += 1;
    }
    assert_eq!(compared, 213, "all that convert, but for piece and each, which have no factor");
}

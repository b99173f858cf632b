//! Compares a recorded JSON value with this build's.

use serde_json::{Value, json};

/// Each place at which `current` breaks a program that was written for `recorded`.
///
/// An object may gain fields. A value that differs from run to run, such as a time, is recorded as
/// a placeholder for its type.
pub fn differences(path: &str, recorded: &Value, current: &Value) -> Vec<String> {
    match (recorded, current) {
        (Value::Object(recorded), Value::Object(current)) => (recorded.iter())
            .flat_map(|(name, recorded)| match current.get(name) {
                Some(current) => differences(&format!("{path}.{name}"), recorded, current),
                None => vec![format!("{path}.{name} is missing")],
            })
            .collect(),
        (Value::Array(recorded), Value::Array(current)) if recorded.len() == current.len() => {
            let pairs = recorded.iter().zip(current).enumerate();
            pairs.flat_map(|(i, (was, is))| differences(&format!("{path}[{i}]"), was, is)).collect()
        }
        _ if recorded == current || is_placeholder_for(recorded, current) => Vec::new(),
        _ => vec![format!("{path} was {recorded}, and is {current}")],
    }
}

fn is_placeholder_for(recorded: &Value, current: &Value) -> bool {
    match recorded.as_str() {
        Some("<any string>") => current.is_string(),
        Some("<any number>") => current.is_number(),
        Some("<any object>") => current.is_object(),
        _ => false,
    }
}

#[test]
fn a_new_field_and_another_time_are_no_difference() {
    let recorded = json!([{"step": 1, "time": "<any string>"}]);
    let current = json!([{"step": 1, "time": "2001-02-03", "discount": null}]);
    assert_eq!(differences("", &recorded, &current), [""; 0]);
}

#[test]
fn a_lost_field_another_value_another_type_and_another_length_are_named() {
    let recorded = json!([{"title": null, "step": 1, "time": "<any string>", "lines": []}]);
    let current = json!([{"step": 2, "time": 3, "lines": [4]}]);
    let expected = [
        "[0].title is missing",
        "[0].step was 1, and is 2",
        r#"[0].time was "<any string>", and is 3"#,
        "[0].lines was [], and is [4]",
    ];
    assert_eq!(differences("", &recorded, &current), expected);
}

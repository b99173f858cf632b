//! Plain values, with or without the elements that name their types.

use super::{
    escape,
    names::{Content, Simple},
};
use crate::{
    step::{dictionary::Dictionary, instance::Value},
    text::quote,
    xml::Element,
};

/// The elements that hold a value itself, each with the type that it implies in a select.
const LEAVES: [(&str, &str); 8] = [
    ("string", "label"),
    ("integer", "integer_type"),
    ("real", "real_type"),
    ("number", "real_type"),
    ("boolean", "boolean_type"),
    ("true", "boolean_type"),
    ("false", "boolean_type"),
    ("enumeration-item", "label"),
];

/// The only child of an element, if it has any.
pub(super) fn inner(element: &Element) -> Result<Option<&Element>, String> {
    match element.children.as_slice() {
        [] => Ok(None),
        [child] if element.text().is_empty() => Ok(Some(child)),
        _ => Err(format!("{} holds more than one value; keep one", quote(&element.name))),
    }
}

/// The value in `holder`, which is the element of an attribute or of a member of an aggregate.
pub(super) fn read(
    dictionary: &Dictionary,
    domain: &str,
    holder: &Element,
    is_member: bool,
) -> Result<Value, String> {
    let mut wrappers = Vec::from_iter(is_member.then(|| holder.name.to_ascii_lowercase()));
    let mut leaf = holder;
    while let Some(child) = inner(leaf)? {
        wrappers.push(child.name.to_ascii_lowercase());
        leaf = child;
    }
    if wrappers.last().is_some_and(|name| name == "unset") {
        return Ok(Value::Unset);
    }
    let is_known = |name: &str| implied(name).is_some() || dictionary.defined_type(name).is_some();
    if let Some(unknown) = wrappers.iter().find(|name| !is_known(name)) {
        return Err(format!("{} is not a type; expected a {domain}", quote(unknown)));
    }
    let Content::Choice(members) = Content::of(dictionary, domain) else {
        return simple(dictionary, domain, leaf);
    };
    let member = match wrappers.iter().find(|name| !name.eq_ignore_ascii_case(domain)) {
        Some(name) => implied(name).unwrap_or(name),
        None if leaf.text().is_empty() => return Ok(Value::Unset),
        None => guess(leaf.text()),
    };
    if !members.iter().any(|name| name == member) {
        return Err(format!("{member} is not one of {}", members.join(", ")));
    }
    Ok(match simple(dictionary, member, leaf)? {
        Value::Unset => Value::Unset,
        value => Value::Typed(member.to_ascii_uppercase(), Box::new(value)),
    })
}

fn implied(leaf: &str) -> Option<&'static str> {
    LEAVES.iter().find(|(name, _)| *name == leaf).map(|(_, member)| *member)
}

/// The type of a bare text. A code such as `007` stays a text.
fn guess(text: &str) -> &'static str {
    match (text.parse::<i64>(), text.parse::<f64>()) {
        (Ok(number), _) if number.to_string() == text => "integer_type",
        (Err(_), Ok(number)) if number.is_finite() && text.contains('.') => "real_type",
        _ => "label",
    }
}

fn simple(dictionary: &Dictionary, domain: &str, leaf: &Element) -> Result<Value, String> {
    let Content::Simple(simple) = Content::of(dictionary, domain) else {
        return Err(format!("expected a {domain}"));
    };
    let is_truth = ["true", "false"].iter().any(|name| leaf.name.eq_ignore_ascii_case(name));
    let text = if is_truth { &leaf.name } else { leaf.text() };
    let not = |expected: &str| format!("{} is not {expected}", quote(text));
    match simple {
        Simple::String if leaf.name.eq_ignore_ascii_case("string") => string(leaf).map(Value::Text),
        Simple::String => Ok(text.into()),
        _ if text.is_empty() => Ok(Value::Unset),
        Simple::Integer => text.parse().map(Value::Integer).map_err(|_| not("a whole number")),
        Simple::Real => (text.parse().ok().filter(|number: &f64| number.is_finite()))
            .map(Value::Real)
            .ok_or_else(|| not("a finite number; write it as 1250.5")),
        Simple::Boolean => match text.trim_matches('.').to_ascii_lowercase().as_str() {
            "true" | "t" | "1" => Ok(Value::Enumeration("T".to_owned())),
            "false" | "f" | "0" => Ok(Value::Enumeration("F".to_owned())),
            _ => Err(not("true or false")),
        },
        Simple::Enumeration(items) => (items.iter().find(|item| item.eq_ignore_ascii_case(text)))
            .map(|item| Value::Enumeration(item.to_ascii_uppercase()))
            .ok_or_else(|| not(&format!("one of {}", items.join(", ")))),
    }
}

fn string(leaf: &Element) -> Result<String, String> {
    let text = leaf.exact_text();
    if !matches!(leaf.attribute_in_any_case(escape::MARK), "true" | "1") {
        return Ok(text.to_owned());
    }
    escape::decode(text)
        .ok_or_else(|| format!("{} has a broken escape; write _ as _x005F_", quote(text)))
}

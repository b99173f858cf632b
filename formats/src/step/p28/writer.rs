//! Instances as XML, an attribute a line.

use std::io::{self, Write};

use super::{
    escape,
    names::{self, Content, Simple},
};
use crate::{
    step::{
        dictionary::{Dictionary, Form},
        instance::{Instance, Value},
    },
    xml,
};

/// Writes instances as they come. It buffers, so end with [`Self::finish`].
pub(crate) struct Writer<W: Write> {
    xml: xml::Writer<W>,
    dictionary: &'static Dictionary,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W, form: Form) -> io::Result<Self> {
        let (mut xml, dictionary) = (xml::Writer::new(out)?, Dictionary::of(form));
        xml.open(names::ROOT, &[("representation_category", "ETEB"), ("version", "TS-1")])?;
        xml.element(names::HEADER, &[], |xml| {
            xml.leaf("document_name", &[], "Keelhub export")?;
            xml.leaf("originating_system", &[], concat!("Keelhub ", env!("CARGO_PKG_VERSION")))
        })?;
        xml.open(names::DATA, &[("id", "d1")])?;
        xml.open(&names::schema(dictionary), &[("id", "s1")])?;
        Ok(Self { xml, dictionary })
    }

    pub fn write(&mut self, instance: &Instance) -> io::Result<()> {
        let dictionary = self.dictionary;
        let part = instance.simple().ok_or_else(|| misfit("a complex instance"))?;
        let entity = dictionary.entity(&part.entity).ok_or_else(|| misfit(&part.entity))?;
        let id = id(instance.number);
        self.xml.element(&names::element(&entity.name), &[("id", &id)], |xml| {
            let values = entity.attributes.iter().zip(&part.values);
            for (attribute, value) in values.filter(|(_, value)| **value != Value::Unset) {
                let put = |xml: &mut _, value| write(xml, dictionary, &attribute.domain, value);
                xml.line(&names::attribute(entity, attribute), |xml| {
                    match (names::aggregate(attribute), value) {
                        (Some(name), Value::List(members)) => xml.element(&name, &[], |xml| {
                            members.iter().try_for_each(|member| put(xml, member))
                        }),
                        _ => put(xml, value),
                    }
                })?;
            }
            Ok(())
        })
    }

    pub fn finish(mut self) -> io::Result<()> {
        for name in [&names::schema(self.dictionary), names::DATA, names::ROOT] {
            self.xml.close(name)?;
        }
        self.xml.finish().map(drop)
    }
}

fn write(
    xml: &mut xml::Writer<impl Write>,
    dictionary: &Dictionary,
    domain: &str,
    value: &Value,
) -> io::Result<()> {
    if let Value::Reference(number) = value {
        return xml.empty(&names::reference(domain), &[("refid", &id(*number))]);
    }
    xml.element(&names::element(domain), &[], |xml| {
        let simple = match (Content::of(dictionary, domain), value) {
            (Content::Choice(_), Value::Typed(member, value)) => {
                return write(xml, dictionary, member, value);
            }
            (Content::Simple(simple), _) => simple,
            _ => return Err(misfit(domain)),
        };
        let name = simple.element();
        match (simple, value) {
            (Simple::String, Value::Text(text)) => match escape::encode(text) {
                Some(escaped) => xml.leaf(name, &[(escape::MARK, "true")], &escaped),
                None if text.is_empty() => xml.empty(name, &[]),
                None => xml.leaf(name, &[], text),
            },
            (Simple::Integer, Value::Integer(number)) => xml.leaf(name, &[], &number.to_string()),
            (Simple::Real, Value::Real(number)) => xml.leaf(name, &[], &format!("{number:?}")),
            (Simple::Boolean, Value::Enumeration(item)) => {
                let truth = if item == "T" { "true" } else { "false" };
                xml.element(name, &[], |xml| xml.empty(truth, &[]))
            }
            (Simple::Enumeration(_), Value::Enumeration(item)) => {
                xml.leaf(name, &[], &item.to_ascii_lowercase())
            }
            _ => Err(misfit(domain)),
        }
    })
}

fn id(number: u64) -> String {
    format!("i{number}")
}

fn misfit(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("{what} does not fit the schema"))
}

//! The XML Schema of Keelhub's Part 28 files.

use std::io::{self, Write};

use super::{
    escape,
    names::{self, Content, Simple},
};
use crate::{
    step::dictionary::{Attribute, Dictionary, Entity, Form},
    xml,
};

type Xml<'a> = xml::Writer<&'a mut dyn Write>;
type Attributes<'a> = &'a [(&'a str, &'a str)];

const FORMS: [Form; 2] = [Form::Full, Form::Strict];
const OPTIONAL: Attributes = &[("minOccurs", "0")];
const MANY: Attributes = &[("minOccurs", "0"), ("maxOccurs", "unbounded")];
/// The elements that may follow `document_name` in the header.
const HEADER_FIELDS: [&str; 8] = [
    "purpose",
    "time_stamp",
    "author",
    "originating_organization",
    "authorization",
    "originating_system",
    "preprocessor_version",
    "documentation",
];

/// Writes the XML Schema of Keelhub's Part 28 files, both full and strict.
pub fn write_xml_schema(mut out: impl Write) -> io::Result<()> {
    let mut xml = Xml::new(&mut out)?;
    xml.element("xs:schema", &[("xmlns:xs", "http://www.w3.org/2001/XMLSchema")], |xml| {
        envelope(xml)?;
        xml.element("xs:complexType", &[("name", "reference")], |xml| {
            required(xml, "refid", ("type", "xs:NCName"))
        })?;
        xml.element("xs:complexType", &[("name", "string")], |xml| {
            xml.element("xs:simpleContent", &[], |xml| {
                xml.element("xs:extension", &[("base", "xs:string")], |xml| {
                    xml.empty("xs:attribute", &[("name", escape::MARK), ("type", "xs:boolean")])
                })
            })
        })?;
        FORMS.into_iter().try_for_each(|form| types(xml, Dictionary::of(form)))
    })?;
    xml.finish().map(drop)
}

fn envelope(xml: &mut Xml) -> io::Result<()> {
    complex(xml, names::ROOT, &[], |xml| {
        xml.element("xs:sequence", &[], |xml| {
            complex(xml, names::HEADER, OPTIONAL, |xml| {
                xml.element("xs:sequence", &[], |xml| {
                    typed(xml, "document_name", "xs:string", &[])?;
                    HEADER_FIELDS
                        .iter()
                        .try_for_each(|name| typed(xml, name, "xs:string", OPTIONAL))
                })
            })?;
            complex(xml, names::DATA, &[], |xml| {
                xml.element("xs:sequence", &[], |xml| {
                    typed(xml, names::DATA_HEADER, "xs:anyType", OPTIONAL)?;
                    xml.element("xs:choice", &[], |xml| {
                        FORMS.into_iter().try_for_each(|form| schema(xml, Dictionary::of(form)))
                    })
                })?;
                required(xml, "id", ("type", "xs:ID"))
            })
        })?;
        required(xml, "representation_category", ("fixed", "ETEB"))?;
        required(xml, "version", ("fixed", "TS-1"))
    })
}

/// Instances in any order, whose ids are unique and whose references lead to one of them.
fn schema(xml: &mut Xml, dictionary: &Dictionary) -> io::Result<()> {
    xml.element("xs:element", &[("name", &names::schema(dictionary))], |xml| {
        xml.element("xs:complexType", &[], |xml| {
            xml.element("xs:choice", MANY, |xml| {
                dictionary.entities.iter().try_for_each(|entity| instance(xml, dictionary, entity))
            })?;
            required(xml, "id", ("type", "xs:ID"))
        })?;
        let [key, keyref] = ["ids", "refids"].map(|end| format!("{}-{end}", dictionary.name));
        let path = |xml: &mut Xml, selector, field| {
            xml.empty("xs:selector", &[("xpath", selector)])?;
            xml.empty("xs:field", &[("xpath", field)])
        };
        xml.element("xs:key", &[("name", &key)], |xml| path(xml, "*", "@id"))?;
        let attributes = [("name", &*keyref), ("refer", &key)];
        xml.element("xs:keyref", &attributes, |xml| path(xml, ".//*", "@refid"))
    })
}

fn instance(xml: &mut Xml, dictionary: &Dictionary, entity: &Entity) -> io::Result<()> {
    complex(xml, &names::element(&entity.name), &[], |xml| {
        xml.element("xs:sequence", &[], |xml| {
            entity.attributes.iter().try_for_each(|it| attribute(xml, dictionary, entity, it))
        })?;
        required(xml, "id", ("type", "xs:NCName"))
    })
}

fn attribute(
    xml: &mut Xml,
    dictionary: &Dictionary,
    entity: &Entity,
    attribute: &Attribute,
) -> io::Result<()> {
    let value = |xml: &mut Xml, occurs| {
        xml.element("xs:sequence", &[], |xml| value(xml, dictionary, &attribute.domain, occurs))
    };
    let occurs = if attribute.is_optional { OPTIONAL } else { &[] };
    complex(xml, &names::attribute(entity, attribute), occurs, |xml| {
        let Some(name) = names::aggregate(attribute) else { return value(xml, &[]) };
        xml.element("xs:sequence", &[], |xml| {
            complex(xml, &name, &[], |xml| value(xml, &[("maxOccurs", "unbounded")]))
        })
    })
}

fn value(xml: &mut Xml, dictionary: &Dictionary, name: &str, occurs: Attributes) -> io::Result<()> {
    match Content::of(dictionary, name) {
        Content::Reference => typed(xml, &names::reference(name), "reference", occurs),
        _ => typed(xml, &names::element(name), &format!("{}.{name}", dictionary.name), occurs),
    }
}

fn types(xml: &mut Xml, dictionary: &Dictionary) -> io::Result<()> {
    for defined in &dictionary.types {
        let content = Content::of(dictionary, &defined.name);
        if matches!(content, Content::Reference) {
            continue;
        }
        let name = format!("{}.{}", dictionary.name, defined.name);
        xml.element("xs:complexType", &[("name", &name)], |xml| {
            xml.element("xs:choice", &[], |xml| match content {
                Content::Choice(members) => {
                    members.iter().try_for_each(|member| value(xml, dictionary, member, &[]))
                }
                Content::Simple(sort) => simple(xml, sort),
                Content::Reference => Ok(()),
            })
        })?;
    }
    Ok(())
}

fn simple(xml: &mut Xml, simple: Simple) -> io::Result<()> {
    let name = simple.element();
    match simple {
        Simple::String => typed(xml, name, "string", &[]),
        Simple::Integer => typed(xml, name, "xs:long", &[]),
        Simple::Real => typed(xml, name, "xs:double", &[]),
        Simple::Boolean => complex(xml, name, &[], |xml| {
            xml.element("xs:choice", &[], |xml| {
                ["true", "false"].iter().try_for_each(|it| complex(xml, it, &[], |_| Ok(())))
            })
        }),
        Simple::Enumeration(items) => xml.element("xs:element", &[("name", name)], |xml| {
            xml.element("xs:simpleType", &[], |xml| {
                xml.element("xs:restriction", &[("base", "xs:token")], |xml| {
                    items.iter().try_for_each(|it| xml.empty("xs:enumeration", &[("value", it)]))
                })
            })
        }),
    }
}

/// Declares an element whose type has no name.
fn complex(
    xml: &mut Xml,
    name: &str,
    occurs: Attributes,
    content: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    let attributes = [&[("name", name)], occurs].concat();
    xml.element("xs:element", &attributes, |xml| xml.element("xs:complexType", &[], content))
}

fn typed(xml: &mut Xml, name: &str, of: &str, occurs: Attributes) -> io::Result<()> {
    xml.empty("xs:element", &[&[("name", name), ("type", of)], occurs].concat())
}

fn required(xml: &mut Xml, name: &str, rule: (&str, &str)) -> io::Result<()> {
    xml.empty("xs:attribute", &[("name", name), rule, ("use", "required")])
}

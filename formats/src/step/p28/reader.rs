//! Instances from XML, one top-level element at a time.

use std::collections::VecDeque;

use super::{
    ids::Ids,
    names::{self, Content},
    value,
};
use crate::{
    Error, Problem,
    input::Input,
    step::{
        dictionary::{Attribute, Dictionary, Entity, Form},
        instance::{Instance, Value},
    },
    text::quote,
    xml::{self, Element},
};

/// Takes any letter case, attributes with or without their entity's name, values with or without
/// their types, and instances that are nested or referred to.
pub(crate) struct Reader<'a> {
    name: &'a str,
    xml: xml::Reader<'a>,
    /// The instance ids seen so far.
    form: Option<Form>,
    /// How many elements of the envelope are open.
    depth: usize,
    ids: Ids,
    /// The instances that have been read from the file, each with its number.
    waiting: VecDeque<(u64, Element)>,
}

impl<'a> Reader<'a> {
    /// Reads up to the first instance, or gives `None` if the root is not that of Part 28.
    pub fn open(input: &'a Input) -> Result<Option<Self>, Error> {
        let mut xml = xml::Reader::new(input)?;
        if !xml.enter()?.is_some_and(|root| root.name.eq_ignore_ascii_case(names::ROOT)) {
            return Ok(None);
        }
        let (ids, waiting) = (Ids::default(), VecDeque::new());
        let mut reader = Self { name: &input.name, xml, form: None, depth: 1, ids, waiting };
        reader.advance()?;
        reader.form = Some(reader.form());
        Ok(Some(reader))
    }

    /// The file's schema. One that names none may use every entity.
    pub fn form(&self) -> Form {
        self.form.unwrap_or(Form::Full)
    }

    /// Hands on every instance, and checks the end of the file.
    pub fn for_each(
        mut self,
        mut take: impl FnMut(Instance) -> Result<(), Error>,
    ) -> Result<(), Error> {
        while let Some((number, element)) = self.waiting.pop_front() {
            take(self.instance(number, element)?)?;
            if self.waiting.is_empty() {
                self.advance()?;
            }
        }
        if let Some((line, id)) = self.ids.dangling() {
            return Err(self.refuse(line, format!("no instance has the id {}", quote(id))));
        }
        self.xml.finish()
    }

    /// Reads on until an instance is ready, or the root has ended.
    fn advance(&mut self) -> Result<(), Error> {
        while self.depth > 0 {
            let Some(element) = self.xml.enter()? else {
                self.depth -= 1;
                continue;
            };
            let (name, line) = (element.name.to_ascii_lowercase(), element.line);
            if let Some(schema) = name.strip_suffix(names::SCHEMA_SUFFIX) {
                self.enter_schema(schema).map_err(|message| self.refuse(line, message))?;
            } else if name == names::DATA {
                self.depth += 1;
            } else if [names::HEADER, names::DATA_HEADER, "express_schema"].contains(&&*name) {
                self.xml.skip()?;
            } else if ["schema_instance", "uos"].contains(&&*name) {
                let message =
                    "this is another binding of Part 28; only the early one, ETEB, is read";
                return Err(self.refuse(line, message.to_owned()));
            } else {
                let element = self.xml.complete(element)?;
                return self.queue(element).map(drop).map_err(|why| self.refuse(line, why));
            }
        }
        Ok(())
    }

    fn enter_schema(&mut self, schema: &str) -> Result<(), String> {
        let form = Form::of_schema(schema).ok_or_else(|| {
            let schema = quote(&schema.to_ascii_uppercase());
            format!("the file is in the schema {schema}; only OPEN_MIND and KEELHUB are read")
        })?;
        if *self.form.get_or_insert(form) != form {
            return Err("a second schema starts here; give it a file of its own".to_owned());
        }
        self.depth += 1;
        Ok(())
    }

    fn queue(&mut self, element: Element) -> Result<u64, String> {
        let number = self.ids.declare(element.attribute_in_any_case("id"), element.line)?;
        self.waiting.push_back((number, element));
        Ok(number)
    }

    fn instance(&mut self, number: u64, mut element: Element) -> Result<Instance, Error> {
        let (dictionary, children) = (self.dictionary(), std::mem::take(&mut element.children));
        let file = self.name;
        let refuse = |line: u32, message: String| {
            let place = match element.attribute_in_any_case("id") {
                "" => format!("{file} line {line}"),
                id => format!("{file} line {line}, instance {}", keelhub_model::excerpt(id)),
            };
            Error::from(Problem::new(place, message))
        };
        let entity = entity(dictionary, &element).map_err(|why| refuse(element.line, why))?;
        let mut values = vec![Value::Unset; entity.attributes.len()];
        for child in children {
            let name = child.name.rsplit('.').next().unwrap_or_default();
            let mut slots = entity.attributes.iter().zip(&mut values);
            let Some((attribute, slot)) = slots.find(|(attribute, _)| is_named(attribute, name))
            else {
                let message = format!("{} has no attribute {}", entity.corrected, quote(name));
                return Err(refuse(child.line, message));
            };
            let line = child.line;
            self.fill(slot, attribute, child)
                .map_err(|why| refuse(line, format!("{}: {why}", attribute.corrected)))?;
        }
        Ok(Instance { line: element.line.into(), ..Instance::new(number, &entity.name, values) })
    }

    /// An aggregate may be given in one element or in several.
    fn fill(
        &mut self,
        slot: &mut Value,
        attribute: &Attribute,
        mut element: Element,
    ) -> Result<(), String> {
        let mut members = match std::mem::replace(slot, Value::Unset) {
            Value::Unset if attribute.aggregate.is_none() => {
                *slot = self.value(&attribute.domain, element, false)?;
                return Ok(());
            }
            Value::Unset => Vec::new(),
            Value::List(members) => members,
            _ => return Err("is given twice; keep one".to_owned()),
        };
        if element.children.len() == 1 && element.text().is_empty() {
            element = element.children.pop_if(|child| is_aggregate(child)).unwrap_or(element);
        }
        if element.text().is_empty() {
            for member in element.children {
                members.push(self.value(&attribute.domain, member, true)?);
            }
        } else {
            members.push(self.value(&attribute.domain, element, false)?);
        }
        if !members.is_empty() {
            *slot = Value::List(members);
        }
        Ok(())
    }

    fn value(&mut self, domain: &str, mut at: Element, is_member: bool) -> Result<Value, String> {
        let dictionary = self.dictionary();
        if !matches!(Content::of(dictionary, domain), Content::Reference) {
            return value::read(dictionary, domain, &at, is_member);
        }
        // An attribute may be named as an entity is.
        let mut may_be_instance = is_member;
        loop {
            let ids = ["refid", "ref"].map(|name| at.attribute_in_any_case(name));
            if let Some(id) = ids.into_iter().find(|id| !id.is_empty()) {
                return Ok(Value::Reference(self.ids.refer(id, at.line)));
            } else if may_be_instance && dictionary.entity(&at.name).is_some() {
                return self.queue(at).map(Value::Reference);
            }
            value::inner(&at)?;
            match at.children.pop() {
                Some(child) => (at, may_be_instance) = (child, true),
                None if at.text().is_empty() => return Ok(Value::Unset),
                None => return Ok(Value::Reference(self.ids.refer(at.text(), at.line))),
            }
        }
    }

    fn dictionary(&self) -> &'static Dictionary {
        Dictionary::of(self.form())
    }

    fn refuse(&self, line: u32, message: String) -> Error {
        Problem::new(format!("{} line {line}", self.name), message).into()
    }
}

/// The entity of an instance that has nothing outside its child elements.
fn entity<'a>(dictionary: &'a Dictionary, element: &Element) -> Result<&'a Entity, String> {
    let entity = dictionary.entity(&element.name).ok_or_else(|| {
        let schema = dictionary.name.to_ascii_uppercase();
        format!("{} is not an entity of {schema}", quote(&element.name))
    })?;
    let names = entity.attributes.iter().flat_map(|it| [&it.name, &it.corrected]);
    let values = names.filter(|name| *name != "id").map(|name| element.attribute_in_any_case(name));
    match values.chain([element.text()]).find(|stray| !stray.is_empty()) {
        Some(stray) => Err(format!("put {} in the element of an attribute", quote(stray))),
        None => Ok(entity),
    }
}

fn is_named(attribute: &Attribute, name: &str) -> bool {
    [&attribute.name, &attribute.corrected].iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// `list`, `set-of-Label` and the like.
fn is_aggregate(element: &Element) -> bool {
    let sort = element.name.split('-').next().unwrap_or_default();
    ["list", "set", "bag", "array"].iter().any(|known| known.eq_ignore_ascii_case(sort))
}

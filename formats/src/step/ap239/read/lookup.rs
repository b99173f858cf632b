//! Looks up the classes, identifiers and dates assigned to an instance. The `take` methods also
//! mark the assignment as used, so that it is not reported as left out.

use super::file::{InstanceError, Link, Node};
use crate::step::{
    ap239::vocabulary::{self as rdl, Class, NULL},
    instance::Value,
};

/// A class that is assigned to an instance.
#[derive(Clone, Copy)]
pub(super) struct Classified<'a> {
    pub link: Link<'a>,
    pub class: Node<'a>,
    pub library: &'a str,
    pub name: &'a str,
}

impl<'a> Classified<'a> {
    /// Partners put the standard classes in libraries of their own, so a standard class matches in
    /// any library except Keelhub's.
    pub fn is(self, Class(library, name): Class<'_>) -> bool {
        let is_standard = library == rdl::STANDARD && !self.library.starts_with(rdl::OWN);
        self.name == name && (self.library == library || is_standard)
    }

    pub fn take(self) -> &'a str {
        self.link.take();
        self.class.take().follow(3).map(Node::take);
        self.name
    }
}

/// An identifier that is assigned to an instance.
#[derive(Clone, Copy)]
pub(super) struct Identified<'a> {
    pub link: Link<'a>,
    pub text: &'a str,
    pub class: Option<Classified<'a>>,
}

impl<'a> Identified<'a> {
    pub fn is(self, class: Class<'_>) -> bool {
        self.class.is_some_and(|own| own.is(class))
    }

    /// How well it serves as its item's id: a code, else a name. The lowest rank is the best.
    fn rank(self) -> Option<u8> {
        let Some(class) = self.class else { return Some(1) };
        let is_name = class.name.to_lowercase().ends_with("name");
        let is_code = class.name.ends_with("_identification_code");
        let rank = if is_name { 2 } else { u8::from(!is_code) };
        (!class.library.starts_with(rdl::OWN)).then_some(rank)
    }

    pub fn owners(self) -> impl Iterator<Item = (Link<'a>, &'a str)> {
        let links = self.link.node.about("ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT");
        links.filter_map(|link| Some((link, link.node.follow(0)?.organization()?)))
    }

    /// Takes the owners that are wanted, and gives the first by name.
    pub fn take_owner(self, is_wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        let (link, name) = self.owners().filter(|it| is_wanted(it.1)).min_by_key(|it| it.1)?;
        link.take().take_class(rdl::OWNER);
        link.node.follow(0)?.take_organization();
        Some(name)
    }

    /// Takes the identifier. A record has no place for its owner, so only an unknown owner counts
    /// as used.
    pub fn take(self) -> &'a str {
        self.take_owner(|owner| owner == rdl::UNKNOWN);
        self.take_alone()
    }

    fn take_alone(self) -> &'a str {
        self.link.take();
        self.class.map(Classified::take);
        self.text
    }
}

impl<'a> Node<'a> {
    /// In order of name, whatever their order in the file.
    pub fn classes(self) -> Vec<Classified<'a>> {
        let classes = self.about("CLASSIFICATION_ASSIGNMENT").filter_map(|link| {
            let class = link.node.follow(0).filter(|class| class.entity().ends_with("CLASS"))?;
            let library = class.follow(3).and_then(|library| library.text(0)).unwrap_or_default();
            Some(Classified { link, class, library, name: class.text(1).or(class.text(0))? })
        });
        let mut classes: Vec<_> = classes.collect();
        classes.sort_by_key(|it| (it.name, it.library));
        classes
    }

    /// Whether the instance is of this class.
    pub fn take_class(self, class: Class<'_>) -> bool {
        self.classes().into_iter().filter(|it| it.is(class)).map(Classified::take).count() > 0
    }

    /// The instance's type in words: its first class, else the attribute `at`.
    pub fn take_word(self, at: usize) -> Option<&'a str> {
        let first = self.classes().into_iter().find(|it| it.library != rdl::OWN);
        first.map(Classified::take).or(self.text(at))
    }

    /// In order of text, whatever their order in the file.
    pub fn identifiers(self) -> Vec<Identified<'a>> {
        let identifiers = self.about("IDENTIFICATION_ASSIGNMENT").filter_map(|link| {
            let class = link.node.classes().into_iter().find(|it| !it.is(rdl::COMMERCIAL));
            Some(Identified { link, text: link.node.literal(0)?, class })
        });
        let mut identifiers: Vec<_> = identifiers.collect();
        identifiers.sort_by_key(|it| (it.text, it.class.map(|class| class.name)));
        identifiers
    }

    /// The identifier of this class.
    pub fn take_label(self, class: Class<'_>) -> Option<&'a str> {
        self.identifiers().into_iter().find(|it| it.is(class)).map(Identified::take)
    }

    /// The identifier that the instance goes by.
    pub fn identity(self) -> Option<Identified<'a>> {
        let ranked = self.identifiers().into_iter().filter_map(|it| Some((it.rank()?, it)));
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, it)| it)
    }

    /// Its identity, else its first attribute.
    pub fn take_id(self) -> Option<&'a str> {
        let assigned = self.identity().map(Identified::take);
        assigned.filter(|id| ![NULL, ""].contains(id)).or(self.text(0))
    }

    pub fn take_name(self) -> Option<&'a str> {
        self.identifiers().into_iter().find(|it| it.rank() == Some(2)).map(Identified::take)
    }

    /// The id of a version. A `/NULL` is none.
    pub fn take_version(self) -> Option<&'a str> {
        let assigned = self.take_label(rdl::VERSION_ID).filter(|id| *id != NULL);
        assigned.or(self.text(0))
    }

    fn organization(self) -> Option<&'a str> {
        let name = || self.identity().map(|it| it.text).or(self.text(1)).or(self.text(0));
        (self.entity() == "ORGANIZATION").then(name)?
    }

    pub fn take_organization(self) -> Option<&'a str> {
        let name = self.organization()?;
        self.take().identity().map(Identified::take_alone);
        Some(name)
    }

    /// The text of the template `assigning_descriptor`.
    pub fn take_description(self) -> Option<&'a str> {
        let descriptors = self.about("DOCUMENT_ASSIGNMENT").filter_map(|link| {
            let is_descriptor = link.node.classes().iter().any(|it| it.is(rdl::DESCRIPTION));
            let document =
                link.node.follow(0).filter(|it| is_descriptor && it.identity().is_none())?;
            Some((document.literal(2)?, link, document))
        });
        let (text, link, document) = descriptors.min_by_key(|it| it.0)?;
        link.take().take_class(rdl::DESCRIPTION);
        document.take();
        Some(text)
    }

    /// The day of a date, or of a date and time, whose time is not taken.
    pub fn take_day(self) -> Result<Option<String>, InstanceError> {
        let date = if self.entity() == "DATE_TIME" { self.take().follow(0) } else { Some(self) };
        let Some(date) = date.filter(|date| date.entity() == "CALENDAR_DATE") else {
            return Ok(None);
        };
        let part = |at| match date.value(at)? {
            Value::Integer(number) => i16::try_from(*number).ok(),
            _ => None,
        };
        let small = |at| i8::try_from(part(at)?).ok();
        let day = (|| jiff::civil::Date::new(part(0)?, small(1)?, small(2)?).ok())();
        let day =
            day.ok_or_else(|| date.fault("is no day; give the year, the month and the day"))?;
        date.take();
        Ok(Some(day.to_string()))
    }
}

//! The names of partners, libraries, versions and records, each parsed once at the edge.

use std::{fmt, str::FromStr};

use keelhub_proto::v1::VersionName;

/// Text that is not a name of the wanted sort.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not {expected}")]
pub struct NameError {
    text: String,
    expected: &'static str,
}

impl NameError {
    pub(crate) fn new(text: &str, expected: &'static str) -> Self {
        Self { text: crate::excerpt(text), expected }
    }
}

macro_rules! serialize_as_text {
    ($($name:ty),*) => {$(
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

serialize_as_text!(PartnerId, LibraryId, Label, LibraryName, VersionId, Selector);

macro_rules! word {
    ($(#[$doc:meta])* $name:ident, $is_valid:expr, $expected:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(String);

        impl $name {
            /// The name as text.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = NameError;

            fn from_str(text: &str) -> Result<Self, NameError> {
                if $is_valid(text) {
                    Ok(Self(text.to_owned()))
                } else {
                    Err(NameError::new(text, $expected))
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }
    };
}

word!(
    /// Identifies an organisation, such as `example-yard`.
    PartnerId,
    |text: &str| is_word(text, 63, b"-") && !text.bytes().any(|byte| byte.is_ascii_uppercase()),
    "a partner id: use up to 63 of a-z, 0-9 and \"-\", starting with a letter or digit"
);

word!(
    /// Identifies a library among those of its owner, such as `catalog`.
    LibraryId,
    |text| is_word(text, 63, b"._-"),
    "a library id: use up to 63 of A-Z, a-z, 0-9, \".\", \"_\" and \"-\", starting with a letter or digit"
);

word!(
    /// Identifies a version among those of its library. Never [`Label::LATEST`].
    Label,
    |text| is_word(text, 64, b"._+-") && text != Label::LATEST,
    "a version label: use up to 64 of A-Z, a-z, 0-9, \".\", \"_\", \"+\" and \"-\", starting with a letter or digit, other than \"latest\""
);

fn is_word(text: &str, max_length: usize, punctuation: &[u8]) -> bool {
    text.len() <= max_length
        && text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || punctuation.contains(&byte))
}

impl PartnerId {
    /// The owner of the built-in libraries.
    pub const STD: &str = "std";
    /// The partner that runs the hub.
    pub const OPERATOR: &str = "operator";
}

impl Label {
    /// Stands for the newest version that is not withdrawn.
    pub const LATEST: &str = "latest";

    /// Reads a label, or `None` for the empty text and `latest`.
    pub fn parse_or_latest(text: &str) -> Result<Option<Self>, NameError> {
        if text.is_empty() || text == Self::LATEST { Ok(None) } else { text.parse().map(Some) }
    }
}

/// `owner/id`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LibraryName {
    /// The only partner that writes the library.
    pub owner: PartnerId,
    /// Which of the owner's libraries.
    pub id: LibraryId,
}

impl LibraryName {
    /// Reads `owner/id`, or `id` as a library of `caller`.
    pub fn parse_for(text: &str, caller: &PartnerId) -> Result<Self, NameError> {
        if text.contains('/') {
            text.parse()
        } else {
            Ok(Self { owner: caller.clone(), id: text.parse()? })
        }
    }
}

impl FromStr for LibraryName {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (owner, id) = text
            .split_once('/')
            .ok_or_else(|| NameError::new(text, "a library: write owner/id"))?;
        Ok(Self { owner: owner.parse()?, id: id.parse()? })
    }
}

impl fmt::Display for LibraryName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.owner, self.id)
    }
}

/// `owner/id@label`: one version, for ever.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VersionId {
    /// The library.
    pub library: LibraryName,
    /// Which of its versions.
    pub label: Label,
}

impl VersionId {
    /// How other libraries refer to the record with this key.
    pub fn reference(&self, key: &str) -> String {
        format!("//{self}/{key}")
    }

    /// Makes a reference in one of this version's records a full one, as other libraries write it.
    pub(crate) fn qualify(&self, reference: &str) -> String {
        if reference.starts_with('/') { reference.to_owned() } else { self.reference(reference) }
    }
}

impl FromStr for VersionId {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (library, label) = text
            .split_once('@')
            .ok_or_else(|| NameError::new(text, "a version: write owner/id@label"))?;
        Ok(Self { library: library.parse()?, label: label.parse()? })
    }
}

impl fmt::Display for VersionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.library, self.label)
    }
}

/// `[owner/]id[@label]`: a version as people name it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Selector {
    owner: Option<PartnerId>,
    id: LibraryId,
    label: Option<Label>,
}

impl Selector {
    /// `owner/id`, or `id` for a library of the caller's own.
    pub fn library(&self) -> String {
        match &self.owner {
            Some(owner) => format!("{owner}/{}", self.id),
            None => self.id.to_string(),
        }
    }

    /// The owner, unless it is the caller.
    pub fn owner(&self) -> Option<&PartnerId> {
        self.owner.as_ref()
    }

    /// The label, unless the latest version is meant.
    pub fn label(&self) -> Option<&Label> {
        self.label.as_ref()
    }

    /// Another version of the same library.
    #[must_use]
    pub fn at(&self, label: Option<Label>) -> Self {
        Self { label, ..self.clone() }
    }
}

impl FromStr for Selector {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (library, label) = match text.split_once('@') {
            None => (text, None),
            Some((library, Label::LATEST)) => (library, None),
            Some((library, label)) => (library, Some(label.parse()?)),
        };
        Ok(match library.split_once('/') {
            Some((owner, id)) => Self { owner: Some(owner.parse()?), id: id.parse()?, label },
            None => Self { owner: None, id: library.parse()?, label },
        })
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.library())?;
        self.label.iter().try_for_each(|label| write!(f, "@{label}"))
    }
}

impl From<LibraryName> for Selector {
    fn from(LibraryName { owner, id }: LibraryName) -> Self {
        Self { owner: Some(owner), id, label: None }
    }
}

impl From<VersionId> for Selector {
    fn from(version: VersionId) -> Self {
        Self { label: Some(version.label), ..version.library.into() }
    }
}

impl From<&Selector> for VersionName {
    fn from(selector: &Selector) -> Self {
        let label = selector.label().map(Label::to_string).unwrap_or_default();
        Self { library: selector.library(), label }
    }
}

impl From<Selector> for VersionName {
    fn from(selector: Selector) -> Self {
        (&selector).into()
    }
}

/// The value of an attribute that refers to another record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reference<'a> {
    /// A key in the same version.
    Local(&'a str),
    /// `//owner/id@label/key`.
    Foreign {
        /// The version that holds the record.
        version: VersionId,
        /// Its key there.
        key: &'a str,
    },
}

impl<'a> Reference<'a> {
    /// Reads a reference.
    pub fn parse(text: &'a str) -> Result<Self, NameError> {
        let error =
            || NameError::new(text, "a reference: write a key, or //owner/id@label/key in full");
        let is_key = |key: &str| !key.is_empty() && !key.starts_with('/');
        if is_key(text) {
            return Ok(Self::Local(text));
        }
        let (library, rest) =
            text.strip_prefix("//").and_then(|rest| rest.split_once('@')).ok_or_else(error)?;
        let (label, key) = rest.split_once('/').filter(|(_, key)| is_key(key)).ok_or_else(error)?;
        let version = VersionId { library: library.parse()?, label: label.parse()? };
        Ok(Self::Foreign { version, key })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selectors_read_back_as_written() {
        for text in ["catalog", "example-pumps/catalog", "catalog@2027.1", "a/H-12@rev+1"] {
            assert_eq!(text.parse::<Selector>().unwrap().to_string(), text);
        }
        assert_eq!("catalog@latest".parse::<Selector>().unwrap().label(), None);
    }

    #[test]
    fn names_that_could_be_mistaken_for_paths_or_flags_are_refused() {
        for text in ["", "..", "a/b/c", "-x", "Yard/a", "a@", "a@b@c", "a b", "a\0", "/a"] {
            assert!(text.parse::<Selector>().is_err(), "{text:?}");
        }
    }

    #[test]
    fn a_foreign_reference_names_one_version_for_ever() {
        let version = "example-pumps/catalog@3".parse().unwrap();
        let reference = Reference::parse("//example-pumps/catalog@3/product/a@b");
        assert_eq!(reference, Ok(Reference::Foreign { version, key: "product/a@b" }));
        for text in ["", "/a", "//a/b/key", "//a/b@latest/key", "//a/b@1/", "//a/b@1//k"] {
            assert!(Reference::parse(text).is_err(), "{text:?}");
        }
    }
}

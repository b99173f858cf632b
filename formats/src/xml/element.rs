//! A small tree.

/// An element, with the content read so far. Names are without their prefixes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Element {
    pub name: String,
    /// The line on which it starts.
    pub line: u32,
    pub children: Vec<Element>,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) text: String,
}

impl Element {
    /// Its own text, without outer white space.
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// Empty if it has no such attribute.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value.trim())
    }

    /// Its own text, white space and all.
    pub fn exact_text(&self) -> &str {
        &self.text
    }

    /// As [`Self::attribute`], whatever the letter case of the name.
    pub fn attribute_in_any_case(&self, name: &str) -> &str {
        let found = self.attributes.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        found.map_or("", |(_, value)| value.trim())
    }

    /// The children of this name.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The element at a path such as `Item/Name`, following the first child of each name.
    pub fn find(&self, path: &str) -> Option<&Self> {
        path.split('/')
            .try_fold(self, |at, name| at.children.iter().find(|child| child.name == name))
    }

    /// As [`Self::find`], unless that holds no text.
    pub fn filled(&self, path: &str) -> Option<&Self> {
        self.find(path).filter(|found| !found.text().is_empty())
    }

    /// Empty if the path leads nowhere.
    pub fn text_at(&self, path: &str) -> &str {
        self.find(path).map_or("", Self::text)
    }
}

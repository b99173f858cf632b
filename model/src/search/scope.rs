//! The versions that one search draws on.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt, io,
    sync::{Arc, LazyLock},
};

use super::{Cache, View, head::Head};
use crate::{
    KindSet, VersionId, cancel,
    words::{Synonyms, Thesaurus},
};

/// Opens another version with only the records that the searcher may read, or gives `None` if it
/// has no access.
pub type OpenView<'a> = &'a mut dyn FnMut(&VersionId) -> io::Result<Option<Box<dyn View>>>;

/// The versions whose products are searched, and those that only give synonyms and categories.
pub struct Scope(BTreeMap<VersionId, Member>);

pub(super) struct Member {
    pub view: Box<dyn View>,
    pub head: Arc<Head>,
    is_searched: bool,
}

impl Scope {
    /// Whether a version with records of these kinds may hold synonyms.
    pub fn may_have_synonyms(kinds: KindSet) -> bool {
        static KINDS: LazyLock<KindSet> = LazyLock::new(Synonyms::kinds);
        kinds.intersects(&KINDS)
    }

    /// Opens the indexes of `searched`, building any that is not stored. `open` gives the versions
    /// that define their categories.
    pub fn open(
        cache: &Cache,
        searched: Vec<Box<dyn View>>,
        with_synonyms: Vec<Box<dyn View>>,
        open: OpenView<'_>,
    ) -> io::Result<Self> {
        let mut scope = Self(BTreeMap::new());
        let mut needed = BTreeSet::new();
        for view in searched {
            let head = Head::open(cache, &*view)?;
            needed.extend(head.needs.iter().cloned());
            scope.add(Member { view, head, is_searched: true })?;
        }
        let mut asked = BTreeSet::new();
        while let Some(id) = needed.pop_first() {
            if !scope.0.contains_key(&id)
                && asked.insert(id.clone())
                && let Some(view) = open(&id)?
            {
                let head = Head::open_vocabulary(cache, &*view)?;
                needed.extend(head.needs.iter().cloned());
                scope.add(Member { view, head, is_searched: false })?;
            }
        }
        for view in with_synonyms {
            let head = Head::open_vocabulary(cache, &*view)?;
            if !head.vocabulary.synonyms.is_empty() {
                scope.add(Member { view, head, is_searched: false })?;
            }
        }
        Ok(scope)
    }

    /// A scope that only gives synonyms. It builds no index.
    pub fn of_synonyms(cache: &Cache, views: Vec<Box<dyn View>>) -> io::Result<Self> {
        Self::open(cache, Vec::new(), views, &mut |_| Ok(None))
    }

    fn add(&mut self, member: Member) -> io::Result<()> {
        member.view.record_read();
        self.0.entry(member.view.id().clone()).or_insert(member);
        cancel::check()
    }

    /// The searched versions, in order.
    pub(super) fn searched(&self) -> impl Iterator<Item = &Member> {
        self.0.values().filter(|member| member.is_searched)
    }

    /// The synonyms of all its versions.
    pub fn thesaurus(&self) -> Thesaurus<'_> {
        self.0.values().map(|member| &member.head.vocabulary.synonyms).collect()
    }

    /// The versions that are over a limit of the index, and so give nothing.
    pub(super) fn too_large(&self) -> impl Iterator<Item = &VersionId> {
        self.0.iter().filter(|(_, member)| member.head.is_too_large).map(|(id, _)| id)
    }

    /// A version, and all those in the scope that its categories need.
    pub(super) fn with_needs(&self, id: &VersionId) -> Vec<&Member> {
        let (mut members, mut seen, mut pending) = (Vec::new(), BTreeSet::new(), vec![id]);
        while let Some(id) = pending.pop() {
            if let Some(member) = self.0.get(id).filter(|_| seen.insert(id)) {
                pending.extend(&member.head.needs);
                members.push(member);
            }
        }
        members
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

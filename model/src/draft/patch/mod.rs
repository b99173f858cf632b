//! The fast path for a small change to a large version, which reads only the related records.
//!
//! It can show that a change keeps every rule, but never rejects one. If it finds a fault, or meets
//! a rule that spans the version, it gives up and the whole version is checked.

#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, io};

use keelhub_proto::Kind;

use super::{Changes, Draft, Resolver, Sealed, Target, breakdowns, graph_builder::unique_values};
use crate::{
    KindSet, Manifest, Page, RawRecord, Reference, Snapshot,
    propagate::spread_to_referrers,
    reading::{CommercialNames, Rule},
    schema::PROPERTIES,
};

/// Beyond this many records and deletions, looking each up costs more than a full scan.
const MAX_EDITS: usize = 10_000;
/// The limit on the records that are sent or replaced, since all are kept in memory.
const MAX_BYTES: usize = 16 << 20;
/// How many times a change is followed from properties to their relations. Each round may read many
/// pages.
const MAX_ROUNDS: usize = 4;

/// A key whose record differs.
struct Edit {
    before: Option<RawRecord>,
    after: Option<RawRecord>,
    commercial: bool,
}

/// A version as edits to its base.
struct Patch<'a> {
    base: &'a Snapshot,
    edits: BTreeMap<String, Edit>,
}

impl Draft {
    /// Applies the draft to `base`, or returns `None` if the fast path cannot show that the result
    /// is valid. In that case no page goes to `store`.
    pub(super) fn patch(
        &self,
        base: &Snapshot,
        resolver: &mut dyn Resolver,
        store: &mut dyn FnMut(Page) -> io::Result<()>,
    ) -> io::Result<Option<Sealed>> {
        if self.rule.as_ref().is_some_and(|rule| !rule.holds_in_base) {
            return Ok(None);
        }
        let Some(edits) = self.edits(base)? else { return Ok(None) };
        let mut patch = Patch { base, edits };
        let count =
            |sides| patch.edits.values().filter(|edit| edit.sides() == sides).count() as u64;
        let mut changes = Changes {
            added: count((false, true)),
            changed: count((true, true)),
            removed: count((true, false)),
            ..Changes::default()
        };
        let records = (base.record_count() + changes.added).saturating_sub(changes.removed);
        let is_valid = self.check_count(records).is_ok()
            && patch.edits.values().all(Edit::is_local)
            && patch.follow_references(resolver)?
            && patch.leaves_none_dangling()?
            && self.rule.as_ref().map_or(Ok(true), |rule| patch.agrees_with(rule))?;
        if !is_valid {
            return Ok(None);
        }
        let Some(touched) = patch.touched(true)?.zip(patch.touched(false)?) else {
            return Ok(None);
        };
        (changes.touched, changes.touched_technical) = touched;
        let (manifest, unlisted) = (patch.cut_pages(store)?, CommercialNames::default());
        Ok(Some(Sealed { manifest, changes, unchecked: 0, unlisted }))
    }

    /// The edits to `base`. `None` if they are too many or too large, a record is invalid, a key is
    /// repeated, or a deleted key does not exist.
    fn edits(&self, base: &Snapshot) -> io::Result<Option<BTreeMap<String, Edit>>> {
        if self.problems.count > 0 || self.count as usize + self.deletions.len() > MAX_EDITS {
            return Ok(None);
        }
        let mut sent: BTreeMap<_, _> = self.deletions.iter().map(|k| (k.clone(), None)).collect();
        let mut bytes = 0;
        for entry in self.sorter.entries()? {
            let (record, _) = entry?;
            bytes += record.as_bytes().len();
            if bytes > MAX_BYTES || sent.insert(record.key().to_owned(), Some(record)).is_some() {
                return Ok(None);
            }
        }
        let mut edits = BTreeMap::new();
        for (key, after) in sent {
            let (before, commercial) = base.find(&key)?.unzip();
            bytes += before.as_ref().map_or(0, |before| before.as_bytes().len());
            if bytes > MAX_BYTES {
                return Ok(None);
            }
            if before != after {
                let before = before.as_ref().map(RawRecord::detached);
                edits.insert(key, Edit { before, after, commercial: commercial == Some(true) });
            } else if after.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(edits))
    }
}

impl Edit {
    fn sides(&self) -> (bool, bool) {
        (self.before.is_some(), self.after.is_some())
    }

    /// Whether the edit can be checked from the records that it refers to and that refer to it
    /// alone.
    fn is_local(&self) -> bool {
        let Some(after) = &self.after else { return true };
        let entity = after.entity_type();
        if entity.hierarchy.is_some() || breakdowns::has_rules_for(entity) {
            return false;
        }
        let Some(before) = &self.before else { return entity.unique.is_empty() };
        // In a cycle of references, a record that has lost its reason to be commercial would
        // otherwise inherit the stale status back from its neighbours.
        let keeps_commercial_cause = !self.commercial
            || after.is_commercial()
            || !before.is_commercial() && targets(before).eq(targets(after));
        before.kind() == after.kind()
            && unique_values(before).map(|(_, v)| v).eq(unique_values(after).map(|(_, v)| v))
            && keeps_commercial_cause
    }
}

fn targets(record: &RawRecord) -> impl Iterator<Item = &str> {
    record.references().map(|(_, target)| target)
}

impl Patch<'_> {
    /// The record with this key in the new version, and whether it is commercial.
    fn find(&self, key: &str) -> io::Result<Option<(RawRecord, bool)>> {
        match self.edits.get(key) {
            Some(edit) => Ok(edit.after.clone().map(|after| (after, edit.commercial))),
            None => self.base.find(key),
        }
    }

    /// Decides which new records are commercial. Returns whether every reference that was sent is
    /// valid, and no changed record moves between technical and commercial.
    fn follow_references(&mut self, resolver: &mut dyn Resolver) -> io::Result<bool> {
        let numbers: BTreeMap<_, u32> = self.edits.keys().map(String::as_str).zip(0..).collect();
        let mut marks = vec![false; numbers.len()];
        let mut among_edits = Vec::new();
        for ((from, edit), mark) in (0..).zip(self.edits.values()).zip(&mut marks) {
            let Some(after) = &edit.after else { continue };
            *mark = after.is_commercial();
            for (attribute, text) in after.references() {
                let (target, is_foreign) = match Reference::parse(text) {
                    Ok(Reference::Local(key)) => (self.find(key)?.into(), false),
                    Ok(Reference::Foreign { version, key }) => {
                        let is_carried = edit.before.iter().flat_map(targets).any(|t| t == text);
                        (resolver.resolve(&version, key, is_carried)?, true)
                    }
                    Err(_) => return Ok(false),
                };
                let Target::Found { kind, commercial } = target else { return Ok(false) };
                let needs_mark = is_foreign && commercial && !after.is_commercial();
                if needs_mark || !attribute.targets().is_some_and(|kinds| kinds.contains(kind)) {
                    return Ok(false);
                }
                match numbers.get(text) {
                    Some(to) => among_edits.push((from, *to)),
                    None => *mark |= commercial,
                }
            }
        }
        spread_to_referrers(&mut marks, among_edits.into_iter());
        for (edit, mark) in self.edits.values_mut().zip(marks) {
            match edit.sides() {
                (false, _) => edit.commercial = mark,
                (true, true) if edit.commercial != mark => return Ok(false),
                (true, _) => {}
            }
        }
        Ok(true)
    }

    /// Whether the edits neither bring a property that the reading makes commercial, nor a
    /// commercial one that it lacks. A new property comes with a new relation to its item.
    fn agrees_with(&self, rule: &Rule) -> io::Result<bool> {
        for Edit { before, after, .. } in self.edits.values() {
            let Some(after) = after else { continue };
            let is_renamed = |before: &RawRecord| before.text("name") != after.text("name");
            if PROPERTIES.contains(&after.kind()) && before.as_ref().is_some_and(is_renamed) {
                return Ok(false);
            }
            if let Some((item, property)) = after.subject().zip(after.property())
                && let Some(((item, _), (property, commercial))) =
                    self.find(item)?.zip(self.find(property)?)
                && !rule.agrees(item.kind(), property.text("name").unwrap_or_default(), commercial)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn leaves_none_dangling(&self) -> io::Result<bool> {
        let deleted = self.edits.iter().filter(|(_, edit)| edit.after.is_none());
        let deleted = deleted.filter_map(|(key, e)| Some((key.clone(), e.before.as_ref()?.kind())));
        let deleted = deleted.collect();
        Ok(self.referrers(&deleted).next().transpose()?.is_none())
    }

    /// The records of the new version that refer to any of `targets`.
    fn referrers(
        &self,
        targets: &BTreeMap<String, Kind>,
    ) -> impl Iterator<Item = io::Result<(RawRecord, bool)>> {
        let is_edited = |(record, _): &(RawRecord, bool)| self.edits.contains_key(record.key());
        let kept = self.base.referrers(targets).filter(move |it| !it.as_ref().is_ok_and(is_edited));
        kept.chain(self.edits.values().filter_map(|Edit { after, commercial, .. }| {
            let after = after.as_ref().filter(|after| after.refers_to_any(targets))?;
            Some(Ok((after.clone(), *commercial)))
        }))
    }

    /// [`Changes::touched`] for a commercial or a technical reader. `None` if it takes more than
    /// [`MAX_ROUNDS`] rounds or [`MAX_EDITS`] records to find out.
    fn touched(&self, sees_commercial: bool) -> io::Result<Option<KindSet>> {
        let is_visible = |commercial: bool| sees_commercial || !commercial;
        let (mut kinds, mut pending) = (KindSet::default(), Vec::new());
        for (key, edit) in self.edits.iter().filter(|(_, edit)| is_visible(edit.commercial)) {
            kinds.extend(edit.before.as_ref().map(RawRecord::kind));
            pending.push(key.clone());
            pending.extend(edit.before.as_ref().and_then(RawRecord::subject).map(str::to_owned));
        }
        let mut reached = foldhash::HashSet::default();
        for _ in 0..MAX_ROUNDS {
            let mut properties = BTreeMap::new();
            while let Some(key) = pending.pop() {
                if reached.insert(key.clone())
                    && let Some((record, _)) = self.find(&key)?
                {
                    kinds.insert(record.kind());
                    pending.extend(record.subject().map(str::to_owned));
                    if PROPERTIES.contains(&record.kind()) {
                        properties.insert(key, record.kind());
                    }
                }
            }
            if properties.is_empty() {
                return Ok(Some(kinds));
            }
            for referrer in self.referrers(&properties) {
                let (record, commercial) = referrer?;
                if pending.len() > MAX_EDITS {
                    return Ok(None);
                }
                let Some(subject) = record.entity_type().subject else { continue };
                let mut ends = record.references().filter(|(end, _)| end.index != subject);
                if is_visible(commercial) && ends.any(|(_, key)| properties.contains_key(key)) {
                    pending.push(record.key().to_owned());
                }
            }
        }
        Ok(None)
    }

    fn cut_pages(&self, store: &mut dyn FnMut(Page) -> io::Result<()>) -> io::Result<Manifest> {
        let mut amend = |part, commercial| {
            let edits = self.edits.iter().filter(|(_, edit)| edit.commercial == commercial);
            let edits = edits.map(|(key, edit)| (key.as_str(), edit.after.as_ref()));
            self.base.amend(part, edits.collect(), store)
        };
        let Manifest { technical, commercial } = self.base.manifest();
        Ok(Manifest { technical: amend(technical, false)?, commercial: amend(commercial, true)? })
    }
}

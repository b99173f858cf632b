//! Derives keys for the instances that a file gives none.
//!
//! A key depends on ids, names and content, never on the number or the place of an instance. Items
//! and properties get the keys that [`keys`] gives them in a table.

use std::collections::{HashMap, HashSet};

use keelhub_model::{RawRecord, VersionId, keys, schema, standard};
use keelhub_proto::Kind;
use sha2::{Digest, Sha256};

use crate::limits::check_shared;

/// The longest chain of references in the published model: from a relation by way of a property,
/// its type and a unit to a library.
const DEPTH: usize = 4;

/// An instance that is a record.
pub(super) struct Node {
    pub kind: Kind,
    pub name: Option<Name>,
}

/// The reference that an instance resolves to.
pub(super) enum Name {
    /// The record with this key.
    Key(String),
    /// This reference to another library.
    Elsewhere(String),
    /// An empty reference.
    Home,
}

impl Name {
    /// How a record refers to it.
    pub fn reference(&self) -> &str {
        match self {
            Self::Key(text) | Self::Elsewhere(text) => text,
            Self::Home => "",
        }
    }
}

/// The parts of a record from which its key can be derived.
pub(super) struct KeyParts {
    kind: Kind,
    /// Its id, or else its name. A property is known by its name first.
    label: Option<String>,
    /// The hash of all but its references.
    content: u128,
    /// The instances that it refers to, by the positions of the attributes.
    targets: Vec<(usize, u64)>,
    subject: Option<u64>,
    /// The property that it gives to its subject.
    property: Option<u64>,
    /// The built-in version that it is the `library` of.
    standard: Option<VersionId>,
}

impl KeyParts {
    /// The key parts of a record whose references are the numbers of instances.
    pub fn of(record: &RawRecord) -> Self {
        let kind = record.kind();
        let number = |text: &str| text.parse().ok();
        let by_name = record.text("name").filter(|_| schema::PROPERTIES.contains(&kind));
        let mut labels = ["id", "identification", "name"].into_iter().map(|it| record.text(it));
        let label = by_name.or_else(|| labels.find_map(|text| text.filter(|t| !t.is_empty())));
        let standard = || {
            let [owner, id, label] = ["owner", "id", "version"].map(|name| record.text(name));
            format!("{}/{}@{}", owner?, id?, label?).parse().ok()
        };
        Self {
            kind,
            label: label.map(str::to_owned),
            content: hash([record.renamed("", |_| String::new()).as_bytes()]),
            targets: (record.references())
                .filter_map(|(attribute, target)| Some((attribute.index, number(target)?)))
                .collect(),
            subject: record.subject().and_then(number),
            property: record.property().and_then(number),
            standard: standard().filter(|version| standard::snapshot(version).is_some()),
        }
    }

    /// The label goes into the record's key, which every reference to the record copies.
    pub fn check_label(&self) -> Result<(), String> {
        check_shared("the id or name", self.label.as_deref().unwrap_or_default())
    }

    fn is_property(&self) -> bool {
        schema::PROPERTIES.contains(&self.kind)
    }
}

/// Names the `unnamed` nodes, except those that only records of other libraries refer to.
///
/// `cited` holds the libraries that named nodes cite, and whether such a node has a key. The result
/// is the nodes that share their key, since nothing tells them apart.
pub(super) fn derive(
    nodes: &mut HashMap<u64, Node>,
    unnamed: &HashMap<u64, KeyParts>,
    cited: &HashSet<(u64, bool)>,
) -> HashSet<u64> {
    let mut naming = Naming { nodes, unnamed, hashes: HashMap::new(), twins: HashSet::new() };
    naming.find_standard_units();
    let carried = naming.carried(cited);
    let open = unnamed.iter().filter(|(n, _)| naming.name(**n).is_none() && !carried.contains(n));
    let open: Vec<_> = open.map(|(number, traits)| (*number, traits)).collect();
    if !open.is_empty() {
        naming.hash_contents(&open);
        naming.assign_keys(&open);
    }
    naming.twins
}

struct Naming<'a> {
    nodes: &'a mut HashMap<u64, Node>,
    unnamed: &'a HashMap<u64, KeyParts>,
    /// The hash of each unnamed node with all that it refers to.
    hashes: HashMap<u64, u128>,
    twins: HashSet<u64>,
}

impl Naming<'_> {
    /// Makes references of the units that a strict file copies from the built-in libraries.
    fn find_standard_units(&mut self) {
        for (&number, traits) in self.unnamed {
            let reference = || {
                let library = |(_, target): &(_, u64)| self.unnamed.get(target)?.standard.as_ref();
                let (version, id) =
                    (traits.targets.iter().find_map(library)?, traits.label.as_ref()?);
                let unit = standard::snapshot(version)?.get(id).ok()??;
                (KeyParts::of(&unit).content == traits.content).then(|| version.reference(id))
            };
            if traits.kind == Kind::LocalizedUnit
                && let Some(reference) = reference()
            {
                self.set(number, Name::Elsewhere(reference));
            }
        }
    }

    /// The nodes that only records of other libraries refer to.
    fn carried(&self, cited: &HashSet<(u64, bool)>) -> HashSet<u64> {
        let mut uses = cited.clone();
        for (&number, traits) in self.unnamed {
            let is_here = self.name(number).is_none();
            uses.extend(traits.targets.iter().map(|&(_, target)| (target, is_here)));
        }
        let only_elsewhere = uses.iter().filter(|(target, _)| !uses.contains(&(*target, true)));
        only_elsewhere.map(|&(target, _)| target).collect()
    }

    /// Hashes in rounds, so that a cycle of references does no harm.
    fn hash_contents(&mut self, open: &[(u64, &KeyParts)]) {
        for _ in 0..=DEPTH {
            let hashes = open.iter().map(|&(number, traits)| (number, self.deep_hash(traits)));
            self.hashes = hashes.collect();
        }
    }

    /// The hash of a node and its targets. A target that has a name counts by that alone.
    fn deep_hash(&self, traits: &KeyParts) -> u128 {
        traits.targets.iter().fold(traits.content, |sum, &(place, target)| {
            let target = match self.name(target) {
                Some(Name::Home) => return sum,
                Some(name) => hash([name.reference()]),
                None => self.hashes.get(&target).copied().unwrap_or_default(),
            };
            hash([sum, place as u128, target].map(u128::to_le_bytes))
        })
    }

    /// Items first, then the properties that they own, then the relations between all those.
    fn assign_keys(&mut self, open: &[(u64, &KeyParts)]) {
        let mut marks = self.hashes.clone();
        for (number, traits) in open {
            let referrer = hash([self.hashes.get(number).unwrap_or(&0).to_le_bytes()]);
            for (_, target) in &traits.targets {
                marks.entry(*target).and_modify(|mark| *mark = mark.wrapping_add(referrer));
            }
        }
        let labelled = |is_property| {
            let open = open.iter().filter(move |(_, traits)| traits.is_property() == is_property);
            open.filter_map(|&(number, traits)| Some((number, traits, traits.label.as_ref()?)))
        };
        let items = labelled(false).map(|(number, it, id)| (number, keys::item(it.kind, id)));
        self.settle(items.collect(), &marks);

        let mut owners = HashMap::<u64, (&str, u64)>::new();
        for &(_, traits) in open {
            if let Some((subject, property)) = traits.subject.zip(traits.property)
                && let Some(Name::Key(key)) = self.name(subject)
            {
                let owner = owners.entry(property).or_insert((key, subject));
                *owner = (*owner).min((key, subject));
            }
        }
        let properties = labelled(true).map(|(number, traits, name)| match owners.get(&number) {
            Some((owner, _)) => (number, keys::part(owner, name)),
            None => (number, keys::item(traits.kind, name)),
        });
        let properties = properties.collect();
        let owners: HashMap<_, _> =
            owners.into_iter().map(|(property, (key, _))| (property, key.to_owned())).collect();
        self.settle(properties, &marks);

        let rest = open.iter().filter(|(_, traits)| traits.label.is_none());
        let rest = rest.map(|&(number, traits)| (number, self.relation_key(traits, &owners)));
        self.settle(rest.collect(), &marks);
    }

    fn relation_key(&self, traits: &KeyParts, owners: &HashMap<u64, String>) -> String {
        let key = |number: Option<u64>| match self.name(number?) {
            Some(Name::Key(key)) => Some(key),
            _ => None,
        };
        let (subject, owner) = (key(traits.subject), traits.property.and_then(|p| owners.get(&p)));
        let digits = || digits(self.deep_hash(traits));
        match (subject, key(traits.property)) {
            (Some(_), Some(property)) if subject == owner => keys::link(property),
            (Some(subject), _) => {
                format!("{}#{}", keys::part(subject, traits.kind.name()), digits())
            }
            (None, _) => keys::item(traits.kind, &digits()),
        }
    }

    /// Gives each node its preferred key. Nodes that prefer the same key append their `marks`.
    fn settle(&mut self, wanted: Vec<(u64, String)>, marks: &HashMap<u64, u128>) {
        let taken = self.nodes.values().filter_map(|node| node.name.as_ref());
        let taken: HashSet<_> = taken.map(Name::reference).collect();
        let mut claims = HashMap::<String, HashMap<u128, Vec<u64>>>::new();
        for (number, key) in wanted {
            let mark = marks.get(&number).copied().unwrap_or_default();
            claims.entry(key).or_default().entry(mark).or_default().push(number);
        }
        let mut settled = Vec::new();
        for (key, claimants) in claims {
            let is_free = claimants.len() == 1 && !taken.contains(key.as_str());
            for (mark, numbers) in claimants {
                let key = if is_free { key.clone() } else { format!("{key}#{}", digits(mark)) };
                settled.push((key, numbers));
            }
        }
        for (key, numbers) in settled {
            if numbers.len() > 1 {
                self.twins.extend(&numbers);
            }
            for number in numbers {
                self.set(number, Name::Key(key.clone()));
            }
        }
    }

    fn name(&self, number: u64) -> Option<&Name> {
        self.nodes.get(&number)?.name.as_ref()
    }

    fn set(&mut self, number: u64, name: Name) {
        self.nodes.entry(number).and_modify(|node| node.name = Some(name));
    }
}

fn hash(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> u128 {
    let digest = parts.into_iter().fold(Sha256::new(), Sha256::chain_update).finalize();
    u128::from_be_bytes(digest.first_chunk().copied().unwrap_or_default())
}

/// Twelve hexadecimal digits, as the variants of a table have.
fn digits(hash: u128) -> String {
    format!("{:012x}", hash >> 80)
}

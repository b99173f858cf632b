use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use bytes::Bytes;
use fastrand::Rng;
use keelhub_proto::{model::Product, v1::Record};

use super::*;
use crate::{
    Base, Digest, PageSource,
    draft::{
        seal::BuiltInOnly,
        tests::{draft, version},
    },
    testing::{has_property, json, product, property},
};

/// A few keys, some beneath others, that a record of any entity may have or name.
const KEYS: [&str; 9] = ["a", "a/h", "a/h/of", "a/note", "a0", "b", "b/h", "b/h/of", "c"];

/// A record that stands a fair chance of fitting among `others`.
fn any_record(key: &str, others: &BTreeMap<&str, RawRecord>, random: &mut Rng) -> RawRecord {
    let (sort, value, is_marked) = (random.u8(..9), random.u8(..2), random.u8(..8) == 0);
    let mut name = |kind: Option<Kind>| {
        let fitting = others.values().filter(|other| kind.is_none_or(|kind| other.kind() == kind));
        let fitting = random.choice(fitting.map(RawRecord::key).collect::<Vec<_>>());
        fitting.filter(|_| random.u8(..12) > 0).unwrap_or(KEYS[random.usize(..KEYS.len())])
    };
    let entity = |entity: String| json(&format!(r#"{{"key":"{key}",{entity}}}"#)).remove(0);
    let record = match sort {
        0 => product(key),
        1 | 2 => property(key, value.into()),
        3 | 4 => has_property(key, name(Some(Kind::Product)), name(Some(Kind::SingleProperty))),
        5 | 6 => entity(format!(r#""approval":{{"item":"{}","status":"s{value}"}}"#, name(None))),
        7 => entity(format!(r#""product_group":{{"id":"G{value}","name":"G{value}"}}"#)),
        _ => {
            let [parent, child] = [(); 2].map(|()| name(Some(Kind::ProductGroup)));
            entity(format!(
                r#""product_group_relation":{{"is_group":"{parent}","is_grouped":"{child}"}}"#
            ))
        }
    };
    if is_marked { record.marked() } else { record }
}

/// Seals the draft by the fast path and by the whole check, which must agree. Returns whether the
/// fast path gave a version, and the manifest if the version is valid.
fn compare(mut draft: Draft, base: &Snapshot) -> (bool, Option<Manifest>) {
    draft.sorter.sort().unwrap();
    let whole = draft.seal_whole(Base::Amend(base), &mut BuiltInOnly, &mut |_| Ok(()));
    let mut pages: Vec<_> = base.manifest().pages().cloned().collect();
    let mut store = |page: Page| {
        pages.push(page.info);
        Ok(())
    };
    let Some(quick) = draft.patch(base, &mut BuiltInOnly, &mut store).unwrap() else {
        assert_eq!(pages.len(), base.manifest().pages().count());
        return (false, whole.ok().map(|whole| whole.manifest));
    };
    let whole = whole.unwrap();
    assert_eq!((&quick.manifest, quick.changes), (&whole.manifest, whole.changes));
    assert!(quick.manifest.pages().all(|page| pages.contains(page)));
    (true, Some(whole.manifest))
}

#[test]
fn along_a_random_history_the_quick_way_never_differs_from_the_whole_check() {
    let mut random = Rng::with_seed(1);
    let (mut records, mut base) = (BTreeMap::new(), Snapshot::default());
    let mut outcomes = BTreeMap::<_, u32>::new();
    for _ in 0..6000 {
        let (mut changes, mut next) = (draft([]), records.clone());
        for _ in 0..random.u8(1..4) {
            let key = KEYS[random.usize(..KEYS.len())];
            if random.u8(..5) == 0 {
                changes.delete(key.to_owned()).unwrap();
                next.remove(key);
            } else {
                let record = any_record(key, &next, &mut random);
                changes.add(record.clone().into_bytes()).unwrap();
                next.insert(key, record);
            }
        }
        let (is_quick, manifest) = compare(changes, &base);
        *outcomes.entry((is_quick, manifest.is_some())).or_default() += 1;
        if manifest.is_some() {
            base = version(next.values().cloned());
            records = next;
        }
    }
    // Quick, valid only by the whole check, and refused.
    assert!(outcomes.len() == 3 && outcomes.values().all(|count| *count > 400), "{outcomes:?}");
}

#[test]
fn a_circle_of_references_turns_technical_with_the_record_that_made_it_commercial() {
    let [first, second] = [("a", "b"), ("b", "a")].map(|(key, item)| {
        json(&format!(r#"{{"key":"{key}","approval":{{"item":"{item}","status":"s"}}}}"#)).remove(0)
    });
    let (_, manifest) = compare(draft([first.clone()]), &version([first.marked(), second]));
    assert_eq!(manifest.unwrap().commercial.pages, []);
}

fn pump(number: u32, bar: f64) -> [RawRecord; 3] {
    let (key, head) = (format!("pump/{number}"), format!("pump/{number}/head"));
    [product(&key), property(&head, bar), has_property(&format!("{head}/of"), &key, &head)]
}

#[test]
fn pages_are_cut_as_if_from_the_start_wherever_records_come_and_go() {
    let base = version((0..1500).step_by(2).flat_map(|number| pump(number, 1.0)));
    assert!(base.manifest().pages().count() > 3);
    for step in [1, 3, 7, 101, 499] {
        let mut changes = draft((1..1600).step_by(2 * step).flat_map(|number| pump(number, 2.0)));
        for record in (0..1500).step_by(2 * step).flat_map(|number| pump(number, 1.0)) {
            changes.delete(record.key().to_owned()).unwrap();
        }
        assert!(compare(changes, &base).0);
    }
}

struct Counting {
    snapshot: Snapshot,
    loaded: AtomicUsize,
}

impl PageSource for Counting {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        self.loaded.fetch_add(hashes.len(), Relaxed);
        let page = |hash| self.snapshot.manifest().pages().find(|page| page.hash == hash).unwrap();
        let pages = self.snapshot.packed_pages(hashes.iter().copied().map(page).collect());
        pages.map(|page| Ok(page?.1)).collect()
    }
}

#[test]
fn a_change_to_one_pump_reads_the_pages_around_it_and_those_that_may_name_it() {
    let far = has_property("z/also", "pump/1", "pump/4000/head");
    let snapshot = version((0..5000).flat_map(|number| pump(number, 1.0)).chain([far]));
    let source = Arc::new(Counting { snapshot: snapshot.clone(), loaded: 0.into() });
    let base = Snapshot::new(snapshot.manifest().clone(), source.clone());

    let mut change = draft(pump(2000, 2.0));
    change.seal(Base::Amend(&base), &mut BuiltInOnly, &mut |_| Ok(())).unwrap();
    assert!(source.loaded.load(Relaxed) < 8 && base.manifest().pages().count() > 20);

    let mut deletion = draft([]);
    for record in pump(4000, 1.0) {
        deletion.delete(record.key().to_owned()).unwrap();
    }
    assert_eq!(compare(deletion, &base), (false, None));
}

#[test]
fn a_change_that_would_fill_memory_is_left_to_the_whole_check() {
    let long = |key: &str| {
        let product = Product { id: key.into(), name: "x".repeat(1_000_000), description: None };
        RawRecord::new(&Record::new(key, product)).unwrap()
    };
    let keys: Vec<_> = (0..=MAX_BYTES / 1_000_000).map(|number| format!("p{number}")).collect();
    let [short, long] = [product, long].map(|make| keys.iter().map(move |key| make(key)));
    let shared = |bar| property("shared", bar);
    let users = (0..MAX_EDITS + 2).map(|n| has_property(&format!("p/{n}"), "p", "shared"));

    for (change, base) in [
        (draft(long.clone()), version(short.clone())),
        (draft(short), version(long)),
        (draft([shared(2.0)]), version(users.chain([product("p"), shared(1.0)]))),
    ] {
        assert!(matches!(compare(change, &base), (false, Some(_))));
    }
}

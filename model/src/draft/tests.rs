use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;
use crate::{
    Digester, KindSet, Snapshot, SnapshotBuilder,
    manifest::ManifestBuilder,
    testing::{has_property, json, product, property, seeded},
};

pub(super) fn draft(records: impl IntoIterator<Item = RawRecord>) -> Draft {
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    records.into_iter().try_for_each(|record| draft.add(record.into_bytes())).unwrap();
    draft
}

pub(super) fn version(records: impl IntoIterator<Item = RawRecord>) -> Snapshot {
    draft(records).check_offline().unwrap().snapshot
}

/// Each problem as "position key attribute: message".
fn problems(lines: &str) -> Vec<String> {
    let Err(DraftError::Invalid(problems)) = draft(json(lines)).check_offline() else {
        panic!("the records were taken for valid");
    };
    let line = |p: &Problem| format!("{} {} {}: {}", p.position(), p.key, p.attribute, p.message);
    problems.listed.iter().map(line).collect()
}

/// Every other library holds commercial properties that only a carried reference reaches.
struct Unshared;

impl Resolver for Unshared {
    fn resolve(&mut self, version: &VersionId, _: &str, is_carried: bool) -> io::Result<Target> {
        Ok(match version.library.owner.as_str() {
            "std" => Target::Found { kind: Kind::LocalizedUnit, commercial: false },
            _ if is_carried => Target::Found { kind: Kind::SingleProperty, commercial: true },
            _ => Target::Missing,
        })
    }
}

fn seal(mut draft: Draft, base: Base<'_>) -> Result<(Snapshot, Changes), DraftError> {
    let mut pages = SnapshotBuilder::new();
    // The pages that an amendment keeps are stored already.
    if let Base::Amend(base) = base {
        let mut cut = ManifestBuilder::default();
        for record in base.records() {
            let record = record?;
            let page = cut.push(&record, base.is_commercial(record.key())?);
            page.iter().try_for_each(|page| pages.store_page(page))?;
        }
        cut.finish().1.iter().try_for_each(|page| pages.store_page(page))?;
    }
    let sealed = draft.seal(base, &mut Unshared, &mut |page| pages.store_page(&page))?;
    Ok((pages.finish_with(sealed.manifest), sealed.changes))
}

#[test]
fn every_problem_is_listed_in_the_order_of_the_source() {
    let found = problems(
        r#"{"key":"z","product":{"id":"z"}}
        {"key":"y","product_property_relation":{"is_property_for":"gone","has_property":"z"}}
        {"key":"x","range_property":{"name":"n","unit_of_measurement":"//std/units@1/BAR","lower_bound":{"integer":4},"upper_bound":{"real":3.5}}}
        {"key":"w","single_property":{"name":"n","unit_of_measurement":"//std/units@1/BAR","single_value":{"real":"NaN"}}}
        {"key":"w","document":{"id":"D","name":"n"}}
        {"key":"zz","document":{"id":"D","name":"n"}}
        {"key":"/v","effectivity":{"item":"z","start_date":"1-3-2027"}}"#,
    );
    let expected = [
        "0 z name: is required",
        "1 y is_property_for: no record has the key \"gone\"",
        "1 y has_property: \"z\" is a product; name a ",
        "2 x lower_bound: lies beyond upper_bound",
        "3 w single_value: NaN is not a finite number",
        "4 w key: an earlier record has this key too",
        "5 zz id: \"w\" has the same id",
        "6 /v key: a key may not start with",
        "6 /v start_date: \"1-3-2027\" is not a date",
    ];
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    for (found, expected) in found.iter().zip(expected) {
        assert!(found.starts_with(expected), "{found}");
    }
}

#[test]
fn a_cycle_is_shown() {
    let found = problems(
        r#"{"key":"a","zone":{"id":"a","name":"a"}}
        {"key":"b","zone":{"id":"b","name":"b"}}
        {"key":"ab","zone_group_relation":{"is_group":"a","is_grouped":"b"}}
        {"key":"ba","zone_group_relation":{"is_group":"b","is_grouped":"a"}}"#,
    );
    assert!(found[0].contains("cycle: a > b > a"), "{found:?}");
}

#[test]
fn only_a_general_breakdown_mixes_kinds() {
    let found = problems(
        r#"{"key":"general","breakdown":{"id":"g","name":"g","kind":1}}
        {"key":"functions","breakdown":{"id":"f","name":"f","kind":2}}
        {"key":"parts","breakdown":{"id":"p","name":"p","kind":3}}
        {"key":"f","breakdown_element":{"breakdown":"functions","id":"f","name":"f"}}
        {"key":"p","breakdown_element":{"breakdown":"parts","id":"p","name":"p"}}
        {"key":"mixed","breakdown_usage":{"breakdown":"general","parent":"f","child":"p"}}
        {"key":"wrong","breakdown_usage":{"breakdown":"functions","parent":"f","child":"p"}}
        {"key":"zone","in_zone":{"item":"f","zone":"p"}}"#,
    );
    assert_eq!(found.len(), 2, "{found:?}");
    assert!(
        found[0].starts_with("6 wrong child: \"p\" is of a physical breakdown, not a functional")
    );
    assert!(found[1].starts_with("7 zone zone:"));
}

#[test]
fn money_and_all_that_refers_to_it_is_commercial() {
    let snapshot = version(json(
        r#"{"key":"p","product":{"id":"p","name":"p"}}
        {"key":"price","single_property":{"name":"price","unit_of_measurement":"//std/currencies@1/EUR","single_value":{"real":5}}}
        {"key":"price/of","product_property_relation":{"is_property_for":"p","has_property":"price"}}
        {"key":"a-note","approval":{"item":"price/of","status":"agreed"}}"#,
    ));
    let technical: Vec<_> = snapshot.technical().records().map(Result::unwrap).collect();
    assert_eq!(technical.iter().map(RawRecord::key).collect::<Vec<_>>(), ["p"]);
    assert_eq!(snapshot.manifest().technical_digest(), version(technical).digest());
}

#[test]
fn only_a_carried_reference_outlives_an_unshare() {
    let records = [product("p"), has_property("r", "p", "//a/prices@1/x")];
    let refused = seal(draft(records.clone()), Base::Replace(&Snapshot::default()));
    assert!(matches!(refused, Err(DraftError::Invalid(Problems { count: 1, .. }))));

    let before = version(records.clone());
    let (after, _) = seal(draft(records), Base::Replace(&before)).unwrap();
    assert!(after.get("r").unwrap().unwrap().is_marked());
}

#[test]
fn a_changed_price_touches_its_product_for_commercial_readers_alone() {
    let price = |amount| property("price", amount).marked();
    let before = version([product("p"), price(1.0), has_property("r", "p", "price")]);
    let (_, changes) = seal(draft([price(2.0)]), Base::Amend(&before)).unwrap();
    let touched = [Kind::Product, Kind::ProductPropertyRelation, Kind::SingleProperty];
    assert_eq!(changes, Changes { changed: 1, touched: touched.into(), ..Changes::default() });
    assert_eq!(changes.touched_technical, KindSet::default());
}

#[test]
fn deleting_what_a_kept_record_needs_is_refused() {
    let before = version([product("p"), property("h", 3.0), has_property("r", "p", "h")]);
    let mut changes = draft([]);
    changes.delete("h".into()).unwrap();
    changes.delete("never".into()).unwrap();
    let Err(DraftError::Invalid(problems)) = seal(changes, Base::Amend(&before)) else {
        panic!("the deletions were taken");
    };
    let keys: Vec<_> = problems.listed.iter().map(|problem| problem.key.as_str()).collect();
    assert_eq!(keys, ["never", "r"]);
}

/// Stored versions and partners' own programs rely on these values. They were computed by a Python
/// script from the method's description.
#[test]
fn the_digest_is_pinned() {
    let empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
    assert_eq!(version([]).digest().to_string(), empty);
    let record = |n| product(&format!("product/{n}"));
    let snapshot =
        version((0..3000).map(|n| if n % 3 == 0 { record(n).marked() } else { record(n) }));
    assert_eq!(
        snapshot.digest().to_string(),
        "a6e1239920298628f4551441fe37be77c919bea254da52a33d57c602dd423367"
    );
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn amending_agrees_with_a_plain_map(
        before in prop::collection::btree_map(0..3000_u32, (0..3_u8, any::<bool>()), 0..2000),
        edits in prop::collection::btree_map(0..3000_u32, any::<Option<bool>>(), 0..20),
    ) {
        let record = |key: u32, value: u8, commercial: bool| {
            let record = property(&format!("k{key}"), value.into());
            (record.key().to_owned(), if commercial { record.marked() } else { record })
        };
        let old: BTreeMap<_, _> = before.iter().map(|(k, (v, c))| record(*k, *v, *c)).collect();
        let (mut new, mut changes) = (old.clone(), draft([]));
        for (key, edit) in edits {
            let (key, record) = record(key, 0, edit.unwrap_or_default());
            if edit.is_some() {
                changes.add(record.clone().into_bytes()).unwrap();
                new.insert(key, record);
            } else if new.remove(&key).is_some() {
                changes.delete(key).unwrap();
            }
        }
        let base = version(old.values().cloned());

        let (amended, counts) = seal(changes, Base::Amend(&base)).unwrap();

        prop_assert_eq!(amended.digest(), version(new.values().rev().cloned()).digest());
        let keys: BTreeSet<_> = old.keys().chain(new.keys()).collect();
        let expected = keys.iter().map(|key| (old.get(*key).cloned(), new.get(*key).cloned()));
        let expected: Vec<_> = expected.filter(|(before, after)| before != after).collect();
        let diff = base.diff(&amended).map(Result::unwrap).map(|c| (c.before, c.after));
        prop_assert_eq!(&diff.collect::<Vec<_>>(), &expected);
        prop_assert_eq!(counts.added + counts.changed + counts.removed, expected.len() as u64);
        let mut digester = Digester::new();
        for (key, record) in &new {
            prop_assert_eq!(amended.get(key).unwrap(), Some(record.clone()));
            digester.push(record, record.is_marked());
        }
        prop_assert_eq!(digester.finish(), amended.digest());
        let manifest = amended.manifest();
        prop_assert_eq!(&crate::Manifest::unpack(&manifest.pack().unwrap()).unwrap(), manifest);
    }
}

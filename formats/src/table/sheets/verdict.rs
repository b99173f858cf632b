//! Decides which sheets of one workbook make its tables.

use std::{cmp::Reverse, collections::HashSet};

use super::profile::Profile;
use crate::TableKind;

/// What becomes of a sheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Read,
    /// It is no table of items, or another sheet is named after its kind.
    LeftOut,
    /// It may belong to a table, and is left out until the user says so.
    Unsure,
    /// It has only more columns for items of other sheets, which a table cannot take in.
    Supplement,
    /// It has ids of a sheet that is read, so the user has to choose.
    Rival,
}

/// A verdict for each sheet, of which at least one is [`Verdict::Read`].
pub(super) fn decide(sheets: &[Profile]) -> Vec<Verdict> {
    let mut verdicts = vec![Verdict::LeftOut; sheets.len()];
    let mut asides: Vec<_> = sheets.iter().map(Profile::is_aside).collect();
    if !asides.contains(&false) {
        // One of them has to be the table.
        let has_table = sheets.iter().any(|sheet| !sheet.ids.is_empty());
        asides = sheets.iter().map(|sheet| has_table && sheet.ids.is_empty()).collect();
    }
    let tables = || sheets.iter().zip(&asides).filter(|(_, aside)| !**aside).map(|(it, _)| it);
    let named: HashSet<_> = tables().filter(|it| it.is_named).map(|it| it.kind).collect();
    let has_catalog = tables().any(|it| it.kind == TableKind::Catalog && !it.is_named);
    let widest = tables().map(|it| it.width).max().unwrap_or(0);
    for &kind in TableKind::ALL {
        let all = sheets.iter().zip(&asides).zip(&mut verdicts);
        let mut group = Vec::new();
        for ((sheet, &is_aside), verdict) in all.filter(|((sheet, _), _)| sheet.kind == kind) {
            if named.contains(&kind) && !sheet.is_named {
                continue;
            }
            if is_aside {
                let lacks_header = sheet.ids.is_empty() && sheet.width >= widest.max(3);
                if lacks_header || sheet.names_id && sheet.has_figures() {
                    *verdict = Verdict::Unsure;
                }
            } else if kind == TableKind::Curves && sheet.is_named {
                // Curves take a sheet for each axis.
                *verdict = Verdict::Read;
            } else if has_catalog && kind != TableKind::Catalog && !sheet.is_named {
                // Only the file's name makes it another kind than its neighbours.
                *verdict = Verdict::Unsure;
            } else {
                group.push((sheet, verdict));
            }
        }
        join(group);
    }
    verdicts
}

/// Adds to the likeliest sheet of one kind those that go on with its table.
fn join(mut group: Vec<(&Profile, &mut Verdict)>) {
    group.sort_by_cached_key(|(sheet, _)| Reverse(sheet.weight()));
    let mut group = group.into_iter();
    let Some((main, verdict)) = group.next() else { return };
    *verdict = Verdict::Read;
    let mut ids = main.ids.clone();
    for (sheet, verdict) in group {
        let overlaps = !sheet.ids.is_disjoint(&ids);
        *verdict = if sheet.ids.is_empty() {
            Verdict::Rival
        } else if overlaps && sheet.ids.is_subset(&ids) && sheet.adds_to(main) {
            Verdict::Supplement
        } else if overlaps && (sheet.has_ids_like(main) || sheet.is_named) {
            Verdict::Rival
        } else if !overlaps && (sheet.resembles(main) || sheet.is_named) {
            ids.extend(&sheet.ids);
            Verdict::Read
        } else {
            Verdict::Unsure
        };
    }
}

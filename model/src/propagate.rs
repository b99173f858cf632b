//! Propagating a mark, such as "commercial", from records to the records that refer to them.

use std::mem;

/// Marks every record that refers, directly or not, to one that is marked.
pub(crate) fn spread_to_referrers(
    marks: &mut [bool],
    references: impl Iterator<Item = (u32, u32)> + Clone,
) {
    let mut reached: Vec<u32> =
        (0..).zip(&*marks).filter(|(_, mark)| **mark).map(|(n, _)| n).collect();
    if reached.is_empty() {
        return;
    }
    // Most references name an unmarked record that refers to nothing, and so stays unmarked.
    let mut may_be_marked = marks.to_vec();
    references.clone().for_each(|(from, _)| may_be_marked[from as usize] = true);
    let mut by_target: Vec<_> = references
        .filter(|(from, to)| !marks[*from as usize] && may_be_marked[*to as usize])
        .map(|(from, to)| (to, from))
        .collect();
    by_target.sort_unstable();
    while let Some(target) = reached.pop() {
        let start = by_target.partition_point(|(to, _)| *to < target);
        for &(_, from) in by_target[start..].iter().take_while(|(to, _)| *to == target) {
            if !mem::replace(&mut marks[from as usize], true) {
                reached.push(from);
            }
        }
    }
}

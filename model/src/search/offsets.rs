//! Finding a group in a sorted list without a search.

/// Where each of `count` groups starts in a list, and where the last ends, given the group of each
/// item in ascending order.
pub(super) fn offsets(groups: impl ExactSizeIterator<Item = usize>, count: usize) -> Vec<usize> {
    let (mut offsets, end) = (Vec::with_capacity(count + 1), groups.len());
    for (place, group) in groups.enumerate() {
        offsets.resize(group + 1, place);
    }
    offsets.resize(count + 1, end);
    offsets
}

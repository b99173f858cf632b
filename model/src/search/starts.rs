//! Finding a group in a sorted list without a search.

/// Where each of `count` groups starts in a list, and where the last ends, given the group of each
/// item in ascending order.
pub(super) fn starts(groups: impl ExactSizeIterator<Item = usize>, count: usize) -> Vec<usize> {
    let (mut starts, end) = (Vec::with_capacity(count + 1), groups.len());
    for (place, group) in groups.enumerate() {
        starts.resize(group + 1, place);
    }
    starts.resize(count + 1, end);
    starts
}

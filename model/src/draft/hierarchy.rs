//! Cycles and depth in a hierarchy.

use std::hash::Hash;

use foldhash::HashMap;

/// A relation that puts `child` under `parent`.
pub(super) struct Link<N> {
    pub relation: u32,
    pub parent: N,
    pub child: N,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// The relations that form a cycle, in order: the child of each is the parent of the next.
    Cycle(Vec<u32>),
    /// The child of this relation lies deeper than the limit.
    TooDeep(u32),
}

#[derive(Clone, Copy)]
enum Visit {
    Unseen,
    /// On the current path of the depth-first search, at this index.
    Open(usize),
    /// Finished. Its subtree has this many levels, itself included.
    Done(u32),
}

/// Finds at most one cycle from each root of a depth-first search, and at most one path of more
/// than `max_depth` levels.
pub(super) fn faults<N: Copy + Eq + Hash>(links: &[Link<N>], max_depth: u32) -> Vec<Fault> {
    let children = children(links);
    let mut visits = vec![Visit::Unseen; children.len()];
    let mut faults = Vec::new();
    let mut too_deep = None;
    for root in 0..children.len() {
        if !matches!(visits[root], Visit::Unseen) {
            continue;
        }
        // Each step is a node, and how many of its children have been entered.
        let mut path = vec![(root, 0)];
        visits[root] = Visit::Open(0);
        let mut has_cycle = false;
        while let Some((node, entered)) = path.last_mut() {
            let Some(&(child, _)) = children[*node].get(*entered) else {
                let deepest = (children[*node].iter())
                    .filter_map(|&(child, relation)| match visits[child] {
                        Visit::Done(levels) => Some((levels, relation)),
                        _ => None,
                    })
                    .max();
                too_deep = too_deep.or(deepest.filter(|(levels, _)| *levels >= max_depth));
                visits[*node] = Visit::Done(deepest.map_or(1, |(levels, _)| levels + 1));
                path.pop();
                continue;
            };
            *entered += 1;
            match visits[child] {
                Visit::Unseen => {
                    visits[child] = Visit::Open(path.len());
                    path.push((child, 0));
                }
                Visit::Open(start) if !has_cycle => {
                    has_cycle = true;
                    let relation =
                        |&(node, entered): &(usize, usize)| children[node][entered - 1].1;
                    faults.push(Fault::Cycle(path[start..].iter().map(relation).collect()));
                }
                Visit::Open(_) | Visit::Done(_) => {}
            }
        }
    }
    faults.extend(too_deep.map(|(_, relation)| Fault::TooDeep(relation)));
    faults
}

/// The adjacency list: numbers the nodes, and gives each one's children with the relations to them.
fn children<N: Copy + Eq + Hash>(links: &[Link<N>]) -> Vec<Vec<(usize, u32)>> {
    let mut numbers = HashMap::default();
    let mut children: Vec<Vec<_>> = Vec::new();
    for link in links {
        let [parent, child] = [link.parent, link.child].map(|node| {
            *numbers.entry(node).or_insert_with(|| {
                children.push(Vec::new());
                children.len() - 1
            })
        });
        children[parent].push((child, link.relation));
    }
    children
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faults_of(pairs: impl IntoIterator<Item = (u32, u32)>, max_depth: u32) -> Vec<Fault> {
        let link = |(relation, (parent, child))| Link { relation, parent, child };
        faults(&(0..).zip(pairs).map(link).collect::<Vec<_>>(), max_depth)
    }

    #[test]
    fn two_ways_to_one_child_are_no_cycle() {
        assert_eq!(faults_of([(0, 1), (0, 2), (1, 3), (2, 3)], 3), []);
    }

    #[test]
    fn a_cycle_is_given_without_the_way_into_it() {
        assert_eq!(faults_of([(0, 1), (1, 2), (2, 3), (3, 1)], 9), [Fault::Cycle(vec![1, 2, 3])]);
        assert_eq!(faults_of([(5, 5)], 9), [Fault::Cycle(vec![0])]);
    }

    #[test]
    fn depth_is_counted_in_levels_without_using_the_stack() {
        let chain = |levels: u32| (1..levels).map(|level| (level - 1, level));
        assert_eq!(faults_of(chain(1000), 1000), []);
        assert_eq!(faults_of(chain(1001), 1000), [Fault::TooDeep(0)]);
        assert_eq!(faults_of(chain(200_000), 1000).len(), 1);
    }
}

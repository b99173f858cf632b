//! Doubts, gathered into the questions that a user answers.

use keelhub_formats::Doubt;

/// The doubts of each kind in each column, in the order found. One answer serves for a group.
pub fn groups(doubts: &[Doubt]) -> Vec<Vec<&Doubt>> {
    let mut groups = Vec::<Vec<&Doubt>>::new();
    for doubt in doubts {
        match groups.iter_mut().find(|group| group.first().is_some_and(|it| it.is_like(doubt))) {
            Some(group) => group.push(doubt),
            None => groups.push(vec![doubt]),
        }
    }
    groups
}

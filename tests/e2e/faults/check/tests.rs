//! Each checker catches the flaw that is planted for it.

use super::breaches;
use crate::faults::history::{Feed, History, OWNER, Read, SUPPLIER, Stored, Write, YARD};

const WHOLE: u64 = 100;
const TECHNICAL: u64 = 50;

/// Five versions, pushed one after another. A watcher heard them all, and resumed after the third.
fn sound() -> History {
    let mut history = History::default();
    for number in 1..=5_u32 {
        let (id, event, time) = (format!("push {number}"), format!("v{number}"), u64::from(number));
        history.writes.push(Write {
            id: Some(id.clone()),
            during: 2 * time..2 * time + 1,
            event: Some(event.clone()),
            expected: Some(i64::from(number) - 1),
            content: Some((WHOLE, TECHNICAL)),
            audience: vec![SUPPLIER, YARD],
            ..Write::default()
        });
        history.replay.push(event.clone());
        history.stock.push(Stored { event, id, number: number.into() });
    }
    history.feeds.push(Feed { partner: YARD, events: history.replay.clone(), seams: vec![3] });
    history.reads.extend([read(YARD, WHOLE), read(OWNER, TECHNICAL)]);
    history
}

fn read(partner: &'static str, content: u64) -> Read {
    Read { partner, version: "v1".into(), is_granted: true, content: Some(content) }
}

fn broken_by<T>(plant: impl FnOnce(&mut History) -> T) -> Vec<&'static str> {
    let mut history = sound();
    plant(&mut history);
    breaches(&history).into_keys().collect()
}

#[test]
fn a_sound_history_passes() {
    assert_eq!(broken_by(|_| ()), [""; 0]);
}

#[test]
fn a_gap_is_caught() {
    assert_eq!(broken_by(|it| it.feeds[0].events.pop()), ["gapless"]);
    assert_eq!(broken_by(|it| it.feeds[0].events.remove(3)), ["gapless", "resumable"]);
}

#[test]
fn a_double_is_caught() {
    assert_eq!(broken_by(|it| it.feeds[0].events.push("v5".into())), ["unique"]);
    assert_eq!(broken_by(|it| it.feeds[0].events.insert(3, "v3".into())), ["resumable", "unique"]);
    let again = Stored { event: "v6".into(), id: "push 5".into(), number: 6 };
    assert_eq!(broken_by(|it| it.stock.push(again)), ["atomic", "idempotent"]);
}

#[test]
fn a_reordering_is_caught_even_if_all_watchers_agree_on_it() {
    assert_eq!(broken_by(|it| it.feeds[0].events.swap(0, 1)), ["ordered"]);
    let swap_everywhere = |history: &mut History| {
        history.replay.swap(0, 1);
        history.feeds[0].events.swap(0, 1);
    };
    assert_eq!(broken_by(swap_everywhere), ["ordered"]);
}

#[test]
fn a_loss_is_caught() {
    assert_eq!(broken_by(|it| it.stock.pop()), ["durable"]);
    assert_eq!(broken_by(|it| it.replay.pop()), ["durable"]);
    assert_eq!(broken_by(|it| it.reads[0].content = None), ["durable"]);
}

#[test]
fn a_torn_changed_or_invalid_version_is_caught() {
    assert_eq!(broken_by(|it| it.reads[0].content = Some(99)), ["atomic"]);
    assert_eq!(broken_by(|it| it.reads.push(read(YARD, TECHNICAL))), ["immutable"]);
    assert_eq!(broken_by(|it| it.writes[0].is_invalid = true), ["valid"]);
}

#[test]
fn a_stale_write_or_a_second_answer_is_caught() {
    assert_eq!(broken_by(|it| it.writes[2].expected = Some(1)), ["idempotent"]);
    let refused = Write { id: Some("push 1".into()), ..Write::default() };
    assert_eq!(broken_by(|it| it.writes.push(refused)), ["idempotent"]);
}

#[test]
fn a_leak_is_caught() {
    assert_eq!(broken_by(|it| it.writes[0].audience.pop()), ["confidential"]);
    assert_eq!(broken_by(|it| it.reads[0].is_granted = false), ["confidential"]);
    assert_eq!(broken_by(|it| it.reads[1].content = Some(WHOLE)), ["confidential"]);
}

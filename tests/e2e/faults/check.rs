//! A checker for each guarantee, which gives the first breach that it finds in a history.

mod tests;

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::{Result, ensure};

use super::history::{History, OWNER, Read, SUPPLIER, Write};

type Checker = fn(&History) -> Result<()>;

const GUARANTEES: [(&str, Checker); 10] = [
    ("durable", durable),
    ("atomic", atomic),
    ("valid", valid),
    ("immutable", immutable),
    ("idempotent", idempotent),
    ("ordered", ordered),
    ("unique", unique),
    ("gapless", gapless),
    ("resumable", resumable),
    ("confidential", confidential),
];

/// The guarantees that the history breaks, and how.
pub fn breaches(history: &History) -> BTreeMap<&'static str, String> {
    let check = |(name, checker): (_, Checker)| Some((name, checker(history).err()?.to_string()));
    GUARANTEES.into_iter().filter_map(check).collect()
}

/// Every acknowledged write is there at the end, and whatever was granted could be read.
fn durable(history: &History) -> Result<()> {
    let stock: HashSet<_> = history.stock.iter().map(|it| (&it.id, it.event.as_str())).collect();
    let replay = places(&history.replay);
    for (write, event) in history.acknowledged() {
        let is_stored = write.id.as_ref().is_none_or(|id| stock.contains(&(id, event)));
        ensure!(is_stored && replay.contains_key(event), "{write:?} is lost");
    }
    for read in &history.reads {
        ensure!(read.content.is_some() || !read.is_granted, "{read:?} found nothing");
    }
    Ok(())
}

/// A version holds all that its push sent, and only an acknowledged write leaves anything behind.
fn atomic(history: &History) -> Result<()> {
    let writes = by_event(history);
    for event in history.stock.iter().map(|stored| &stored.event).chain(&history.replay) {
        ensure!(writes.contains_key(event.as_str()), "no write was answered with {event:?}");
    }
    for (read, content) in found(history) {
        let sent = writes.get(read.version.as_str()).and_then(|write| write.content);
        let is_whole = sent.is_some_and(|(all, technical)| [all, technical].contains(&content));
        ensure!(is_whole, "{read:?} is not what was pushed");
    }
    Ok(())
}

/// No push that breaks a rule is taken.
fn valid(history: &History) -> Result<()> {
    let stock: HashSet<_> = history.stock.iter().map(|stored| &stored.id).collect();
    for write in history.writes.iter().filter(|write| write.is_invalid) {
        let is_stored = write.id.as_ref().is_some_and(|id| stock.contains(id));
        ensure!(write.event.is_none() && !is_stored, "{write:?} was taken");
    }
    Ok(())
}

/// A partner reads a version the same every time.
fn immutable(history: &History) -> Result<()> {
    let mut first = HashMap::new();
    for (read, content) in found(history) {
        let before = *first.entry((read.partner, &read.version)).or_insert(content);
        ensure!(content == before, "{read:?} differs from an earlier read");
    }
    Ok(())
}

/// A request id has one answer and one effect, which comes right after what the write expected.
fn idempotent(history: &History) -> Result<()> {
    let mut numbers = HashMap::new();
    for stored in &history.stock {
        ensure!(numbers.insert(&stored.id, stored.number).is_none(), "{stored:?} is a double");
    }
    let mut answers = HashMap::new();
    for write in &history.writes {
        let Some(id) = &write.id else { continue };
        let first = *answers.entry(id).or_insert(&write.event);
        ensure!(write.event == *first, "{write:?} was first answered with {first:?}");
        if let Some((expected, &number)) = write.expected.zip(numbers.get(id)) {
            ensure!(number == expected + 1, "{write:?} was stale, yet became number {number}");
        }
    }
    Ok(())
}

/// All watchers hear one order, in which no write follows one that began after it was answered.
fn ordered(history: &History) -> Result<()> {
    let (writes, mut latest_start) = (by_event(history), 0);
    for write in history.replay.iter().filter_map(|event| writes.get(event.as_str())) {
        ensure!(write.during.end > latest_start, "{write:?} comes after a later write");
        latest_start = latest_start.max(write.during.start);
    }
    let replay = places(&history.replay);
    for feed in &history.feeds {
        let mut latest = 0;
        for (event, &place) in feed.events.iter().filter_map(|it| replay.get_key_value(&**it)) {
            ensure!(place >= latest, "{} heard {event:?} too late", feed.partner);
            latest = place;
        }
    }
    Ok(())
}

/// Nobody hears an event twice.
fn unique(history: &History) -> Result<()> {
    let feeds = history.feeds.iter().map(|feed| (feed.partner, &feed.events));
    for (partner, events) in feeds.chain([(SUPPLIER, &history.replay)]) {
        let mut heard = HashSet::new();
        for event in events {
            ensure!(heard.insert(event), "{partner} heard {event:?} twice");
        }
    }
    Ok(())
}

/// Every watcher hears of every acknowledged write that concerns it.
fn gapless(history: &History) -> Result<()> {
    for feed in &history.feeds {
        let heard = places(&feed.events);
        for (write, event) in history.acknowledged() {
            let is_due = write.audience.contains(&feed.partner);
            ensure!(!is_due || heard.contains_key(event), "{} missed {event:?}", feed.partner);
        }
    }
    Ok(())
}

/// A watch that carries on from a cursor begins with the very next event that is due to it.
fn resumable(history: &History) -> Result<()> {
    let writes = by_event(history);
    for feed in &history.feeds {
        let is_due = |event: &&String| {
            writes.get(event.as_str()).is_some_and(|write| write.audience.contains(&feed.partner))
        };
        let due = || history.replay.iter().filter(is_due).map(Some);
        let successors: HashMap<_, _> = [None].into_iter().chain(due()).zip(due()).collect();
        for (before, after) in feed.seams.iter().map(|&seam| feed.events.split_at(seam)) {
            let (last, next) = (before.iter().rfind(is_due), after.iter().find(is_due));
            let is_seamless = successors.get(&last).copied().flatten() == next;
            ensure!(is_seamless, "{} resumed after {last:?} with {next:?}", feed.partner);
        }
    }
    Ok(())
}

/// Nobody hears or reads what was not granted, and the ship's owner never gets a price.
fn confidential(history: &History) -> Result<()> {
    let writes = by_event(history);
    for feed in &history.feeds {
        for write in feed.events.iter().filter_map(|event| writes.get(event.as_str())) {
            let may_hear =
                write.audience.contains(&feed.partner) || write.passer_by == Some(feed.partner);
            ensure!(may_hear, "{} heard of {write:?}", feed.partner);
        }
    }
    for (read, content) in found(history) {
        let sent = writes.get(read.version.as_str()).and_then(|write| write.content);
        let has_prices = sent.is_some_and(|(all, technical)| content == all && all != technical);
        ensure!(read.is_granted, "{read:?} was not refused");
        ensure!(read.partner != OWNER || !has_prices, "{read:?} holds commercial records");
    }
    Ok(())
}

/// The first write that was answered with each event.
fn by_event(history: &History) -> HashMap<&str, &Write> {
    let mut writes = HashMap::new();
    for (write, event) in history.acknowledged() {
        writes.entry(event).or_insert(write);
    }
    writes
}

fn found(history: &History) -> impl Iterator<Item = (&Read, u64)> {
    history.reads.iter().filter_map(|read| Some((read, read.content?)))
}

fn places(events: &[String]) -> HashMap<&str, usize> {
    events.iter().map(String::as_str).zip(0..).collect()
}

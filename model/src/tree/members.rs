//! The members of hierarchies, each read once however many places it has.

use std::{io, rc::Rc};

use foldhash::HashMap;
use jiff::civil::Date;
use keelhub_proto::{Kind, v1::Item};

use crate::{Reader, budget::Budget, parse_date, realization};

/// The parts of a node that are the same in each of a record's places.
pub(super) struct Member {
    pub item: Item,
    pub realized_by: Vec<Item>,
    pub zones: Vec<Item>,
}

pub(super) struct Members<'a> {
    reader: &'a Reader<'a>,
    budget: &'a Budget,
    date: Option<Date>,
    known: HashMap<&'a str, Rc<Member>>,
    effective: HashMap<&'a str, bool>,
}

impl<'a> Members<'a> {
    pub(super) fn new(reader: &'a Reader<'a>, budget: &'a Budget, date: Option<Date>) -> Self {
        Self { reader, budget, date, known: HashMap::default(), effective: HashMap::default() }
    }

    pub(super) fn get(&mut self, reference: &'a str) -> io::Result<Rc<Member>> {
        if let Some(known) = self.known.get(reference) {
            return Ok(known.clone());
        }
        let size = Budget::for_result();
        let item = |reference: &str| io::Result::Ok(size.keep(self.reader.item(reference)?)?);
        let mut member =
            Member { item: item(reference)?, realized_by: Vec::new(), zones: Vec::new() };
        for relation in self.reader.about(reference)? {
            if let Some((_, realizer)) = realization::realizer(&relation) {
                member.realized_by.push(item(realizer)?);
            } else if relation.kind() == Kind::InZone {
                member.zones.extend(relation.text("zone").map(item).transpose()?);
            }
        }
        self.budget.charge(size_of::<Member>() + size.used())?;
        Ok(self.known.entry(reference).or_insert(Rc::new(member)).clone())
    }

    /// A record with no effectivity is always effective. Otherwise one of its periods must contain
    /// the day, its ends included.
    pub(super) fn is_effective(&mut self, reference: &'a str) -> io::Result<bool> {
        let Some(date) = self.date else { return Ok(true) };
        if let Some(known) = self.effective.get(reference) {
            return Ok(*known);
        }
        let mut periods = self.reader.about(reference)?;
        periods.retain(|record| record.kind() == Kind::Effectivity);
        let is_effective = periods.is_empty()
            || periods.iter().any(|period| {
                let [start, end] =
                    ["start_date", "end_date"].map(|end| period.text(end).and_then(parse_date));
                start.is_none_or(|start| start <= date) && end.is_none_or(|end| date <= end)
            });
        self.effective.insert(reference, is_effective);
        Ok(is_effective)
    }
}

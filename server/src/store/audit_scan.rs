//! Searching a partner's audit entries in steps, since a filter may pass over very many of them.

use keelhub_proto::v1::AuditEntry;

use super::{
    Store,
    audit::{self, Filter, Place},
    sql::sql,
};
use crate::{caller::Caller, error::Result};

/// How many entries one statement looks at. The connection is given back between statements.
const STEP_ENTRIES: u32 = 10_000;

/// The newest entries that the caller may see and the filter passes, from before a place.
pub(crate) async fn list(
    store: &Store,
    caller: &Caller,
    filter: Filter,
    mut before: Place,
    limit: u32,
) -> Result<Vec<(Place, AuditEntry)>> {
    let Filter { kind, partner, subject, since } = &filter;
    if *kind == 0 && partner.is_empty() && subject.is_empty() {
        return audit::list(&mut store.read().await?, caller, filter, before, limit).await;
    }
    let mut found = Vec::new();
    loop {
        let connection = &mut store.read().await?;
        let end = sql!(
            "SELECT happened_at FROM audit
             WHERE viewer = $1 AND happened_at <= $2 AND happened_at >= $3
             ORDER BY happened_at DESC LIMIT 1 OFFSET $4",
            &caller.partner,
            before.0,
            *since,
            STEP_ENTRIES,
        );
        let end: Option<i64> = end.optional(connection).await?.map(|(time,)| time);
        let (partner, subject) = (partner.clone(), subject.clone());
        let step = Filter { kind: *kind, partner, subject, since: end.unwrap_or(*since) };
        found.extend(audit::list(connection, caller, step, before, limit).await?);
        match end {
            Some(time) if found.len() < limit as usize => before = (time - 1, i64::MAX),
            _ => break,
        }
    }
    found.truncate(limit as usize);
    Ok(found)
}

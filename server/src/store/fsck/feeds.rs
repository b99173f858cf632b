//! Events and feeds have no gaps, are in order, and tell of things that exist.

use keelhub_proto::v1::EventType;

use super::{Checker, Kind, Result, sql};

impl Checker<'_> {
    pub(super) async fn feeds(&mut self) -> Result<()> {
        let gaps = sql!(
            "SELECT prior, id FROM (
                SELECT id, COALESCE(LAG(id) OVER (ORDER BY id), 0) AS prior FROM events
             ) AS pairs WHERE id <> prior + 1 ORDER BY id"
        );
        for (before, after) in gaps.all(self.connection).await? {
            self.gap(Kind::Database, "events", "event", before, after);
        }
        self.broadcasts().await?;
        let partners = sql!("SELECT id, feed_position, last_event FROM partners ORDER BY id");
        for (partner, position, event) in partners.all::<(String, _, _)>(self.connection).await? {
            self.checked.feeds += 1;
            self.sequence(&partner).await?;
            self.head(&partner, position, event).await?;
            self.subjects(&partner).await?;
        }
        Ok(())
    }

    /// Broadcasts have no gap, are in order, tell of versions that exist, and reach the number that
    /// any partner was enrolled at.
    async fn broadcasts(&mut self) -> Result<()> {
        const NAME: &str = "broadcasts";
        let breaks = sql!(
            "SELECT prior, number, event <= prior_event FROM (
                SELECT number, event, COALESCE(LAG(number) OVER feed, 0) AS prior,
                    COALESCE(LAG(event) OVER feed, 0) AS prior_event
                FROM broadcasts WINDOW feed AS (ORDER BY number)
             ) AS pairs WHERE number <> prior + 1 OR event <= prior_event ORDER BY number"
        );
        for (before, number, is_out_of_order) in breaks.all(self.connection).await? {
            self.gap(Kind::Database, NAME, "broadcast", before, number);
            if is_out_of_order {
                self.found(Kind::Database, NAME, format!("broadcast {number} is out of order"));
            }
        }
        let ends = sql!(
            "SELECT (SELECT COALESCE(MAX(number), 0) FROM broadcasts),
                (SELECT COALESCE(MAX(broadcasts_before), 0) FROM partners)"
        );
        let (newest, known): (i64, i64) = ends.one(self.connection).await?;
        self.gap(Kind::Database, NAME, "broadcast", newest, known.saturating_add(1));
        let lost = sql!(
            "SELECT b.number, e.subject, b.sequence FROM broadcasts b JOIN events e ON e.id = b.event
             WHERE NOT EXISTS (
                SELECT 1 FROM versions v WHERE v.library = e.subject AND v.sequence = b.sequence)
             ORDER BY b.number"
        );
        for (number, library, version) in lost.all::<(i64, String, i64)>(self.connection).await? {
            let problem = format!(
                "broadcast {number} tells of version {version} of {library}, which is missing"
            );
            self.found(Kind::Database, NAME, problem);
        }
        Ok(())
    }

    async fn sequence(&mut self, partner: &str) -> Result<()> {
        let breaks = sql!(
            "SELECT prior, position, event <= prior_event FROM (
                SELECT position, event, COALESCE(LAG(position) OVER feed, 0) AS prior,
                    COALESCE(LAG(event) OVER feed, 0) AS prior_event
                FROM deliveries WHERE partner = $1 WINDOW feed AS (ORDER BY position)
             ) AS pairs WHERE position <> prior + 1 OR event <= prior_event ORDER BY position",
            partner,
        );
        for (before, position, is_out_of_order) in breaks.all(self.connection).await? {
            self.gap(Kind::Feed, partner, "position", before, position);
            if is_out_of_order {
                self.found(Kind::Feed, partner, format!("position {position} is out of order"));
            }
        }
        Ok(())
    }

    /// The feed ends where the partner's row says.
    async fn head(&mut self, partner: &str, position: i64, event: i64) -> Result<()> {
        let last = sql!(
            "SELECT position, event FROM deliveries WHERE partner = $1
             ORDER BY position DESC LIMIT 1",
            partner,
        );
        let last: (i64, i64) = last.optional(self.connection).await?.unwrap_or_default();
        if last.0 < position {
            self.gap(Kind::Feed, partner, "position", last.0, position.saturating_add(1));
        } else if last != (position, event) {
            let problem = format!(
                "ends with event {} at position {}, and should with event {event} at {position}",
                last.1, last.0
            );
            self.found(Kind::Feed, partner, problem);
        }
        Ok(())
    }

    /// Checks that each event's version or step exists. No other check notices the loss of a
    /// library's last version, or of a whole order.
    async fn subjects(&mut self, partner: &str) -> Result<()> {
        let lost = sql!(
            "SELECT d.position, e.subject, d.sequence, d.type = $2
             FROM deliveries d JOIN events e ON e.id = d.event
             WHERE d.partner = $1 AND d.sequence > 0 AND NOT CASE WHEN d.type = $2
                THEN EXISTS (
                    SELECT 1 FROM steps s WHERE s.order_name = e.subject AND s.number = d.sequence)
                ELSE EXISTS (
                    SELECT 1 FROM versions v WHERE v.library = e.subject AND v.sequence = d.sequence)
             END ORDER BY d.position",
            partner,
            i32::from(EventType::Order),
        );
        for (position, subject, number, is_order) in
            lost.all::<(i64, String, i64, bool)>(self.connection).await?
        {
            let noun = if is_order { "step" } else { "version" };
            let problem = format!(
                "position {position} tells of {noun} {number} of {subject}, which is missing"
            );
            self.found(Kind::Feed, partner, problem);
        }
        Ok(())
    }
}

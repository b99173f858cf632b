-- The events for all partners, each stored once. A partner's feed is its deliveries and the
-- broadcasts since it was enrolled, in the order of their events. A delivery replaces the broadcast
-- of the same event, and one of type 0 hides it.
CREATE TABLE broadcasts (
    -- From 1, with no gap.
    number BIGINT NOT NULL PRIMARY KEY,
    event BIGINT NOT NULL REFERENCES events DEFERRABLE INITIALLY DEFERRED,
    -- As in deliveries.
    type BIGINT NOT NULL,
    sequence BIGINT NOT NULL,
    access BIGINT NOT NULL
);

-- The number of the last broadcast before the partner was enrolled.
ALTER TABLE partners ADD COLUMN broadcasts_before BIGINT NOT NULL DEFAULT 0;

-- The readers of one version, and the newest version that is not withdrawn.
CREATE INDEX grants_by_version ON grants (library, sequence);
CREATE INDEX versions_not_withdrawn ON versions (library, sequence) WHERE withdrawn_at IS NULL;

-- A partner's newest certificates.
DROP INDEX certificates_by_partner;
CREATE INDEX certificates_by_partner ON certificates (partner, created_at);

-- Who did what. An entry has a row for each partner that may see it.
CREATE TABLE audit (
    viewer TEXT NOT NULL,
    happened_at BIGINT NOT NULL,
    -- Random, to tell entries of one time apart.
    tag BIGINT NOT NULL,
    -- What entries are filtered by, as in the contract.
    kind BIGINT NOT NULL,
    partner TEXT NOT NULL,
    subject TEXT NOT NULL,
    -- The entry, as in the contract.
    entry BLOB NOT NULL,
    PRIMARY KEY (viewer, happened_at, tag)
) WITHOUT ROWID;

CREATE TRIGGER audit_refuses_update BEFORE UPDATE ON audit
BEGIN
    SELECT RAISE(ABORT, 'the audit record is append-only');
END;

CREATE TRIGGER audit_refuses_delete BEFORE DELETE ON audit
BEGIN
    SELECT RAISE(ABORT, 'the audit record is append-only');
END;

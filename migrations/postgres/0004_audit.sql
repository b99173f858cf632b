-- Who did what. An entry has a row for each partner that may see it.
CREATE TABLE audit (
    viewer TEXT COLLATE "C" NOT NULL,
    happened_at BIGINT NOT NULL,
    -- Random, to tell entries of one time apart.
    tag BIGINT NOT NULL,
    -- What entries are filtered by, as in the contract.
    kind BIGINT NOT NULL,
    partner TEXT COLLATE "C" NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    -- The entry, as in the contract.
    entry BYTEA NOT NULL,
    PRIMARY KEY (viewer, happened_at, tag)
);

CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the audit record is append-only';
END
$$;

CREATE TRIGGER audit_is_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit
FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change();

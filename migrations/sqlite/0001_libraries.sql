-- Times are microseconds since 1970. Access is 0 for none, 1 for technical and 2 for commercial.

-- One row. Every write locks it, which puts all writes in one order.
CREATE TABLE hub (
    -- Random, so that one hub never takes another's cursors.
    identity BIGINT NOT NULL,
    -- Goes up whenever access is taken away, which makes open streams check theirs.
    access_epoch BIGINT NOT NULL
);

CREATE TABLE partners (
    id TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    -- A bit for each role, at the role's number in the contract.
    roles BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    -- The position of its last delivery, and that delivery's event.
    feed_position BIGINT NOT NULL DEFAULT 0,
    last_event BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX partners_by_last_event ON partners (last_event);

CREATE TABLE certificates (
    fingerprint TEXT NOT NULL PRIMARY KEY,
    partner TEXT NOT NULL REFERENCES partners,
    holder TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    revoked_at BIGINT,
    -- The fingerprint of the authority that it rests on.
    issuer TEXT NOT NULL,
    -- 1 if it was issued elsewhere.
    registered BIGINT NOT NULL,
    -- The fingerprint of the certificate that it was renewed from, or ''.
    replaces TEXT NOT NULL
);
CREATE INDEX certificates_by_partner ON certificates (partner);
CREATE INDEX certificates_by_expiry ON certificates (expires_at);

-- A library is the versions that bear its name, "owner/id".
CREATE TABLE versions (
    library TEXT NOT NULL,
    sequence BIGINT NOT NULL,
    owner TEXT NOT NULL,
    label TEXT NOT NULL,
    -- The version that was the latest before, or 0.
    previous BIGINT NOT NULL,
    withdrawn_at BIGINT,
    -- Its message, time, publisher, digests and counts, as Protobuf.
    summary BLOB NOT NULL,
    PRIMARY KEY (library, sequence),
    UNIQUE (library, label)
);
CREATE INDEX versions_by_owner ON versions (owner, library);

CREATE TABLE manifests (
    library TEXT NOT NULL,
    sequence BIGINT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (library, sequence),
    FOREIGN KEY (library, sequence) REFERENCES versions
);

-- Written before the version that lists them, and shared within one library only.
CREATE TABLE pages (
    library TEXT NOT NULL,
    hash BLOB NOT NULL,
    written_at BIGINT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (library, hash)
);

CREATE TABLE grants (
    library TEXT NOT NULL,
    -- A partner, or '*' for all.
    grantee TEXT NOT NULL,
    -- A version, or 0 for every one.
    sequence BIGINT NOT NULL,
    access BIGINT NOT NULL,
    PRIMARY KEY (library, grantee, sequence)
);
CREATE INDEX grants_by_grantee ON grants (grantee, library);

CREATE TABLE events (
    id INTEGER NOT NULL PRIMARY KEY,
    -- Random, so that a cursor fits no other event that comes to have its position.
    tag BIGINT NOT NULL,
    happened_at BIGINT NOT NULL,
    -- The library or other thing that it happened to.
    subject TEXT NOT NULL,
    -- Further particulars, as Protobuf.
    detail BLOB NOT NULL
);

-- Each partner's own feed: the events that it was entitled to when they happened.
CREATE TABLE deliveries (
    partner TEXT NOT NULL REFERENCES partners,
    position BIGINT NOT NULL,
    event BIGINT NOT NULL REFERENCES events,
    -- The event's type in the contract, the version it names, and the partner's access to that.
    type BIGINT NOT NULL,
    sequence BIGINT NOT NULL,
    access BIGINT NOT NULL,
    PRIMARY KEY (partner, position)
) WITHOUT ROWID;

-- The response to each write that had a request id.
CREATE TABLE requests (
    partner TEXT NOT NULL REFERENCES partners,
    id BLOB NOT NULL,
    fingerprint BLOB NOT NULL,
    answered_at BIGINT NOT NULL,
    response BLOB NOT NULL,
    PRIMARY KEY (partner, id)
);

-- How each library's files are read. It counts towards its owner's stored_bytes.
CREATE TABLE readings (
    library TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    -- Grows with every change.
    revision BIGINT NOT NULL,
    -- The latest version when it was stored. That version and all later ones keep its rule.
    sequence BIGINT NOT NULL,
    -- A keelhub.v1.Reading.
    content BYTEA NOT NULL,
    FOREIGN KEY (library, sequence) REFERENCES versions
);

-- The content of documents and attachments, and uploads of it that have not finished.
CREATE TABLE contents (
    -- Random.
    id BIGINT NOT NULL PRIMARY KEY,
    owner TEXT COLLATE "C" NOT NULL REFERENCES partners,
    sha256 TEXT COLLATE "C" NOT NULL,
    size BIGINT NOT NULL,
    -- When its last chunk came, which tells an upload that was abandoned from a slow one.
    written_at BIGINT NOT NULL,
    -- When it was found whole. Until then no call sees it.
    stored_at BIGINT
);
CREATE UNIQUE INDEX contents_by_hash ON contents (owner, sha256) WHERE stored_at IS NOT NULL;
CREATE INDEX contents_unfinished ON contents (written_at) WHERE stored_at IS NULL;

CREATE TABLE chunks (
    content BIGINT NOT NULL REFERENCES contents,
    -- How many bytes of the content come before it.
    start BIGINT NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (content, start)
);

-- Most large files are compressed already.
ALTER TABLE chunks ALTER data SET STORAGE EXTERNAL;

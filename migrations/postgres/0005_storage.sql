-- The size of the partner's pages, manifests and chunks, and of the steps that it took.
ALTER TABLE partners ADD COLUMN stored_bytes BIGINT NOT NULL DEFAULT 0;

-- The pushes that have written pages, and have not added a version that lists them.
CREATE TABLE pushes (
    -- Random.
    id BIGINT NOT NULL PRIMARY KEY,
    library TEXT COLLATE "C" NOT NULL,
    -- No page that it wrote has an earlier time.
    started_at BIGINT NOT NULL,
    -- When it last wrote pages, or 0 once it has been given up.
    written_at BIGINT NOT NULL
);

-- The search index. It is made from the pages, so rows may be deleted at any time.

-- The head of the index of each view: the records of a version that one reader sees.
CREATE TABLE search_catalogs (
    library TEXT NOT NULL,
    digest BLOB NOT NULL,
    format BIGINT NOT NULL,
    written_at BIGINT NOT NULL,
    -- The keys of its sections, 32 bytes each.
    sections BLOB NOT NULL,
    PRIMARY KEY (library, digest, format)
);

-- The blocks of heads and of sections. Views of one library share the sections that they have in
-- common.
CREATE TABLE search_sections (
    library TEXT NOT NULL,
    -- The key of a section, or the digest of a view for its head.
    section BLOB NOT NULL,
    part BIGINT NOT NULL,
    -- A long block is cut into pieces, numbered from 0, so that no write holds up others.
    piece BIGINT NOT NULL,
    written_at BIGINT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (library, section, part, piece)
);

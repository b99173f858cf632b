-- What orders are found and listed by, as of their last step.
CREATE TABLE orders (
    -- "buyer/number".
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    number TEXT COLLATE "C" NOT NULL,
    buyer TEXT COLLATE "C" NOT NULL REFERENCES partners,
    seller TEXT COLLATE "C" NOT NULL REFERENCES partners,
    project TEXT COLLATE "C" NOT NULL,
    issued_at BIGINT NOT NULL,
    step BIGINT NOT NULL,
    state BIGINT NOT NULL,
    -- The partner that has a proposal to answer, or ''.
    waiting_for TEXT COLLATE "C" NOT NULL,
    -- As 2027-03-01, or ''.
    due_date TEXT COLLATE "C" NOT NULL
);
CREATE INDEX orders_by_number ON orders (number);
CREATE INDEX orders_by_buyer ON orders (buyer, issued_at);
CREATE INDEX orders_by_seller ON orders (seller, issued_at);

-- Only ever added to. A delivery of an order's event has the step's number as its sequence.
CREATE TABLE steps (
    order_name TEXT COLLATE "C" NOT NULL REFERENCES orders,
    number BIGINT NOT NULL,
    -- The step and the order as it left it, as in the contract.
    step BYTEA NOT NULL,
    outcome BYTEA NOT NULL,
    -- The content of the file that it was read from, if any.
    document BYTEA NOT NULL,
    PRIMARY KEY (order_name, number)
);

-- Each party's copy of a pinned product, as a batch of records.
CREATE TABLE pins (
    order_name TEXT COLLATE "C" NOT NULL REFERENCES orders,
    partner TEXT COLLATE "C" NOT NULL REFERENCES partners,
    -- The SHA-256 of the product's reference, which may be too long for an index.
    reference BYTEA NOT NULL,
    records BYTEA NOT NULL,
    PRIMARY KEY (order_name, partner, reference)
);

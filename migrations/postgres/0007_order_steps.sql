-- From here on, steps.outcome holds either the whole order or a patch on the step before.

-- Random, and changed by every step. A step is stored only if the tag is the one that it was decided on.
ALTER TABLE orders ADD COLUMN tag BIGINT NOT NULL DEFAULT 0;

-- The products that an order names. An older order has no row until a trace or a step needs one.
CREATE TABLE order_products (
    order_name TEXT COLLATE "C" NOT NULL PRIMARY KEY REFERENCES orders,
    -- Four bytes for each product id and each pin.
    hashes BYTEA NOT NULL
);

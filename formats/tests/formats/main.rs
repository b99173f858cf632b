//! Reads and writes real files through the crate's public API.

mod archives;
mod bmecat;
mod bmecat_corpus;
mod breakdowns;
mod catalog;
mod cells;
mod corpus;
mod jsonl;
mod kinds;
mod order_support;
mod order_tables;
mod projects;
mod properties;
mod saving;
mod specification;
mod step_ap239;
mod step_binding;
mod step_keys;
mod step_p28;
mod step_sql;
mod step_support;
mod support;
mod ubl;
mod ubl_corpus;
mod workbooks;
mod writing;

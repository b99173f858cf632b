//! Keelhub's database schemas for SQLite and PostgreSQL.

//! A query language for MAGIC log records.

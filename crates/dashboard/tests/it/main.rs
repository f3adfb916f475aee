//! The tests of the dashboard, each against a running one.

mod browser;
mod guards;
mod queries;
mod reading;
mod retention;
mod sending;
mod support;
mod tailing;

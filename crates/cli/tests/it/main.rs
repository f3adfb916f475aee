//! The tests of magiclog, which run the real program.

mod config;
mod convert;
mod program;
mod secrets;
mod several;
mod terminal;
mod stats;
mod tables;
mod verify;
mod view;

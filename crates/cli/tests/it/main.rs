//! The tests of magiclog, which run the real program.

mod config;
mod convert;
mod manual;
mod program;
mod secrets;
mod several;
mod terminal;
mod stats;
mod tables;
mod validate;
mod verify;
mod view;

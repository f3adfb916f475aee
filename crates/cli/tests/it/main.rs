//! The tests of magiclog, which run the real program.

#[cfg(unix)]
mod browser;
mod config;
mod convert;
mod emit;
mod manual;
mod program;
mod secrets;
#[cfg(unix)]
mod serve;
mod several;
#[cfg(unix)]
mod ship;
mod stats;
mod tables;
mod terminal;
mod validate;
mod verify;
mod view;

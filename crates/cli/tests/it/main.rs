//! The tests of magiclog, which run the real program.

mod program;
mod view;

//! The tests of magiclogger. A logger can be installed once, so each test runs a process of its own.

mod child;
#[cfg(unix)]
mod console;
mod exit;
mod install;
#[cfg(target_os = "linux")]
mod system;

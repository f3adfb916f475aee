//! The tests of magiclogger. A logger can be installed once, so each test runs a process of its own.

mod child;
#[cfg(unix)]
mod console;
mod environment;
mod exit;
#[cfg(target_os = "linux")]
mod fork;
mod install;
mod reentry;
#[cfg(unix)]
mod signals;
#[cfg(target_os = "linux")]
mod system;

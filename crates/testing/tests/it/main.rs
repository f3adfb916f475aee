//! The tests of magic-testing.

mod capture;
mod contract;

/// The message of the panic that `work` must end in.
fn failure_of(work: impl FnOnce()) -> String {
    let panic =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).expect_err("the check passed");
    *panic.downcast().unwrap()
}

//! A mistake in a macro call gets an error that says what is wrong and where.

#[test]
fn mistakes_are_explained_at_compile_time() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

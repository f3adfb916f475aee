//! Headers and footers.

use magic_core::ByteTransport;

use crate::support::{Folder, Framed, write};

#[test]
fn file_stays_one_document_through_restarts_crashes_and_a_second_writer() {
    let folder = Folder::new();
    let open = || folder.app_log().formatter(Framed).open().unwrap();
    open().close().unwrap();
    assert_eq!(folder.contents(), ["<\n>\n"]);
    write(&mut open(), "crashed ->\n");
    let (mut first, mut second) = (open(), open());
    write(&mut first, "one\n");
    first.close().unwrap();
    write(&mut second, "two\n");
    second.close().and(open().close()).unwrap();
    assert_eq!(folder.contents(), ["<\ncrashed ->\none\ntwo\n>\n"]);
}

#[test]
fn each_rotated_file_is_a_whole_document_within_the_size() {
    let folder = Folder::new();
    let mut file = folder.app_log().formatter(Framed).max_size(9).open().unwrap();
    write(&mut file, "1\n2\n3\n");
    file.close().unwrap();
    assert_eq!(folder.contents(), ["<\n1\n2\n>\n", "<\n3\n>\n"]);
}

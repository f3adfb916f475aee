//! Making tags.

use magic_pipeline::tags::{from_fields, from_path, normalize};
use serde_json::json;

#[test]
fn normal_tag_is_short_tidy_and_stays_as_it_is() {
    let long = format!("{} b", "a".repeat(127));
    for (tag, normal) in [
        ("user@auth", "user-auth"),
        ("..A  B.-c_d-.", "a-b.c_d"),
        ("Größe\n\u{1b}[2J", "größe-2j"),
        ("हिन्दी", "हिन्दी"),
        ("*", ""),
        (&long, &long[..127]),
    ] {
        assert_eq!([normalize(tag), normalize(normal)], [normal; 2]);
    }
}

#[test]
fn path_of_any_system_and_nested_fields_give_tags() {
    assert_eq!(
        [r"src\api\users.rs", "/src/api/users", "../src/api/users.rs"].map(from_path),
        ["src.api.users"; 3]
    );
    assert_eq!(
        from_fields("", &json!({"db": {"port": 5432, "v": 1.5}, "e": "", "off": false})),
        ["db.port.5432", "db.v.1-5", "e"]
    );
}

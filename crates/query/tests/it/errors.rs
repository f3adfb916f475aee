use crate::{parse, record};

#[test]
fn an_error_has_its_place_and_a_remedy() {
    // The place is between « and ».
    for (marked, remedy) in [
        ("level >= «wran»", "trace, debug, info"),
        ("level «=>» warn", "write `>=`"),
        ("level >= «»", "expected a value"),
        ("a = «and» b = 1", "expected a value"),
        ("a = 1 and «»", "expected a condition"),
        ("a or «or» b", "expected a condition"),
        ("(«»)", "expected a condition"),
        ("a = 1 «&» b = 2", "`and`"),
        ("a = 1 «|» b = 2", "`or`"),
        ("a = «1,» b = 2", "`and`"),
        ("x «(»a or b", "never closed"),
        ("a«)»", "closes nothing"),
        ("a = «\"b»", "never closed"),
        ("«1» < a < 5", "the field comes first"),
        ("a > 1 «<» 5", "needs a field"),
        ("a in (1 «2»)", "expected `,`"),
        ("logged in «a»s", "in quotes"),
        ("ms > «100ms»", "no number"),
        ("ms > «null»", "no order"),
        ("«level:error»", "`level = error`"),
        ("message «contains» x", "`message ~ \"text\"`"),
        ("user «IS» NOT NULL", "`user = …`"),
        ("«error» ~ timeout", "error.message"),
        ("«a/b» = 1", "no field"),
        ("«a..b» = 1", "no field"),
        ("a ~ «'(x'»", "unclosed group"),
        ("a ~ x«(»y)", "in quotes"),
        ("tag «>» a", "no order"),
        ("style = «red..»", "style"),
        ("time «~» 12", "no text"),
        ("time > «yesturday»", "yesterday"),
        ("time > 2025-12-15 03:00 «PST»", "-08:00"),
        ("level = warn or «error»", "`level in (…, error)`"),
        ("user not «found»", "the phrase"),
        ("status=«500,level=error»", "`and`"),
        ("status = «404|500»", "in (a, b)"),
        ("status = «5*»", "only a tag"),
        ("path «contains» api", "`path ~"),
        ("message not «contains» x", "`message ~"),
        ("«400» < status", "comes first"),
    ] {
        let place = marked.find('«').unwrap()..marked.replace('«', "").find('»').unwrap();
        let error = parse(&marked.replace(['«', '»'], "")).expect_err(marked);
        assert!(error.range() == place && error.message().contains(remedy), "{marked}: {error}");
    }
}

#[test]
fn the_caret_counts_columns_and_the_excerpt_is_harmless() {
    let error = parse("日本\x1b[2J\nlevel = é").unwrap_err().to_string();
    let lines = Vec::from_iter(error.lines().skip(1));
    assert_eq!(lines, [r"  日本\x1b[2J level = é", &format!("{:22}^", "")]);
}

#[test]
fn past_a_limit_comes_a_short_refusal() {
    for (text, cause) in [
        ("é".repeat(1 << 20), "64 KiB"),
        ("(".repeat(60_000), "64 deep"),
        ("not (".repeat(10_000), "64 deep"),
        ("a=1 or ".repeat(9000), "1000 conditions"),
        ("a~b ".repeat(33), "32 regular expressions"),
        ("a ~ '((a{100}){100}){100}'".into(), "too big"),
        ("exists a".to_owned() + &".a".repeat(100), "64 parts"),
    ] {
        let error = parse(&text).unwrap_err().to_string();
        assert!(error.contains(cause) && error.len() < 500, "{error}");
    }
}

#[test]
fn long_chains_within_the_limits_fit_a_small_stack() {
    let check = || {
        for text in [
            "not ".repeat(16_000) + "ms > 1",
            "ms > 1 and ".repeat(999) + "ms > 1",
            "ms < 1 or ".repeat(999) + "ms > 1",
            "not (ms < 1 or ms > 1 and ".repeat(64) + "ms > 1" + &")".repeat(64),
            format!("user.id in ({}42)", "1,".repeat(20_000)),
        ] {
            let query = parse(&text).unwrap();
            assert!(query.clone().matches(&record()) && !query.to_string().is_empty());
        }
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(check).unwrap().join().unwrap();
}

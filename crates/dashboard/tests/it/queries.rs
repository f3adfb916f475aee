//! A query picks the same records from a file and from each store, and the counts agree with them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use magic_core::OwnedRecord;
use magic_query::{Query, syntax::Constant};
use magic_reader::{Line, Reader};
use magic_servers::Postgres;
use serde_json::{Value, json};

use crate::support::{START, Served, escaped};

const SEED: u64 = 9;
const LEVELS: [&str; 6] = ["trace", "debug", "info", "warn", "error", "fatal"];
const STYLES: [&str; 4] = ["red", "red.bold", "bg.red", "#ff8800"];
/// Texts on which SQL and the query language could differ.
#[rustfmt::skip]
const TEXTS: [&str; 28] = [
    "api", "API", "db", "db.query", "", "42", "4.2e1", "true", "null", "é", "É", "Straße", "STRAẞE", "\u{212a}elvin", "kelvin",
    "ΣΑΣ", "σας", "İ", "100%", "</a_b/>", "it's", "say \"hi\"", "back\\slash", "two\nlines", "(a|b)*", "🚀", "***=", "'; DROP TABLE logs; --",
];
const NUMBERS: [&str; 9] =
    ["42", "42.0", "4.2e1", "-0", "0", "0.1", "1e21", "9007199254740993", "9007199254740992"];
#[rustfmt::skip]
const FIELDS: [&str; 18] = [
    "a", "b", "a.b", "a.0", "context.a", "context.\"a.b\"", "metadata.a", "own", "error.message", "error.cause.code", "trace.traceId",
    "service", "service", "environment", "loggerId", "message", "id", "\"é\\\"\".a",
];

struct Maker {
    random: Rng,
    /// PostgreSQL stores none.
    has_nul: bool,
}

impl Maker {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn text(&mut self) -> String {
        match self.random.u8(..24) {
            0 => format!("{}{}", "long".repeat(70), self.random.u8(..2)),
            1 if self.has_nul => "nul\0api".into(),
            _ => self.pick(&TEXTS).into(),
        }
    }

    /// Half are in a few minutes, where many share a millisecond, and the rest in nine days.
    fn time(&mut self) -> i64 {
        START
            + if self.random.bool() {
                20_000 * self.random.i64(-9..9) - self.random.i64(0..2)
            } else {
                self.random.i64(-400_000_000..400_000_000)
            }
    }

    fn value(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 6 } else { 8 }) {
            0..3 => json!(self.text()).to_string(),
            3..5 => self.pick(&NUMBERS).into(),
            5 => self.pick(&["true", "false", "null"]).into(),
            6 => format!("[{},{}]", self.value(depth - 1), self.value(depth - 1)),
            _ => self.object(depth - 1),
        }
    }

    fn object(&mut self, depth: u8) -> String {
        let keys =
            Vec::from_iter(["a", "b", "a.b", "é\""].into_iter().filter(|_| self.random.bool()));
        format!(
            "{{{}}}",
            Vec::from_iter(keys.iter().map(|key| format!("{}:{}", json!(key), self.value(depth))))
                .join(",")
        )
    }

    fn line(&mut self, number: usize) -> String {
        let id = TEXTS
            .get(number)
            .filter(|id| !id.is_empty())
            .map_or(format!("{}{number}", self.text()), |id| id.to_string());
        let start = json!({
            "id": id, "timestamp": self.time(), "schemaVersion": "v1", "level": self.pick(&LEVELS),
            "message": format!("{}{}", self.pick(&["", "ok "]), self.text()),
        });
        let members = [
            ("styles", json!([[0, 2, self.pick(&STYLES)]]).to_string()),
            ("service", json!(self.text()).to_string()),
            ("environment", json!(self.text()).to_string()),
            ("loggerId", json!(self.text()).to_string()),
            ("tags", json!([self.pick(&TEXTS), self.pick(&TEXTS)]).to_string()),
            ("context", self.object(2)),
            ("metadata", self.object(1)),
            ("error", json!({"name": "E", "message": self.text(), "cause": {"name": "C", "message": "", "code": 42}}).to_string()),
            ("trace", json!({"traceId": self.text()}).to_string()),
            ("own", self.value(1)),
        ];
        let members = members
            .into_iter()
            .filter(|_| self.random.u8(..3) > 0)
            .map(|(key, json)| format!(",\"{key}\":{json}"));
        format!(
            "{}{}}}\n",
            start.to_string().strip_suffix('}').unwrap(),
            String::from_iter(members)
        )
    }

    fn quoted(&mut self) -> String {
        Constant::Text(if self.random.u8(..50) == 0 { "nul\0api".into() } else { self.text() })
            .to_string()
    }

    fn constant(&mut self) -> String {
        if self.random.u8(..4) == 0 { self.pick(&NUMBERS).into() } else { self.quoted() }
    }

    fn query(&mut self, depth: u8) -> String {
        let (field, order) = (self.pick(&FIELDS), self.pick(&["<", "<=", "=", "!=", ">=", ">"]));
        match self.random.u8(..if depth == 0 { 12 } else { 22 }) {
            0 => format!("level {order} {}", self.pick(&LEVELS)),
            1 => format!("time {order} {}", self.time()),
            2 => format!(
                "tag = {}",
                Constant::Text(self.pick(&["db", "db.*", "*s*", "é", "it's", "100%"]).into())
            ),
            3 => format!("style = \"{}\"", self.pick(&STYLES)),
            4 | 5 => self.quoted(),
            6 => format!("{} exists", self.pick(&[field, "error", "context", "tag"])),
            7 => format!("{field} in ({}, {})", self.constant(), self.constant()),
            8 => format!("{field} {order} {}", self.constant()),
            9 => format!("{field} ~ '{}'", self.pick(&["^a", "(?i)é|k", "^[49]", "^$", r"\bapi"])),
            10 => format!("service = {}", self.quoted()),
            11 => format!("{field} = {}", self.constant()),
            12..14 => format!("not ({})", self.query(depth - 1)),
            14..17 => format!("({} or {})", self.query(depth - 1), self.query(depth - 1)),
            17..19 => format!("{} and {}", self.query(depth - 1), self.query(depth - 1)),
            _ => {
                let (start, hours) = (self.time(), [0, 1, 30][self.random.usize(..3)]);
                let end = start + hours * 3_600_000 + self.random.i64(1..400_000);
                let rest =
                    if self.random.bool() { "level > trace".into() } else { self.query(depth - 1) };
                format!("time >= {start} and time < {end} and {rest}")
            }
        }
    }
}

fn check(served: &Served, has_nul: bool) {
    let mut maker = Maker { random: Rng::with_seed(SEED), has_nul };
    let text = String::from_iter((0..300).map(|number| maker.line(number)));
    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::Write::write_all(&mut file, text.as_bytes()).unwrap();
    let in_file = Reader::open(file.path()).unwrap().map(|line| match line.unwrap() {
        Line::Record(record) => record,
        Line::Text(text) => panic!("no record: {text}"),
    });
    let mut records = Vec::from_iter(in_file);
    records.sort_by_key(OwnedRecord::timestamp);
    records.reverse();
    assert_eq!(served.post(text).json()["accepted"], 300);

    let long = |word| {
        Vec::from_iter((0..90).map(|n| format!("service != s{n}")).chain(["(api)".into()]))
            .join(word)
    };
    let fixed = [
        String::new(),
        long(" and "),
        format!("not ({})", long(" or ")),
        format!("not \"{}\"", "long".repeat(70)),
    ];
    let mut telling = 0;
    for text in fixed.into_iter().chain((0..500).map(|_| maker.query(3))) {
        let query = Query::parse(&text).unwrap();
        let wanted = Vec::from_iter(records.iter().filter(|record| query.matches(record)));
        let (mut found, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(after) = cursor {
            let page =
                served.get(&format!("/api/logs?limit=70&cursor={after}&q={}", escaped(&text)));
            found.extend(page.lines().into_iter().map(|mut record| record["id"].take()));
            cursor = page.header("next-cursor").map(str::to_owned);
        }
        assert_eq!(found, Vec::from_iter(wanted.iter().map(|record| record.id())), "{text}");
        check_summary(
            &served.get(&format!("/page/summary?q={}", escaped(&text))).json(),
            &wanted,
            &text,
        );
        telling += usize::from((1..records.len()).contains(&wanted.len()));
    }
    assert!(telling > 250, "only {telling} queries told records apart");
}

fn check_summary(summary: &Value, wanted: &[&OwnedRecord], query: &str) {
    let [start, step] = ["start", "step"].map(|name| summary[name].as_i64().expect(query));
    let mut bars = vec![[0; 6]; summary["bars"].as_array().unwrap().len()];
    let mut counts = BTreeMap::<_, u64>::new();
    for record in wanted {
        bars[usize::try_from((record.timestamp().as_millis() - start).div_euclid(step))
            .unwrap()][record.level() as usize] += 1;
        let tags = record.tags().iter().map(|tag| ("tag", &**tag));
        let styles = record.message().ranges().iter().map(|range| ("style", range.descriptor()));
        let names = tags.chain(styles).chain(record.service().map(|name| ("service", name)));
        for (field, name) in BTreeSet::from_iter(names.chain([("level", record.level().as_str())]))
        {
            let name = magic_core::visible(&magic_core::sql::key(name)).into_owned();
            *counts.entry((field, name)).or_default() += 1;
        }
    }
    counts.retain(|(_, name), _| !name.is_empty());
    assert_eq!(summary["bars"], json!(bars), "{query}");
    let found = summary["facets"].as_array().unwrap().iter().flat_map(|facet| {
        let values = facet["values"].as_array().unwrap().iter();
        values.map(|it| {
            (
                (facet["field"].as_str().unwrap(), it["name"].as_str().unwrap().to_owned()),
                it["count"].as_u64().unwrap(),
            )
        })
    });
    assert_eq!(BTreeMap::from_iter(found), counts, "{query}");
}

#[test]
fn sqlite_gives_what_the_file_gives() {
    check(&Served::new(), true);
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn postgres_gives_what_the_file_gives() {
    let postgres = Postgres::start();
    check(&Served::on(Some(&postgres.url()), |options| options), false);
}

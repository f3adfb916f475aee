//! Who may ask, and what refuses to start.

use magic_dashboard::{Dashboard, DashboardBuilder};
use magic_servers::Postgres;

use crate::support::{Psql, START, Served, record};

const READING: [&str; 9] = [
    "GET /api/logs",
    "GET /api/tail",
    "GET /metrics",
    "GET /page/about",
    "GET /page/around",
    "GET /page/export",
    "GET /page/record",
    "GET /page/rows",
    "GET /page/summary",
];
const SENDING: [&str; 3] = ["POST /api/logs", "POST /v1/logs", "GET /ws"];

fn status(served: &Served, request: &str, header: (&str, &str)) -> u16 {
    served.ask(request, &[header], ()).status
}

#[track_caller]
fn refusal(set: impl FnOnce(DashboardBuilder) -> DashboardBuilder) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("logs.db");
    let error =
        set(Dashboard::builder(path.display().to_string()).listen("0")).start().unwrap_err();
    assert!(!path.exists(), "nothing is made before the options are checked");
    error.to_string()
}

#[test]
fn it_does_not_start_on_another_address_without_a_token() {
    for address in ["0.0.0.0:0", "[::]:0"] {
        assert!(refusal(|options| options.listen(address)).contains("needs a token"));
    }
    assert!(
        refusal(|options| options.read_token("same").ingest_token("same"))
            .starts_with("bad `ingest_token`")
    );
    assert!(refusal(|options| options.read_token("")).starts_with("bad `read_token`"));
    assert!(refusal(|options| options.listen("nowhere")).contains("write a port"));
    assert!(refusal(|options| options.host("logs.example.com:80")).starts_with("bad `host`"));
    assert!(refusal(|options| options.origin("*")).starts_with("bad `origin`"));
    let first = Served::new();
    assert!(
        refusal(|options| options.listen(first.url("")[7..].trim_end_matches('/')))
            .contains("another address")
    );
}

#[test]
fn each_token_opens_its_own_routes_alone() {
    let served = Served::with(|options| options.read_token("reader").ingest_token("sender"));
    for (requests, other) in [(&READING[..], "Bearer sender"), (&SENDING, "Bearer reader")] {
        for request in
            requests.iter().chain(&["GET /page/tail"][..usize::from(other == "Bearer sender")])
        {
            for given in [other, "Bearer", "Bearer readers", "Basic !", "reader"] {
                assert_eq!(
                    status(&served, request, ("authorization", given)),
                    401,
                    "{request} with {given}"
                );
            }
            assert_eq!(status(&served, request, ("x-none", "")), 401, "{request}");
        }
    }
    assert_eq!(status(&served, "HEAD /api/logs", ("x-none", "")), 401);
    assert_eq!(status(&served, "POST /api/logs", ("authorization", "bearer sender")), 200);
    assert_eq!(status(&served, "GET /metrics", ("authorization", "Basic YW55OnJlYWRlcg==")), 200);
    assert_eq!([served.get("/").status, served.get("/health").status], [200, 200]);
}

#[test]
fn on_another_address_a_role_without_a_token_is_closed() {
    let served = Served::with(|options| options.listen("0.0.0.0:0").ingest_token("sender"));
    assert_eq!(status(&served, "GET /api/logs", ("authorization", "Bearer sender")), 403);
    assert_eq!(status(&served, "POST /api/logs", ("authorization", "Bearer sender")), 200);
}

#[test]
fn an_unknown_host_is_refused_on_every_route() {
    let served = Served::with(|options| options.host("logs.example.com"));
    for request in READING.iter().chain(&SENDING).chain(&["GET /"]) {
        for host in ["evil.example", "localhost.evil.example:7300", "127.0.0.1.evil.example"] {
            assert_eq!(status(&served, request, ("host", host)), 403, "{request} at {host}");
        }
    }
    for host in ["localhost:1", "[::1]:7300", "LOGS.example.com", "10.0.0.7"] {
        assert_eq!(status(&served, "GET /api/logs", ("host", host)), 200, "{host}");
    }
}

#[test]
fn another_origin_may_send_if_it_is_listed_and_may_never_read() {
    let served = Served::with(|options| {
        options.origin("https://Shop.example.com:443").ingest_token("sender")
    });
    for request in READING.iter().chain(&SENDING) {
        for origin in [
            "https://evil.example",
            "null",
            "http://127.0.0.1:1",
            "https://shop.example.com.evil.example",
        ] {
            assert_eq!(
                status(&served, request, ("origin", origin)),
                403,
                "{request} from {origin}"
            );
        }
        assert_eq!(status(&served, request, ("sec-fetch-site", "cross-site")), 403);
    }
    let shop = ("origin", "https://shop.example.com");
    assert_eq!(status(&served, "GET /api/logs", shop), 403);
    assert_eq!(
        status(&served, "GET /api/logs", ("origin", served.url("").trim_end_matches('/'))),
        200
    );
    for (request, token, wanted) in [
        ("OPTIONS /api/logs", "", 204),
        ("POST /api/logs", "", 401),
        ("POST /api/logs", "Bearer sender", 200),
    ] {
        let answer = served.ask(request, &[shop, ("authorization", token)], ());
        assert_eq!(
            (answer.status, answer.header("access-control-allow-origin")),
            (wanted, Some(shop.1))
        );
    }
}

#[test]
fn every_answer_has_the_strict_policy() {
    let served = Served::new();
    for path in ["/", "/assets/main.js", "/api/logs", "/api/logs?q=(", "/nothing"] {
        let answer = served.get(path);
        let policy = answer.header("content-security-policy").unwrap();
        assert!(
            policy.starts_with("default-src 'none'; script-src 'self'; style-src 'self';")
                && !policy.contains("unsafe")
        );
        assert_eq!(answer.header("x-content-type-options"), Some("nosniff"));
    }
}

#[test]
fn a_file_that_is_no_store_is_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notes.txt");
    std::fs::write(&path, "my notes").unwrap();
    let error = Dashboard::builder(path.display().to_string()).listen("0").start().unwrap_err();
    assert!(error.to_string().contains("not a database"), "{error}");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "my notes");
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_role_that_may_only_read_gets_the_page() {
    let postgres = Postgres::start();
    Served::on(Some(&postgres.url()), |options| options).store([record("a", START)]);
    Psql::new(&postgres.url()).run("CREATE ROLE viewer LOGIN PASSWORD 'hunter22'; GRANT SELECT ON logs, logs_counts, logs_schema TO viewer");
    let url = format!("postgres://viewer:hunter22@{}", postgres.url().split_once('@').unwrap().1);
    let served = Served::on(Some(&url), |options| options);
    assert_eq!(served.all("id"), ["a"]);
    assert_eq!(served.post(record("b", START).to_string()).status, 503);

    let error = Dashboard::builder(url.replace("hunter22", "hunter23"))
        .listen("0")
        .start()
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("check the user and the password") && !error.contains("hunter"),
        "{error}"
    );
}

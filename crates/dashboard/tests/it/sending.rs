//! The ways in.

use std::{io::Write, sync::mpsc, thread};

use flate2::{Compression, write::GzEncoder};
use magic_core::Level;
use magic_pipeline::{IntoDestination, Logger, TraceContext, error, info};
use magic_servers::Postgres;
use magic_testing::Capture;
use magic_transport_http::{Body, HttpTransport};
use magic_transport_otlp::{OtlpTransport, Protocol};
use magic_transport_websocket::WebSocketTransport;
use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::{self, Message};
use ureq::SendBody;

use crate::support::{PATIENCE, START, Served, now, record, with};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

#[track_caller]
fn assert_arrives_whole<Kind>(served: &Served, transport: impl IntoDestination<Kind>) {
    let memory = Capture::new();
    let log = Logger::builder()
        .service("api")
        .transport("out", transport)
        .transport("memory", memory.clone());
    let log = log.build().unwrap();
    info!(logger: log, port = 3000, big = u64::MAX, "🚀 <green.bold>Started</> on <yellow>{port}</>");
    error!(logger: log, tags: ["db"], error: &std::io::Error::other("refused"), "<red>Failed</>");
    log.entry().with_trace(TraceContext::new(7, 9).unwrap()).log(Level::Warn, "traced");
    log.close(PATIENCE).unwrap();
    let sent = memory
        .records()
        .iter()
        .map(|record| serde_json::from_str(&record.to_json()).unwrap())
        .collect::<Vec<Value>>();
    let mut stored = served.get("/api/logs?limit=3").lines();
    stored.reverse();
    assert_eq!(stored, sent);
}

#[test]
fn each_of_our_transports_delivers_records_whole() {
    use magic_transport_http::Compression::{Gzip, Zstd};
    let served = Served::new();
    for (body, compression) in
        [(Body::JsonArray, None), (Body::JsonObject, Some(Gzip)), (Body::Ndjson, Some(Zstd))]
    {
        let http = HttpTransport::builder(served.url("api/logs")).body(body);
        let http = compression.into_iter().fold(http, |http, kind| http.compression(kind));
        assert_arrives_whole(&served, http.build().unwrap());
    }
    assert_arrives_whole(
        &served,
        WebSocketTransport::new(served.url("ws").replace("http", "ws")).unwrap(),
    );
    for protocol in [Protocol::HttpProtobuf, Protocol::HttpJson] {
        let otlp = OtlpTransport::builder(served.url("")).protocol(protocol);
        assert_arrives_whole(
            &served,
            otlp.compression(magic_transport_otlp::Compression::Gzip).build().unwrap(),
        );
    }
    assert_arrives_whole(&served, served.dashboard.transport());
    assert_eq!(served.all("id").len(), 21);
}

#[test]
fn a_known_id_is_acknowledged_and_changes_nothing() {
    let served = Served::new();
    served.store([record("a", START)]);
    let again = served.post(
        json!([with(record("a", START + 5), json!({"message": "other"})), record("b", START)])
            .to_string(),
    );
    assert_eq!(again.json(), json!({"accepted": 2, "rejected": 0, "errors": []}));
    assert_eq!(served.all("message"), ["a", "b"]);
    assert_eq!(served.get("/page/summary").json()["facets"][0]["values"][0]["count"], 2);
}

#[test]
fn other_loggers_lines_get_ids_that_repeat_only_under_one_idempotency_key() {
    let (served, before) = (Served::new(), now());
    let body = "{\"level\":50,\"time\":1765767600000,\"msg\":\"pino\"}\r\n\n{\"message\":\"bare\"}\n{\"message\":\"bare\"}";
    for headers in [&[("idempotency-key", "k")][..], &[("idempotency-key", "k")], &[]] {
        assert_eq!(served.ask("POST /api/logs", headers, body).json()["accepted"], 3);
    }
    assert_eq!(served.all("level"), ["error", "error", "info", "info", "info", "info"]);
    assert!(
        served.all("timestamp")[2].as_i64().unwrap() >= before,
        "a line without a time has that of its arrival"
    );
}

#[test]
fn one_object_is_a_record_however_it_is_laid_out() {
    let served = Served::new();
    for body in [
        "\u{feff}{\n  \"message\": \"pretty\"\n}\n",
        r#"{"message":"field","logs":[1]}"#,
        "",
        "[]",
        r#"{"logs":[]}"#,
    ] {
        assert_eq!(served.post(body).status, 200, "{body}");
    }
    assert_eq!(served.all("message"), ["pretty", "field"]);
}

#[test]
fn a_bad_line_is_reported_by_number_and_its_neighbours_are_stored() {
    let served = Served::new();
    let body = format!(
        "[INFO] text\n{}\n\n{{\"message\":\"cut\n{{\"a\":1}}\n{}\n",
        record("a", START),
        record("b", START)
    );
    let answer = served.post(body);
    assert_eq!(
        (answer.status, &answer.json()["accepted"], &answer.json()["rejected"]),
        (422, &json!(2), &json!(3))
    );
    let errors = answer.json()["errors"].as_array().unwrap().clone();
    assert_eq!(Vec::from_iter(errors.iter().map(|error| &error["line"])), [1, 4, 5]);
    assert_eq!(errors[2]["error"], "the object has no message, level or time under a known key");

    let answer =
        served.post(json!({"logs": [record("c", START), 42, record("d", START)]}).to_string());
    assert_eq!(answer.json()["errors"], json!([{"line": 2, "error": "it is no JSON object"}]));
    let answer = served.post(format!("[{},{{\"message\":", record("e", START)));
    assert!(answer.status == 400 && answer.text.contains("none of it is stored"), "{answer:?}");
    assert_eq!(served.all("id"), ["a", "b", "c", "d"]);

    let answer = served.post("x\n".repeat(500)).json();
    assert_eq!(
        (&answer["rejected"], answer["errors"].as_array().unwrap().len()),
        (&json!(500), 100)
    );
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn a_record_that_the_database_refuses_is_reported_by_number() {
    let postgres = Postgres::start();
    let served = Served::on(Some(&postgres.url()), |options| options);
    let huge = r#"{"message":"huge","context":{"n":1e999999}}"#;
    let answer = served.post(format!(
        "{}\n{}\n{huge}\n{}",
        record("a", START),
        record("b", START),
        record("c", START)
    ));
    assert_eq!(
        (answer.status, &answer.json()["errors"][0]["line"]),
        (422, &json!(3)),
        "{answer:?}"
    );
    assert_eq!(served.all("id"), ["a", "b", "c"]);

    postgres.stop();
    let answer = served.post(record("d", START).to_string());
    assert_eq!((answer.status, answer.header("retry-after")), (503, Some("1")));
    assert_eq!(served.get("/api/logs").status, 503);
    postgres.restart();
    served.store([record("d", START)]);
    assert_eq!(served.all("id"), ["a", "b", "c", "d"]);
}

#[test]
fn a_body_past_the_limit_gets_413_however_it_comes() {
    let served = Served::with(|options| options.max_body_bytes(4096));
    let padded = |bytes: usize| format!("{:bytes$}", record("a", START).to_string()).into_bytes();
    for path in ["/api/logs", "/v1/logs"] {
        let send = |encoding: &str, body: &[u8]| {
            let headers = [("content-encoding", encoding), ("content-type", "application/json")];
            let chunked =
                served.ask(&format!("POST {path}"), &headers, SendBody::from_reader(&mut &*body));
            assert_eq!(served.ask(&format!("POST {path}"), &headers, body).status, chunked.status);
            chunked.status
        };
        assert_eq!(send("identity", &padded(4097)), 413);
        assert_eq!(send("identity", &vec![b' '; 3 << 20]), 413);
        assert_eq!(send("gzip", &gzip(&padded(4097))), 413);
        assert_eq!(send("zstd", &zstd::encode_all(&vec![b' '; 20 << 20][..], 1).unwrap()), 413);
        assert_eq!(send("gzip", &gzip(&padded(4096))[..40]), 400);
        assert_eq!(send("identity", &gzip(&padded(100))), 400);
        assert_eq!(send("br", b"x"), 415);
    }
    assert!(served.all("id").is_empty());
    assert_eq!(
        served.ask("POST /api/logs", &[("content-encoding", "gzip")], gzip(&padded(4096))).status,
        200
    );
}

#[test]
fn overload_gets_429_and_only_what_got_200_is_stored() {
    let served = Served::with(|options| options.max_body_bytes(4096));
    let holder = rusqlite::Connection::open(served.file()).unwrap();
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    let (sender, answers) = mpsc::channel();
    let mut stored = thread::scope(|scope| {
        for id in 0..7 {
            let (served, sender) = (&served, sender.clone());
            scope.spawn(move || {
                sender.send((id, served.post(format!("{:4000}", record(id, START).to_string()))))
            });
        }
        // Four bodies fill the room, and wait for the lock.
        for (_, answer) in answers.iter().take(3) {
            assert_eq!((answer.status, answer.header("retry-after")), (429, Some("1")));
        }
        assert!(served.all("id").is_empty(), "reading goes on meanwhile");
        holder.execute_batch("COMMIT").unwrap();
        Vec::from_iter(
            answers
                .iter()
                .take(4)
                .filter(|(_, answer)| answer.status == 200)
                .map(|(id, _)| id.to_string()),
        )
    });
    let mut found =
        Vec::from_iter(served.all("id").iter().map(|id| id.as_str().unwrap().to_owned()));
    stored.sort();
    found.sort();
    assert!(!stored.is_empty());
    assert_eq!(found, stored);
    assert!(served.get("/metrics").text.contains("magiclog_requests_refused_total 3\n"));
}

#[test]
fn a_socket_gets_its_pong_only_for_what_is_stored() {
    let served = Served::with(|options| options.max_body_bytes(4096));
    let exchange = |entries: Value| {
        let (mut socket, _) = tungstenite::connect(served.url("ws").replace("http", "ws")).unwrap();
        socket.write(json!({"type": "logs", "entries": entries}).to_string().into()).unwrap();
        socket.send(Message::Ping("1".into())).unwrap();
        match socket.read().unwrap() {
            Message::Pong(_) => None,
            Message::Close(Some(frame)) => Some(u16::from(frame.code)),
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(exchange(json!([record("a", START)])), None);
    assert_eq!(served.all("id"), ["a"]);
    assert_eq!(exchange(json!([7, record("b", START)])), Some(1007));
    assert_eq!(exchange(json!([record("c".repeat(3000), START)])), Some(1009));
    rusqlite::Connection::open(served.file())
        .unwrap()
        .execute_batch("UPDATE logs_schema SET magic_version = 99")
        .unwrap();
    assert_eq!(exchange(json!([record("d", START)])), Some(1011));
    assert_eq!(served.all("id"), ["a", "b"]);
}

#[test]
fn another_senders_otlp_is_stored_once_with_its_trace_and_its_exception() {
    let served = Served::new();
    let text = |key: &str, text: &str| json!({"key": key, "value": {"stringValue": text}});
    let logs = json!([
        {
            "timeUnixNano": "1765767600000123456", "severityNumber": 18, "body": {"stringValue": "Failed"},
            "traceId": "5B8EFFF798038103D269B633813FC60C", "spanId": "EEE19B7EC3C1B174",
            "attributes": [
                text("exception.type", "Timeout"), text("exception.message", "after 5 s"), text("magic.styles", "mine"),
                {"key": "n", "value": {"intValue": "7"}}, {"key": "m", "value": {"intValue": 8}},
                {"key": "raw", "value": {"bytesValue": "AQI="}}, {"key": "none", "value": {}},
            ],
        },
        {"observedTimeUnixNano": 1765767601000000000u64, "severityText": "Warning", "body": {"kvlistValue": {"values": [text("a", "b")]}}},
    ]);
    let resource =
        json!({"attributes": [text("service.name", "cart"), text("k8s.pod.name", "cart-1")]});
    let export = json!({"resourceLogs": [{"resource": resource, "scopeLogs": [{"scope": {"name": "my.lib"}, "logRecords": logs}]}]});
    let send = |body: &str| {
        served.ask("POST /v1/logs", &[("content-type", "application/json; charset=utf-8")], body)
    };
    for _ in 0..2 {
        let answer = send(&export.to_string());
        assert_eq!((answer.status, &*answer.text), (200, "{}"));
    }
    let [second, first] = served.get("/api/logs").lines().try_into().unwrap();
    let wanted = json!({
        "id": first["id"], "timestamp": START, "schemaVersion": "v1", "level": "error", "message": "Failed",
        "loggerId": "my.lib", "service": "cart", "metadata": {"k8s.pod.name": "cart-1"},
        "context": {"magic.styles": "mine", "n": 7, "m": 8, "raw": "AQI=", "none": null},
        "error": {"name": "Timeout", "message": "after 5 s"},
        "trace": {"traceId": "5b8efff798038103d269b633813fc60c", "spanId": "eee19b7ec3c1b174"},
    });
    assert_eq!(first, wanted);
    assert_eq!((&second["level"], &second["message"]), (&json!("warn"), &json!(r#"{"a":"b"}"#)));
    assert!(
        send("{").json()["message"].as_str().unwrap().starts_with("the body is no OTLP export")
    );
    assert_eq!(served.ask("POST /v1/logs", &[("content-type", "text/plain")], "x").status, 415);
}

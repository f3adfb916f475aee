//! That the options of network transports and of delivery take effect.

use std::{fs, net::UdpSocket};

use magic_servers::{Authority, HttpServer, Reply, eventually};
use magiclogger::{Logger, Submission, try_log};

use super::{Folder, LONG, json, parse};

fn http(server: &HttpServer, rest: &str) -> String {
    format!("level = 'info'\n[transports.http]\nurl = '{}'\n{rest}", server.url("/logs"))
}

#[test]
fn http_request_is_as_the_file_says() {
    let server = HttpServer::start();
    let rest = "method = 'put'\nbody = 'ndjson'\ncompression = 'gzip'\nmax_batch_records = 2\n\
        max_batch_age = '1h'\nheaders = { x-team = 'pay', x-shard = 3 }\n\
        basic_auth = { user = 'ada', password = '${PASSWORD}' }";
    let log = parse(&http(&server, rest), &[("PASSWORD", "pw")]).unwrap().build().unwrap();
    (0..5).for_each(|_| log.info("one"));
    log.flush(LONG).unwrap();

    let requests = server.requests();
    let lines =
        requests.iter().map(|request| request.gunzipped().split(|&b| b == b'\n').count() - 1);
    assert_eq!(Vec::from_iter(lines), [2, 2, 1]);
    let headers = ["x-team", "x-shard", "authorization", "content-encoding"];
    let headers = headers.map(|name| requests[0].header(name).unwrap());
    assert_eq!(headers, ["pay", "3", "Basic YWRhOnB3", "gzip"]);
    assert_eq!(requests[0].method, "PUT");
}

#[test]
fn tls_comes_from_files_or_from_the_text_itself() {
    let authority = Authority::new();
    let server = HttpServer::start_tls(authority.server().server_config_demanding(&authority));
    let client = authority.client();
    let identity = format!("{{ certificate = 'client.pem', key = '''{}''' }}", client.key);
    let folder =
        Folder::with(http(&server, &format!("tls.ca = 'ca.pem'\ntls.identity = {identity}")));
    fs::write(folder.path("ca.pem"), format!("\u{feff}{}", authority.pem())).unwrap();
    fs::write(folder.path("client.pem"), client.certificate).unwrap();
    let log = folder.logger();
    log.info("one");
    log.flush(LONG).unwrap();
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn batch_that_is_given_up_goes_to_the_fallback_or_the_dead_letter_file() {
    for rest in ["fallback = { type = 'file', path = 'kept.log' }", "dead_letter = 'kept.log'"] {
        let server = HttpServer::start();
        server.answer(|_| Reply::status(503));
        let retries = "max_attempts = 3\nbackoff = { first = '1ms', longest = '2ms' }";
        let folder = Folder::with(http(&server, &format!("{retries}\n{rest}")));
        let log = folder.load().unwrap().builder().unwrap().diagnostics(|_| {}).build().unwrap();
        log.info("one");
        _ = log.flush(LONG);
        assert_eq!(folder.messages("kept.log")[0], "one");
        let attempts = server
            .requests()
            .into_iter()
            .filter(|request| json(str::from_utf8(&request.body).unwrap())[0]["message"] == "one");
        assert_eq!(attempts.count(), 3);
    }
}

#[test]
fn spool_outlasts_the_logger() {
    let server = HttpServer::start();
    server.answer(|_| Reply::status(503));
    let folder =
        Folder::with(format!("flush_timeout = '50ms'\n{}", http(&server, "spool = 'spool'")));
    let log = folder.load().unwrap().builder().unwrap().diagnostics(|_| {}).build().unwrap();
    log.info("Left over");
    eventually(|| (log.transports()[0].ledger().spooled() == 1).then_some(()));
    drop(log);

    server.answer(|_| Reply::ok());
    server.take_requests();
    let log = eventually(|| folder.load().unwrap().build().ok());
    log.flush(LONG).unwrap();
    assert!(String::from_utf8_lossy(&server.requests()[0].body).contains("Left over"));
}

#[test]
fn shipping_waits_at_a_full_queue_unless_the_file_says_otherwise() {
    let is_all_accepted = |log: &Logger| {
        let mut submissions =
            (0..30).map(|_| try_log!(logger: log, magiclogger::Level::Info, "one"));
        submissions.all(|submission| submission == Submission::Accepted)
    };
    let shipper = |server, rest: &str| {
        let text =
            format!("flush_timeout = '1ms'\n{}{rest}", http(server, "max_queue_records = 2\n"));
        let builder = parse(&text, &[]).unwrap().for_shipping().builder().unwrap();
        builder.diagnostics(|_| {}).build().unwrap()
    };
    let (working, hanging) = (HttpServer::start(), HttpServer::start());
    hanging.answer(|_| Reply::hang());
    assert!(is_all_accepted(&shipper(&working, "")));
    assert!(!is_all_accepted(&shipper(&hanging, "overflow = 'drop_newest'")));
}

#[test]
fn syslog_message_is_as_the_file_says() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(LONG)).unwrap();
    let text = format!(
        "[transports.syslog]\nurl = 'udp://{}'\nfacility = 'local3'\nhostname = 'web-1'\n\
         app_name = 'shop'\nmessage_id = 'M1'",
        socket.local_addr().unwrap()
    );
    parse(&text, &[]).unwrap().build().unwrap().error("one");
    let mut buffer = [0; 2048];
    let length = socket.recv(&mut buffer).unwrap();
    let words = Vec::from_iter(str::from_utf8(&buffer[..length]).unwrap().split(' '));
    assert_eq!([words[0], words[2], words[3], words[5]], ["<155>1", "web-1", "shop", "M1"]);
}

/// Each service with the options to send to `URL`, and what its requests then have.
const SERVICES: &[(&str, &str, &[&str])] = &[
    ("axiom", "api_key = 'xaat-k3y'\ndataset = 'shop'", &["Bearer xaat-k3y", "/shop/"]),
    (
        "azure-monitor",
        "access_token = 'k3y'\nstream = 'Custom-Shop'\nrule_id = 'dcr-00000000000000000000000000000000'",
        &["Bearer k3y", "/streams/Custom-Shop"],
    ),
    ("betterstack", "api_key = 'k3y'", &["Bearer k3y"]),
    (
        "datadog",
        "api_key = 'k3y'\ntags = 'team:pay'\nversion = 1.10",
        &["k3y", "team:pay,version:1.10"],
    ),
    ("dynatrace", "api_key = 'k3y'", &["Api-Token k3y"]),
    (
        "elasticsearch",
        "api_key = 'k3y'\nindex = 'shop'\ninstall_template = false",
        &["ApiKey k3y", "shop"],
    ),
    (
        "gcp",
        "access_token = 'k3y'\nproject = 'shop-1'\nresource = { type = 'generic_task', labels.job = 'j1' }",
        &["Bearer k3y", "projects/shop-1", "generic_task", "j1"],
    ),
    ("logflare", "api_key = 'k3y'\nsource = 'shop'", &["k3y", "source_name=shop"]),
    (
        "loki",
        "bearer_auth = 'k3y'\ntenant = 'shop'\nlabels.team = 'payroll'",
        &["Bearer k3y", "shop", "payroll"],
    ),
    ("newrelic", "api_key = 'k3y'\nservice = 'shop'", &["k3y", "shop"]),
    (
        "otlp",
        "protocol = 'http/json'\nresource.service.version = '7.7'",
        &["\"service.version\"", "7.7"],
    ),
    (
        "sentry",
        "dsn = 'http://abc123@127.0.0.1:1/42'\nrelease = 'r7.7'",
        &["abc123", "/42/", "r7.7"],
    ),
    ("slack", "interval = '1ms'", &["Declined"]),
    (
        "splunk",
        "api_key = 'k3y'\nindex = 'shop'\nfields.team = 'payroll'",
        &["Splunk k3y", "shop", "payroll"],
    ),
    ("sumologic", "api_key = 'k3y'\nsource_category = 'shop'", &["k3y", "shop"]),
    ("victorialogs", "tenant = { account_id = 4711, project_id = 4712 }", &["4711", "4712"]),
];

#[test]
fn each_service_sends_as_the_file_says() {
    for (name, options, expected) in SERVICES {
        let server = HttpServer::start();
        let text = format!(
            "level = 'info'\nflush_timeout = '1ms'\n[transports.{name}]\nurl = '{}'\nread_env = false\n\
             headers.x-gateway = 'g4te'\nmax_batch_age = '1ms'\n{options}",
            server.url(if *name == "slack" { "/services/T1" } else { "" })
        );
        let builder = parse(&text, &[]).and_then(|config| config.builder()).unwrap();
        let log = builder.diagnostics(|_| {}).build().unwrap();
        log.error("Declined");
        let request = eventually(|| server.requests().into_iter().find(|r| !r.body.is_empty()));
        let body = String::from_utf8_lossy(&request.body);
        let headers = request.headers.values().map(|value| value.to_str().unwrap());
        let whole = format!("{} {:?} {body}", request.uri, Vec::from_iter(headers));
        for part in expected.iter().chain(&["g4te"]) {
            assert!(whole.contains(part), "{name} lacks {part}: {whole}");
        }
    }
}

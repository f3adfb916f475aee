//! Reading a topic in a consumer group.

use std::{collections::HashSet, ops::Range, process::Command, time::Duration};

use magic_core::{BoxError, Formatter, Record};
use magic_servers::{Kafka, Postgres, eventually};
use magiclogger::{KafkaTransport, Logger, transports::kafka::Key};

use super::support::{Collector, Site, TO_FILE, assert_numbers, each};

fn url(kafka: &Kafka) -> String {
    format!("kafka://{}/logs", kafka.address())
}

fn source(kafka: &Kafka, settings: &str) -> String {
    format!(
        "[ship.kafka]\nurl = '{}'\ngroup = 'shippers'\n[ship.kafka.settings]\n\
         'session.timeout.ms' = 6000\n'heartbeat.interval.ms' = 500\n{settings}\n",
        url(kafka)
    )
}

/// Makes the message of a record the whole value.
struct Bare;

impl Formatter for Bare {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        out.extend(record.message().text().as_bytes());
        Ok(())
    }
}

fn produce(transport: KafkaTransport, messages: impl Iterator<Item = String>) {
    let log = Logger::builder().read_env(false).transport("kafka", transport).build().unwrap();
    messages.for_each(|message| log.info(message));
    log.close(Duration::from_secs(60)).unwrap();
}

/// Every other message is a bare number, whose record has no id until it is read.
fn produce_numbers(kafka: &Kafka, numbers: Range<u32>) {
    let builder = KafkaTransport::builder(url(kafka)).key(Key::Id);
    for (builder, parity) in [(builder.clone(), 0), (builder.formatter(Bare), 1)] {
        let numbers = numbers.clone().filter(|number| number % 2 == parity);
        produce(builder.build().unwrap(), numbers.map(|number| number.to_string()));
    }
}

fn numbers_in(postgres: &Postgres, condition: &str) -> Vec<u32> {
    let query = format!("SELECT message::int FROM logs WHERE {condition} ORDER BY 1");
    let mut psql = Command::new(postgres.program().with_file_name("psql"));
    let output = psql.args([&postgres.url(), "-XAtc", &query]).output().unwrap();
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn two_shippers_share_a_topic_and_a_kill_loses_and_repeats_nothing() {
    let (kafka, postgres, collector) = (Kafka::start(), Postgres::start(), Collector::start());
    kafka.create_topic("logs", 4);
    let site = |name: &str, more: &str| {
        let store = format!("[transports.db]\ntype = 'postgres'\nurl = '{}'", postgres.url());
        Site::new(&format!("environment = '{name}'\n{store}\n{more}\n{}", source(&kafka, "")))
    };
    // While its second transport is down, the first shipper stores records and cannot commit them.
    let (doomed, survivor) =
        (site("doomed", &collector.config("max_queue_records = 100")), site("survivor", TO_FILE));
    let (first, second) = (doomed.start(""), survivor.start(""));
    let by = |name| numbers_in(&postgres, &format!("environment = '{name}'"));

    // The group has settled once both get a share of the same hundred.
    let mut count = 0;
    eventually(|| {
        produce_numbers(&kafka, count..count + 100);
        count += 100;
        eventually(|| (numbers_in(&postgres, "true").len() >= count as usize).then_some(()));
        let has_share = |name| by(name).last().is_some_and(|last| *last >= count - 100);
        (has_share("doomed") && has_share("survivor")).then_some(())
    });
    collector.set_down(true);
    produce_numbers(&kafka, count..count + 2000);
    first.wait_for_message("waiting for transport `web`");
    let under_way = Vec::from_iter(by("doomed").into_iter().filter(|number| *number >= count));
    assert!(!under_way.is_empty() && numbers_in(&postgres, "true").len() < count as usize + 2000);
    drop(first);

    let all = Vec::from_iter(0..count + 2000);
    eventually(|| (numbers_in(&postgres, "true").len() >= all.len()).then_some(()));
    let (code, messages) = second.stop();
    assert_eq!(code, 0, "{messages}");
    assert_eq!(numbers_in(&postgres, "true"), all);
    let read_again = survivor.records("out.log");
    let read_again = HashSet::<&str>::from_iter(each(&read_again, "message"));
    assert!(under_way.iter().all(|number| read_again.contains(&*number.to_string())));
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn message_may_be_any_lines_and_is_read_once_by_a_group() {
    let kafka = Kafka::start();
    kafka.create_topic("logs", 1);
    let send = |values: &[&str]| {
        let transport = KafkaTransport::builder(url(&kafka)).formatter(Bare).build().unwrap();
        produce(transport, values.iter().map(|value| (*value).to_owned()));
    };
    send(&["same\nsame\n", "same", " ", r#"{"level":40,"time":1700000000000,"msg":"pino"}"#]);
    let site = Site::new(&format!("{TO_FILE}{}", source(&kafka, "")));
    let ship = |arguments, count| {
        let running = site.start(arguments);
        site.wait_for_records(count);
        let (code, messages) = running.stop();
        assert_eq!(code, 0, "{messages}");
        site.records("out.log")
    };
    ship("", 4);
    send(&["later"]);
    let records = ship("", 5);
    assert_eq!(each(&records, "message"), ["same", "same", "same", "pino", "later"]);
    assert_eq!(HashSet::<&str>::from_iter(each(&records, "id")).len(), 5);
    assert!(records[0]["timestamp"].as_u64().unwrap() > 1_700_000_000_000);
    assert_eq!(ship("--group others", 10)[5..], records);
}

#[test]
#[ignore = "needs a server: cargo xtask test"]
fn member_stays_in_its_group_while_a_destination_is_down() {
    let (kafka, collector) = (Kafka::start(), Collector::start());
    kafka.create_topic("logs", 1);
    // They are more than can wait inside the shipper.
    let padded =
        (0..200).map(|number| format!("level=info msg={number} pad={}", "x".repeat(50_000)));
    produce(KafkaTransport::builder(url(&kafka)).formatter(Bare).build().unwrap(), padded);
    collector.set_down(true);
    let source = source(&kafka, "'max.poll.interval.ms' = 6000");
    let site = Site::new(&(collector.config("max_queue_records = 5") + &source));
    let running = site.start("");
    // The attempts, at least 2 s apart once it is down, outlast the interval.
    eventually(|| (collector.server.requests().len() >= 8).then_some(()));
    collector.set_down(false);
    collector.wait_for_records(200);
    let (code, messages) = running.stop();
    assert!(code == 0 && !messages.contains("kafka://"), "{messages}");
    assert_numbers(&collector.taken(), 0..200);
}

#[test]
fn broker_that_is_down_is_named_and_a_topic_is_not_shipped_into_itself() {
    let url = format!("kafka://127.0.0.1:{}/logs", magic_servers::closed_port());
    let (site, arguments) = (Site::new(TO_FILE), format!("--kafka {url} --group g"));
    let running = site.start(&arguments);
    running.wait_for_message(&format!("waiting for {url}"));
    assert_eq!(running.stop().0, 0);

    site.write("ship.toml", &format!("[transports.out]\ntype = 'kafka'\nurl = '{url}'"));
    let (code, messages) = site.run(&arguments, "");
    assert!(code == 2 && messages.contains("into itself"), "{messages}");

    site.write(
        "ship.toml",
        &format!("{TO_FILE}[ship.kafka.settings]\n'enable.auto.offset.store' = true"),
    );
    let (code, messages) = site.run(&arguments, "");
    assert!(code == 2 && messages.contains("before delivery"), "{messages}");
}

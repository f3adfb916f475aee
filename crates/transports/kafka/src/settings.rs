//! librdkafka's settings: ours, the user's over them, and the checks that need no producer.

use std::{fmt, io};

use magic_core::{OptionError, network::Secrets};
use rdkafka::{ClientConfig, config::RDKafkaLogLevel, error::KafkaError};

use crate::{
    Tls,
    url::{TopicUrl, is_name},
};

const DEFAULTS: [(&str, &str); 6] = [
    ("client.id", "magiclogger"),
    ("reconnect.backoff.max.ms", "1000"),
    ("socket.connection.setup.timeout.ms", "10000"),
    ("socket.keepalive.enable", "true"),
    // How long a missing topic goes unreported.
    ("topic.metadata.propagation.max.ms", "3000"),
    ("enable.metrics.push", "false"),
];
const PRODUCER_DEFAULTS: [(&str, &str); 5] = [
    ("enable.idempotence", "true"),
    // A key goes to the partition that Java's client chooses.
    ("partitioner", "murmur2_random"),
    // A message that expired would be produced anew, under another sequence number.
    ("message.timeout.ms", "0"),
    // Only librdkafka can resend without repeating. It names the broker's error when it stops.
    ("message.send.max.retries", "5"),
    ("queue.buffering.max.messages", "10000"),
];
const CONSUMER_DEFAULTS: [(&str, &str); 5] = [
    ("auto.offset.reset", "earliest"),
    ("auto.commit.interval.ms", "1000"),
    // How long the partitions of a member that was killed go unread.
    ("session.timeout.ms", "15000"),
    ("queued.max.messages.kbytes", "16384"),
    // librdkafka would rest for a second whenever its queue has been full.
    ("fetch.queue.backoff.ms", "10"),
];
const MIN_QUEUE_KIB: u64 = 4096;
const QUEUE_KIB: &str = "queue.buffering.max.kbytes";

/// librdkafka gets its settings in no order, so one that is set here must have one name.
const ALIASES: [(&str, &str); 5] = [
    ("compression.type", "compression.codec"),
    ("delivery.timeout.ms", "message.timeout.ms"),
    ("metadata.broker.list", "bootstrap.servers"),
    ("retries", "message.send.max.retries"),
    ("sasl.mechanism", "sasl.mechanisms"),
];

/// A setting whose name holds one of these has a secret for its value.
const SECRET_WORDS: [&str; 6] = ["password", "passphrase", "secret", "key.pem", "token", ".config"];

/// What a client is for.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    Producer,
    Consumer { group: &'a str },
}

/// The checked settings of a client.
pub(crate) struct Settings {
    pub(crate) config: ClientConfig,
    pub(crate) secrets: Secrets,
    pub(crate) is_idempotent: bool,
}

impl Settings {
    /// Of two `chosen` settings with one name, the later wins.
    pub(crate) fn new(
        url: &TopicUrl,
        tls: Option<&Tls>,
        chosen: &[(String, String)],
        role: Role<'_>,
    ) -> Result<Self, OptionError> {
        let mut settings =
            Self { config: ClientConfig::new(), secrets: Secrets::default(), is_idempotent: true };
        // A lost connection is logged at this level, and is not reported as an error.
        settings.config.set_log_level(RDKafkaLogLevel::Info);
        let role_s: &[_] = match role {
            Role::Producer => &PRODUCER_DEFAULTS,
            Role::Consumer { .. } => &CONSUMER_DEFAULTS,
        };
        DEFAULTS.iter().chain(role_s).for_each(|(name, value)| settings.set(name, value));
        if let Some(tls) = tls {
            settings.set_tls(tls)?;
        }
        for (name, value) in chosen {
            // What is no name may be a whole `name=value`, so it is not quoted.
            OptionError::unless(is_name(name), "setting", "give a name such as \"linger.ms\"")?;
            settings.set(name, value);
        }
        if settings.config.get("bootstrap.servers").is_some() {
            return Err(bad("`bootstrap.servers` comes from the URL; list the brokers there"));
        }
        settings.set("bootstrap.servers", &url.brokers);
        let has_sasl = settings.config.get("sasl.mechanisms").is_some();
        if settings.config.get("security.protocol").is_none() {
            let sasl = if has_sasl { "sasl_" } else { "" };
            let channel = if url.has_tls { "ssl" } else { "plaintext" };
            settings.set("security.protocol", &format!("{sasl}{channel}"));
        }
        if let Role::Consumer { group } = role {
            settings.set_group(group)?;
        }
        settings.check(url, tls.is_some(), has_sasl)?;
        Ok(settings)
    }

    /// librdkafka commits the offsets that are stored, which they are only after delivery.
    fn set_group(&mut self, group: &str) -> Result<(), OptionError> {
        for (name, value, why) in [
            ("group.id", group, "comes from `group`"),
            ("enable.auto.commit", "true", "would keep offsets from being committed"),
            ("enable.auto.offset.store", "false", "would commit offsets before delivery"),
        ] {
            if self.config.get(name).is_some_and(|chosen| chosen != value) {
                return Err(bad(format_args!("`{name}` {why}; leave it out")));
            }
            self.set(name, value);
        }
        Ok(())
    }

    fn set(&mut self, name: &str, value: &str) {
        let name = ALIASES.iter().find(|alias| alias.0 == name).map_or(name, |alias| alias.1);
        if SECRET_WORDS.iter().any(|word| name.to_ascii_lowercase().contains(word)) {
            self.secrets.add(value);
            // An error may quote one part of a value such as `user=ada token=abc`.
            let parts = value.split_whitespace().filter_map(|word| word.split_once('='));
            let parts = parts.map(|(_, part)| part.trim_matches(['"', '\'', ';']));
            parts.filter(|part| part.len() > 3).for_each(|part| self.secrets.add(part));
        }
        self.config.set(name, value);
    }

    fn set_tls(&mut self, tls: &Tls) -> Result<(), OptionError> {
        const CERTIFICATE: &str = "BEGIN CERTIFICATE-----";
        let (certificate, key) = tls.identity_pem().unzip();
        for (name, pem, mark, problem) in [
            ("ssl.ca.pem", tls.ca_pem(), CERTIFICATE, "the CA holds no certificate"),
            ("ssl.certificate.pem", certificate, CERTIFICATE, "the identity holds no certificate"),
            ("ssl.key.pem", key, "PRIVATE KEY-----", "the identity holds no key"),
        ] {
            let Some(pem) = pem.map(String::from_utf8_lossy) else { continue };
            let problem = format_args!("{problem}; give the contents of a PEM file");
            OptionError::unless(pem.contains(mark), "tls", problem)?;
            self.set(name, &pem);
        }
        Ok(())
    }

    fn check(&mut self, url: &TopicUrl, has_tls: bool, has_sasl: bool) -> Result<(), OptionError> {
        let native = self.config.create_native_config().map_err(|error| match error {
            KafkaError::ClientConfig(_, problem, name, _) => {
                let problem = self.secrets.strike(&io::Error::other(problem));
                bad(format_args!("librdkafka does not take `{name}`: {problem}"))
            }
            _ => bad("a value holds a NUL; take it out"),
        })?;
        // librdkafka gives each value in its one spelling.
        let get = |name| native.get(name).unwrap_or_default();
        let number = |name| get(name).parse::<u64>().unwrap_or_default();
        let protocol = get("security.protocol");
        let problem =
            "the URL does not use TLS, so records would go in the clear; start it with kafkas://";
        OptionError::unless(protocol.ends_with("ssl") || !has_tls, "tls", problem)?;

        let is_idempotent = get("enable.idempotence") == "true";
        self.is_idempotent = is_idempotent;
        let queue_kib = MIN_QUEUE_KIB.max(number("message.max.bytes") / 512);
        let faults = [
            (
                url.has_tls && !protocol.ends_with("ssl")
                    || has_sasl && !protocol.starts_with("sasl"),
                "`security.protocol` switches off the TLS or the SASL that was asked for; leave it out",
            ),
            (
                get("enable.ssl.certificate.verification") != "true"
                    || get("ssl.endpoint.identification.algorithm") != "https",
                "the broker's certificate and name are always checked; give its CA to `tls`",
            ),
            (
                get("delivery.report.only.error") == "true",
                "`delivery.report.only.error` hides that a record has arrived; leave it out",
            ),
            (
                self.config.get("transactional.id").is_some(),
                "`transactional.id` is for transactions, which are not used; leave it out",
            ),
            (
                is_idempotent && get("acks") != "-1",
                "an idempotent producer needs `acks` to be all; set `enable.idempotence` to false too",
            ),
            (
                is_idempotent && number("message.send.max.retries") == 0,
                "an idempotent producer needs `retries`; set `enable.idempotence` to false too",
            ),
            (
                // librdkafka's own default is a million, which it lowers by itself.
                is_idempotent && (6..1_000_000).contains(&number("max.in.flight")),
                "an idempotent producer has up to 5 requests in flight; lower `max.in.flight`",
            ),
            (
                number(QUEUE_KIB) * 1024 < number("message.max.bytes"),
                "`queue.buffering.max.kbytes` has no room for `message.max.bytes`; raise it",
            ),
        ];
        if self.config.get(QUEUE_KIB).is_none() {
            self.set(QUEUE_KIB, &queue_kib.to_string());
        }
        faults.iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(bad(fault.1)))
    }
}

fn bad(problem: impl fmt::Display) -> OptionError {
    OptionError::new("setting", problem)
}

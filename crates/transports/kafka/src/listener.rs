//! Hears what one client reports from its threads: deliveries, errors and log lines.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rdkafka::{
    ClientContext, Message,
    config::RDKafkaLogLevel,
    error::{KafkaError, RDKafkaErrorCode as Code},
    producer::{DeliveryResult, ProducerContext},
};
use tokio::sync::Notify;

use crate::fate::{Fate, is_denial};

#[derive(Default)]
pub(crate) struct Listener {
    news: Mutex<News>,
    pub(crate) has_news: Notify,
}

#[derive(Default)]
pub(crate) struct News {
    /// The reports that have not been taken, each with its message's index in the batch.
    pub(crate) reports: Vec<(usize, Fate)>,
    /// The latest reason why a broker could not be used, until a message arrives.
    pub(crate) trouble: Option<String>,
    /// As `trouble`, for a reason that will not pass.
    pub(crate) denial: Option<String>,
}

impl Listener {
    pub(crate) fn news(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, change: impl FnOnce(&mut News)) {
        change(&mut self.news());
        self.has_news.notify_one();
    }
}

impl ClientContext for Listener {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, line: &str) {
        // A connection that is lost or times out, and a refused producer id, are only logged.
        if matches!(facility, "FAIL" | "GETPID") && !matches!(level, RDKafkaLogLevel::Debug) {
            let after_thread = line.strip_prefix("[thrd:").and_then(|rest| rest.split_once("]: "));
            let reason = after_thread.map_or(line, |(_, reason)| reason);
            self.tell(|news| news.trouble = Some(reason.into()));
        }
    }

    fn stats_raw(&self, _: &[u8]) {}

    fn error(&self, error: KafkaError, reason: &str) {
        self.tell(|news| match error.rdkafka_error_code() {
            // It does not say why.
            Some(Code::AllBrokersDown) => _ = news.trouble.get_or_insert_with(|| reason.into()),
            Some(code) if is_denial(code) || is_refusal_of_tls(reason) => {
                news.denial = Some(reason.into());
            }
            _ => news.trouble = Some(reason.into()),
        });
    }
}

impl ProducerContext for Listener {
    type DeliveryOpaque = usize;

    fn delivery(&self, result: &DeliveryResult<'_>, index: usize) {
        self.tell(|news| match result {
            Ok(message) => {
                (news.trouble, news.denial) = (None, None);
                let fate = if message.offset() < 0 { Fate::Vague } else { Fate::Delivered };
                news.reports.push((index, fate));
            }
            Err((error, _)) => {
                let code = error.rdkafka_error_code().unwrap_or(Code::Unknown);
                news.reports.push((index, Fate::Failed(code)));
            }
        });
    }
}

/// Only OpenSSL's words tell a refusal from a broken connection. librdkafka's codes do not.
fn is_refusal_of_tls(reason: &str) -> bool {
    let signs = ["certificate verify failed", "wrong version number", " alert "];
    signs.iter().any(|sign| reason.contains(sign)) && !reason.contains("alert internal error")
}

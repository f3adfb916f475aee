//! The records in an OTLP export, and the answer to one.

use std::hash::{BuildHasher, RandomState};

use magic_core::protocol::hosted::fnv;
use magic_transport_otlp::inverse;
use opentelemetry_proto::tonic::collector::logs::v1::{
    ExportLogsPartialSuccess, ExportLogsServiceRequest, ExportLogsServiceResponse,
};
use prost::Message;
use serde_json::json;

use super::{Collector, Receipt};
use crate::{now, routes::Problem};

#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    Protobuf,
    Json,
}

/// `google.rpc.Status`, which is the body of a failure.
#[derive(Message)]
struct Status {
    #[prost(string, tag = "2")]
    message: String,
}

impl Encoding {
    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::Protobuf => "application/x-protobuf",
            Self::Json => "application/json",
        }
    }

    pub(crate) fn success(self, receipt: &Receipt) -> Vec<u8> {
        let partial_success = receipt.errors.first().map(|first| ExportLogsPartialSuccess {
            rejected_log_records: receipt.rejected as i64,
            error_message: first.to_string(),
        });
        match (self, partial_success) {
            (Self::Protobuf, partial_success) => {
                ExportLogsServiceResponse { partial_success }.encode_to_vec()
            }
            (Self::Json, None) => "{}".into(),
            (Self::Json, Some(partial)) => {
                let count = partial.rejected_log_records.to_string();
                let partial =
                    json!({"rejectedLogRecords": count, "errorMessage": partial.error_message});
                json!({"partialSuccess": partial}).to_string().into()
            }
        }
    }

    pub(crate) fn failure(self, message: &str) -> Vec<u8> {
        match self {
            Self::Protobuf => Status { message: message.into() }.encode_to_vec(),
            Self::Json => json!({"message": message}).to_string().into(),
        }
    }
}

pub(crate) fn collect_otlp(
    body: &[u8],
    encoding: Encoding,
    collector: &mut Collector<'_>,
) -> Result<(), Problem> {
    let request = match encoding {
        Encoding::Protobuf => {
            ExportLogsServiceRequest::decode(body).map_err(|error| error.to_string())
        }
        Encoding::Json => serde_json::from_slice(body).map_err(|error| error.to_string()),
    };
    let request = request.map_err(|error| {
        Problem::bad_request(format!("the body is no OTLP export of logs: {error}"))
    })?;
    let mut hash = None;
    for (number, (mut record, has_time)) in (1u64..).zip(inverse::records(request, now())) {
        if record.id().is_empty() {
            // An export that is sent again gives the same ids. Without times, it may as well be a new one.
            let seed = match has_time {
                true => *hash.get_or_insert_with(|| fnv(body.iter().copied()) as u64),
                false => RandomState::new().hash_one(number),
            };
            record.derive_id(seed.wrapping_add(number));
        }
        collector.add(number, &record)?;
    }
    Ok(())
}

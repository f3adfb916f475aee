//! The records in a request, which has to be well formed.

use magic_core::{Object, OwnedRecord, Timestamp};
use magic_transport_otlp::inverse;
use opentelemetry_proto::tonic::{
    collector::logs::v1::ExportLogsServiceRequest, common::v1::KeyValue,
};

pub(crate) fn records(request: ExportLogsServiceRequest) -> Vec<OwnedRecord> {
    let scopes = request.resource_logs.iter().flat_map(|logs| &logs.scope_logs);
    scopes.flat_map(|scope| &scope.log_records).for_each(|log| _ = object(log.attributes.clone()));
    inverse::records(request, Timestamp::default()).map(|(record, _)| record).collect()
}

/// # Panics
///
/// If a key comes twice, which OTLP forbids.
pub(crate) fn object(pairs: Vec<KeyValue>) -> Object<'static> {
    let (count, object) = (pairs.len(), inverse::object(pairs));
    assert_eq!(object.len(), count, "a key came twice in {object:?}");
    object
}

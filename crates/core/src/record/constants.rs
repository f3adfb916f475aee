//! The members that all records of a logger share, encoded once.

use std::{borrow::Cow, sync::Arc};

use crate::{Field, Object, Record, json, value::own};

/// A logger's id, service, environment, metadata and context, with their JSON made in advance.
///
/// A record takes them on through [`Record::inherit`].
#[derive(Clone, Debug)]
pub struct Constants {
    origin: Arc<EncodedOrigin>,
    context: Object<'static>,
    /// Each field of `context` as `"key":value,`.
    context_json: Vec<u8>,
    field_ends: Vec<usize>,
}

#[derive(Debug)]
struct EncodedOrigin {
    members: Origin<'static>,
    names_json: Vec<u8>,
    metadata_json: Vec<u8>,
}

impl Constants {
    /// Takes those members from `model`, and ignores the rest of it.
    pub fn of(model: &Record<'_>) -> Self {
        let (mut names_json, mut metadata_json) = (Vec::new(), Vec::new());
        json::write_names(model, &mut names_json);
        json::write_metadata(model, &mut metadata_json);
        let members = model.origin().clone().into_owned();
        let origin = Arc::new(EncodedOrigin { members, names_json, metadata_json });
        Self::encode(origin, model.context().cloned().collect::<Object<'_>>().into_owned())
    }

    /// The same members with another context.
    pub fn with_context(&self, context: Object<'static>) -> Self {
        Self::encode(Arc::clone(&self.origin), context)
    }

    /// The logger's context.
    #[inline]
    pub fn context(&self) -> &Object<'static> {
        &self.context
    }

    fn encode(origin: Arc<EncodedOrigin>, context: Object<'static>) -> Self {
        let mut context_json = Vec::new();
        let encode_field = |field| {
            json::write_field(field, &mut context_json);
            context_json.len()
        };
        let field_ends = context.iter().map(encode_field).collect();
        Self { origin, context, context_json, field_ends }
    }

    pub(super) fn origin(&self) -> &Origin<'static> {
        &self.origin.members
    }

    pub(crate) fn names_json(&self) -> &[u8] {
        &self.origin.names_json
    }

    pub(crate) fn metadata_json(&self) -> &[u8] {
        &self.origin.metadata_json
    }

    pub(super) fn json_len(&self) -> usize {
        self.names_json().len() + self.metadata_json().len() + self.context_json.len()
    }

    /// Each field of the context with its JSON.
    pub(crate) fn encoded_context(&self) -> impl Iterator<Item = (&Field<'static>, &[u8])> {
        let mut start = 0;
        self.context.iter().zip(&self.field_ends).map(move |(field, &end)| {
            (field, &self.context_json[std::mem::replace(&mut start, end)..end])
        })
    }
}

/// The members that say where a record comes from.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Origin<'a> {
    pub(super) logger_id: Option<Cow<'a, str>>,
    pub(super) service: Option<Cow<'a, str>>,
    pub(super) environment: Option<Cow<'a, str>>,
    pub(super) metadata: Object<'a>,
}

impl Origin<'_> {
    pub(super) fn as_borrowed(&self) -> Origin<'_> {
        Origin {
            logger_id: self.logger_id.as_deref().map(Cow::Borrowed),
            service: self.service.as_deref().map(Cow::Borrowed),
            environment: self.environment.as_deref().map(Cow::Borrowed),
            metadata: self.metadata.as_borrowed(),
        }
    }

    pub(super) fn into_owned(self) -> Origin<'static> {
        Origin {
            logger_id: self.logger_id.map(own),
            service: self.service.map(own),
            environment: self.environment.map(own),
            metadata: self.metadata.into_owned(),
        }
    }
}

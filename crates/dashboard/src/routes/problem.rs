//! A request that cannot be answered, and why.

use std::{fmt::Display, ops::Range};

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub(crate) struct Problem {
    #[serde(skip)]
    pub(crate) status: StatusCode,
    /// It ends in a remedy, if there is one.
    pub(crate) error: String,
    /// The place of a mistake in the query, in UTF-16 code units.
    #[serde(flatten)]
    pub(super) place: Option<Range<usize>>,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, error: impl Display) -> Self {
        Self { status, error: error.to_string(), place: None }
    }

    pub(crate) fn bad_request(error: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error)
    }

    pub(crate) fn internal(error: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error)
    }

    /// Gives a response its status, and the headers that go with that.
    pub(super) fn mark(&self, mut response: Response) -> Response {
        *response.status_mut() = self.status;
        let (name, value) = match self.status {
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                (header::RETRY_AFTER, "1")
            }
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        self.mark(super::json(&self))
    }
}

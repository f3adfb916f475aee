//! `/ws`, for the WebSocket transport.
//!
//! Its acknowledgement is the pong to the ping that follows a message. Nothing is read while a message is
//! being stored, so that pong cannot go out early, and after a failure it never does.

use std::sync::{Arc, atomic::Ordering};

use axum::{
    body::Bytes,
    extract::{
        State as Shared, WebSocketUpgrade,
        ws::{CloseFrame, Message, WebSocket, close_code},
    },
    http::StatusCode,
    response::Response,
};

use super::{App, Problem};
use crate::{ingest, server::State};

/// The most that a close frame's reason can hold.
const MAX_REASON: usize = 123;

pub(super) async fn open(Shared(state): App, upgrade: WebSocketUpgrade) -> Response {
    let limit = state.intake.max_body_bytes;
    upgrade.max_message_size(limit).max_frame_size(limit).on_upgrade(async move |mut socket| {
        let (code, reason) = match serve(&state, &mut socket).await {
            Ok(()) => (close_code::AWAY, String::new()),
            Err(problem) => {
                state.intake.refused_requests.fetch_add(1, Ordering::Relaxed);
                let code = match problem.status {
                    StatusCode::PAYLOAD_TOO_LARGE => close_code::SIZE,
                    StatusCode::BAD_REQUEST => close_code::INVALID,
                    StatusCode::TOO_MANY_REQUESTS => close_code::AGAIN,
                    _ => close_code::ERROR,
                };
                (code, problem.error)
            }
        };
        let reason = reason[..reason.floor_char_boundary(MAX_REASON)].into();
        if socket.send(Message::Close(Some(CloseFrame { code, reason }))).await.is_ok() {
            // The frame would be lost in the reset of a connection with unread bytes.
            let rest = async { while let Some(Ok(_)) = socket.recv().await {} };
            _ = tokio::time::timeout(super::sending::DRAIN, rest).await;
        }
    })
}

async fn serve(state: &Arc<State>, socket: &mut WebSocket) -> Result<(), Problem> {
    loop {
        let message = tokio::select! {
            message = socket.recv() => message,
            () = state.stopping() => None,
        };
        let body = match message {
            Some(Ok(Message::Text(text))) => Bytes::from(text),
            Some(Ok(Message::Binary(bytes))) => bytes,
            Some(Ok(_)) => continue,
            // The library tells its errors apart only in words.
            Some(Err(error)) if error.to_string().contains("Space limit") => {
                return Err(ingest::too_large(state.intake.max_body_bytes));
            }
            Some(Err(_)) | None => return Ok(()),
        };
        let mut room = state.intake.admit()?;
        room.reach(body.len())?;
        let receipt = ingest::store(state, room, move |collector| {
            ingest::collect_json(&body, None, collector)
        })
        .await?;
        if let Some(first) = receipt.errors.first() {
            return Err(Problem::bad_request(first.to_string()));
        }
    }
}

//! Undoing a request's `Content-Encoding`, within the limit.

use std::io::{self, Read};

use axum::http::StatusCode;
use flate2::read::{MultiGzDecoder, ZlibDecoder};

use super::too_large;
use crate::routes::Problem;

/// 8 MiB, which is the most that HTTP lets a sender of zstd use.
const MAX_WINDOW_LOG: u32 = 23;

pub(crate) fn unpack(body: Vec<u8>, encoding: &str, max_bytes: usize) -> Result<Vec<u8>, Problem> {
    let bad = |error: io::Error| {
        Problem::bad_request(format!("the body cannot be unpacked as {encoding}: {error}"))
    };
    let decoder: Box<dyn Read> = match &*encoding.to_ascii_lowercase() {
        "" | "identity" if body.starts_with(&[0x1f, 0x8b]) => {
            return Err(Problem::bad_request(
                "the body is gzip; say so with `Content-Encoding: gzip`",
            ));
        }
        "" | "identity" => return Ok(body),
        "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(&*body)),
        "deflate" => Box::new(ZlibDecoder::new(&*body)),
        "zstd" => {
            let mut decoder = zstd::Decoder::new(&*body).map_err(bad)?;
            decoder.window_log_max(MAX_WINDOW_LOG).map_err(bad)?;
            Box::new(decoder)
        }
        _ => {
            let message = "that `Content-Encoding` is unknown; use gzip, deflate, zstd or none";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
        }
    };
    let mut unpacked = Vec::new();
    decoder.take(max_bytes as u64 + 1).read_to_end(&mut unpacked).map_err(bad)?;
    if unpacked.len() > max_bytes { Err(too_large(max_bytes)) } else { Ok(unpacked) }
}

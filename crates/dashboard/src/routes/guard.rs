//! Who may ask: the `Host`, the `Origin` and the tokens.
//!
//! Any site that the user visits can send requests to loopback. Its `Origin` gives it away, unless it points
//! a name of its own at this address, and then the `Host` does. There are no cookies to ride on.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use axum::{
    extract::{Request, State as Shared},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use base64::{Engine, engine::general_purpose::STANDARD};
use sha2::{Digest, Sha256};

use super::{Problem, sending::refuse};
use crate::{DashboardBuilder, server::State};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Read,
    Ingest,
}

/// Digests are compared, so the time that a comparison takes says nothing of a token.
type TokenDigest = [u8; 32];

pub(crate) struct Guard {
    is_loopback: bool,
    tokens: [Option<TokenDigest>; 2],
    hosts: Vec<String>,
    origins: Vec<String>,
}

impl Guard {
    pub(crate) fn new(options: &DashboardBuilder, address: SocketAddr) -> Result<Self, String> {
        let tokens =
            [&options.read_token, &options.ingest_token].map(|token| token.as_ref().map(digest));
        let is_loopback = address.ip().to_canonical().is_loopback();
        if !is_loopback && tokens == [None, None] {
            return Err(format!(
                "{address} can be reached from other machines, so it needs a token; set `read_token`, `ingest_token` or both"
            ));
        }
        let own = [gethostname::gethostname().to_string_lossy().into_owned(), "localhost".into()];
        let listened = host_name(&options.listen).map(str::to_owned);
        let hosts = options.hosts.iter().cloned().chain(own).chain(listened).collect();
        let origins = options.origins.iter().map(|origin| as_browsers_write(origin)).collect();
        Ok(Self { is_loopback, tokens, hosts, origins })
    }

    pub(super) fn asks_for_token(&self, role: Role) -> bool {
        self.tokens[role as usize].is_some()
    }

    pub(super) fn check_host(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let Some(name) = text(headers, header::HOST).and_then(host_name) else {
            return Err(Problem::bad_request("the request has no `Host` that can be read"));
        };
        // Nobody else's page can be at an address, or under `localhost`.
        let is_known = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || name.ends_with(".localhost")
            || self.hosts.iter().any(|host| host == "*" || host.eq_ignore_ascii_case(name));
        let message =
            || format!("this server does not answer to the name {name}; add that to `hosts`");
        is_known.then_some(()).ok_or_else(|| Problem::new(StatusCode::FORBIDDEN, message()))
    }

    /// The other origin that the request comes from, if it may.
    fn check_origin(
        &self,
        headers: &HeaderMap,
        role: Role,
    ) -> Result<Option<HeaderValue>, Problem> {
        let refusal = |message: &str| Err(Problem::new(StatusCode::FORBIDDEN, message));
        let Some(origin) = headers.get(header::ORIGIN) else {
            // An image or a script of another site has no `Origin`.
            let [site, mode] = ["sec-fetch-site", "sec-fetch-mode"]
                .map(|name| text(headers, HeaderName::from_static(name)));
            let is_embedded =
                matches!(site, Some("cross-site" | "same-site")) && mode != Some("navigate");
            return if is_embedded {
                refusal("the pages of other sites may not ask for this")
            } else {
                Ok(None)
            };
        };
        let written = origin.to_str().unwrap_or_default();
        let place = written.strip_prefix("http://").or(written.strip_prefix("https://"));
        match role {
            _ if place
                .zip(text(headers, header::HOST))
                .is_some_and(|(it, own)| it.eq_ignore_ascii_case(own)) =>
            {
                Ok(None)
            }
            Role::Ingest if self.origins.iter().any(|allowed| allowed == written) => {
                Ok(Some(origin.clone()))
            }
            Role::Ingest => {
                refusal("the pages of that origin may not send records; add it to `origins`")
            }
            Role::Read => refusal("the pages of other origins may not read records"),
        }
    }

    fn check_token(&self, headers: &HeaderMap, role: Role) -> Result<(), Problem> {
        let (act, name) =
            if role == Role::Read { ("reading", "read") } else { ("sending", "ingest") };
        let (status, message) = match (self.tokens[role as usize], token(headers).map(digest)) {
            (None, _) if self.is_loopback => return Ok(()),
            (None, _) => (
                StatusCode::FORBIDDEN,
                format!("{act} is switched off, since the server has no `{name}_token`"),
            ),
            (wanted, given) if wanted == given => return Ok(()),
            (_, None) => (
                StatusCode::UNAUTHORIZED,
                format!("{act} needs the {name} token, as `Authorization: Bearer TOKEN`"),
            ),
            _ => (StatusCode::UNAUTHORIZED, format!("that is not the {name} token")),
        };
        Err(Problem::new(status, message))
    }
}

/// Lets through the requests that may act in a role.
pub(super) async fn only(
    Shared((state, role)): Shared<(Arc<State>, Role)>,
    request: Request,
    next: Next,
) -> Response {
    let origin = match state.guard.check_origin(request.headers(), role) {
        Ok(origin) => origin,
        Err(problem) => return refuse(request.into_body(), problem).await.into_response(),
    };
    let mut response = match state.guard.check_token(request.headers(), role) {
        _ if request.method() == Method::OPTIONS => {
            let allowed = [
                (header::ACCESS_CONTROL_ALLOW_METHODS, "POST"),
                (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, *"),
                (header::ACCESS_CONTROL_MAX_AGE, "7200"),
            ];
            (StatusCode::NO_CONTENT, allowed).into_response()
        }
        Ok(()) => next.run(request).await,
        Err(problem) => refuse(request.into_body(), problem).await.into_response(),
    };
    if let Some(origin) = origin {
        let headers = response.headers_mut();
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers
            .insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("retry-after"));
    }
    response
}

/// The name in `name`, `name:port` or `[address]:port`.
pub(crate) fn host_name(text: &str) -> Option<&str> {
    let name = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
        Some((name, port)) => port.parse::<u16>().is_ok().then_some(name)?,
        None => text,
    };
    let is_name = match name.strip_prefix('[').and_then(|name| name.strip_suffix(']')) {
        Some(address) => address.parse::<IpAddr>().is_ok(),
        None => {
            !name.is_empty()
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
        }
    };
    is_name.then_some(name)
}

/// In lower case, and without the scheme's usual port.
fn as_browsers_write(origin: &str) -> String {
    let usual = if origin.starts_with("https:") { ":443" } else { ":80" };
    origin.strip_suffix(usual).unwrap_or(origin).to_ascii_lowercase()
}

pub(super) fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// A bearer's token, or the password of a basic login.
fn token(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, credentials) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    match &*scheme.to_ascii_lowercase() {
        "bearer" => Some(credentials.trim().into()),
        "basic" => Some(
            STANDARD
                .decode(credentials.trim())
                .ok()?
                .splitn(2, |byte| *byte == b':')
                .nth(1)?
                .into(),
        ),
        _ => None,
    }
}

fn digest(token: impl AsRef<[u8]>) -> TokenDigest {
    Sha256::digest(token).into()
}

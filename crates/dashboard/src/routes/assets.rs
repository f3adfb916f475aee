//! The page's files, which are part of the program. They hold no record, so they need no token.

use axum::{Router, http::header, routing::get};

macro_rules! embedded {
    ($($name:literal),+ $(,)?) => {
        [$((concat!("/assets/", $name), include_str!(concat!("../../assets/", $name)))),+]
    };
}

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let files = embedded![
        "api.js",
        "detail.js",
        "dom.js",
        "facets.js",
        "format.js",
        "histogram.js",
        "keys.js",
        "list.js",
        "live.js",
        "main.js",
        "notices.js",
        "place.js",
        "query.js",
        "rows.js",
        "scheme.js",
        "base.css",
        "layout.css",
        "records.css",
        "icon.svg",
    ];
    let page = ("/", include_str!("../../assets/index.html"));
    files.into_iter().chain([page]).fold(Router::new(), |router, (path, text)| {
        let media_type = match path.rsplit('.').next() {
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/html; charset=utf-8",
        };
        router.route(path, get(async move || ([(header::CONTENT_TYPE, media_type)], text)))
    })
}

//! The web page: a shell over [`Service`], like `grpc`, with the same tokens and roles.
//!
//! A study is named in the query, `?study=NAME`, since a name such as `..` cannot be in a path.

mod download;
mod guard;
mod label;
mod manage;
mod page;
mod session;
mod studies;
mod study;
mod view;

use axum::Router;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};

pub use self::guard::guarded;
use self::page::Failure;
use crate::{Error, Options, Service};

pub fn routes(service: Service, options: &Options) -> Router {
    let css = "text/css; charset=utf-8";
    let script = "text/javascript; charset=utf-8";
    let routes = Router::new()
        .route("/", get(studies::list))
        .route("/create", post(studies::create))
        .route("/sign-in", post(session::sign_in))
        .route("/sign-out", post(session::sign_out))
        .route("/study", get(study::show))
        .route("/study/answers", get(study::answers))
        .route("/study/value", get(study::value))
        .route("/study/download", get(download::download))
        .route("/study/retract", post(manage::retract))
        .route("/study/budgets", post(manage::budgets))
        .route("/study/cancel", post(manage::cancel))
        .route("/study/link", post(manage::link))
        .route("/study/revoke", post(manage::revoke))
        .route("/label", get(label::show))
        .route("/label/next", post(label::next))
        .route("/label/answer", post(label::answer))
        .route("/label/undo", post(label::undo))
        .route("/label/leave", post(label::leave))
        .route("/assets/page.css", asset(css, include_str!("assets/page.css")))
        .route("/assets/diagram.css", asset(css, quintic::format::SVG_STYLE))
        .route("/assets/page.js", asset(script, include_str!("assets/page.js")))
        .route("/assets/label.js", asset(script, include_str!("assets/label.js")))
        .route("/assets/icon.svg", asset("image/svg+xml", include_str!("assets/icon.svg")));
    guarded(routes, &service, options).with_state(service)
}

/// Answers a path that the port does not serve, in the caller's own protocol.
pub async fn not_found(request: Request) -> Response {
    let kind = request.headers().get(CONTENT_TYPE);
    if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc")) {
        return tonic::Status::unimplemented("").into_http();
    }
    guard::protect(Failure::from(Error::NotFound("there is no such page".into())).into_response())
}

fn asset(kind: &'static str, content: &'static str) -> MethodRouter<Service> {
    get(move || async move { ([(CONTENT_TYPE, kind)], content) })
}

//! Real servers, databases and teachers for the tests and benchmarks.

mod episodes;
mod postgres;
mod process;
mod raw;
mod remote;
mod target;
mod witness;

use std::net::SocketAddr;
use std::time::Duration;

use quintic::Automaton;
use quintic::proto::{
    Answer, Counterexample, Question, Study, StudySettings, Word, answer, question,
};
use quintic_server::{Options, Server};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tonic::{Code, Status};

pub use self::episodes::*;
pub use self::postgres::Postgres;
pub use self::process::{BINARY, Process};
pub use self::raw::*;
pub use self::remote::{Lesson, Remote};
pub use self::target::*;
pub use self::witness::{Promises, Witness};

/// Fails rather than hangs, with time to spare on a busy machine.
pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future).await.expect("it took too long")
}

/// A server in this process, and a client for a study that it does not have yet.
pub async fn start(configure: impl FnOnce(&mut Options)) -> (Server, Remote) {
    let mut options = Options::ephemeral();
    configure(&mut options);
    let server = Server::start(options).await.unwrap();
    let remote = Remote::connect(&server.url(), "study").await;
    (server, remote)
}

/// A server in this process, with a new study of `target`.
pub async fn start_study(
    target: &Automaton,
    adjust: impl FnOnce(&mut StudySettings),
) -> (Server, Remote) {
    let (server, remote) = start(|_| {}).await;
    let mut settings = settings_for(target);
    adjust(&mut settings);
    remote.create(settings).await.unwrap();
    (server, remote)
}

/// Checks that a study has the result and the counts of one that nothing went wrong in.
pub async fn assert_undisturbed(study: &Study, target: &Automaton) {
    let (_server, remote) = start_study(target, |_| {}).await;
    let expected = remote.teach("teacher", target).await;
    let counts = |study: &Study| {
        let mut stats = study.stats.unwrap();
        stats.strategy.as_mut().unwrap().solver_seconds = 0.0;
        stats
    };
    assert!(is_learned(study, target), "{study:?}");
    assert_eq!(counts(study), counts(&expected));
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Status>, code: Code, phrase: &str) {
    let status = result.err().unwrap_or_else(|| panic!("expected {code:?}: {phrase}"));
    assert!(
        status.code() == code && status.message().contains(phrase),
        "expected {code:?}: {phrase}, got {status:?}"
    );
}

/// The whole response to an HTTP/1.0 request.
pub async fn http(address: SocketAddr, request_line: &str, headers: &str) -> String {
    let mut socket = TcpStream::connect(address).await.unwrap();
    socket
        .write_all(
            format!("{request_line} HTTP/1.0\r\nhost: {address}\r\n{headers}\r\n").as_bytes(),
        )
        .await
        .unwrap();
    let mut response = String::new();
    soon(socket.read_to_string(&mut response)).await.unwrap();
    response
}

/// A counterexample with its value.
pub fn refute(question: &Question, symbols: &[&str], value: &str) -> Answer {
    let word = Some(Word { symbols: symbols.iter().map(ToString::to_string).collect() });
    reply(
        question,
        answer::Kind::Counterexample(Counterexample { word, value: Some(value.into()) }),
    )
}

pub fn is_preference(question: &Question) -> bool {
    matches!(question.kind, Some(question::Kind::Preference(_)))
}

/// A connection on which this much has been sent.
pub async fn sent(address: &str, start: &str) -> TcpStream {
    let mut socket = TcpStream::connect(address).await.unwrap();
    socket.write_all(start.as_bytes()).await.unwrap();
    socket
}

/// Sends a form to the web page, and gives the whole reply.
pub async fn post_form(url: &str, path: &str, token: &str, form: &str) -> String {
    let request = format!(
        "POST {path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\
         authorization: Bearer {token}\r\ncontent-type: application/x-www-form-urlencoded\r\n\
         content-length: {}\r\n\r\n{form}",
        form.len()
    );
    let (mut stream, mut reply) =
        (sent(url.trim_start_matches("http://"), &request).await, String::new());
    soon(stream.read_to_string(&mut reply)).await.unwrap();
    reply
}

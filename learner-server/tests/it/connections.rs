//! Bounds on connections, on the calls that they carry, and on the time that a request may take.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tonic::Code;

use crate::support::*;

const ADMIN: &str = "the-token-of-an-admin";

fn address(server: &Process) -> &str {
    server.url.trim_start_matches("http://")
}

/// What the server says before it hangs up.
async fn last_words(mut socket: TcpStream) -> String {
    let mut words = Vec::new();
    let _ = soon(socket.read_to_end(&mut words)).await;
    String::from_utf8_lossy(&words).into()
}

#[tokio::test]
async fn a_request_that_stalls_is_ended_and_a_teacher_who_thinks_is_not() {
    let server = Process::capped(&[]);
    let remote = Remote::connect(&server.url, "study").await;
    remote.create(settings_for(&errand())).await.unwrap();
    let mut lesson = remote.join("ann", 1).await.unwrap();
    let question = lesson.question().await;

    let post = |path, kind, start| {
        format!(
            "POST {path} HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/{kind}\r\n\
             content-length: 100\r\n\r\n{start}"
        )
    };
    let mut stalled = Vec::new();
    for (start, complaint) in [
        (String::new(), ""),
        (post(SUBMIT, "grpc", ""), "slowly"),
        (post(SUBMIT, "grpc", "\0\0\0\0\x50"), "slowly"),
        (post(UPLOAD, "grpc", "\0\0"), "slowly"),
        (post("/sign-in", "x-www-form-urlencoded", "token="), "slowly"),
    ] {
        stalled.push((sent(address(&server), &start).await, complaint));
    }
    for (socket, complaint) in stalled {
        let words = last_words(socket).await;
        assert!(words.contains(complaint), "{words}");
    }
    let status = lesson.answer(truth(&errand(), &question)).await.status();
    assert_eq!(status, quintic::proto::AnswerStatus::Accepted);
}

#[tokio::test]
async fn at_the_limit_connections_without_a_token_make_way() {
    let server = Process::capped(&["--admin-token", ADMIN, "--max-connections", "3"]);
    let first = Remote::holding(&server.url, ADMIN).await;
    first.create(settings_for(&errand())).await.unwrap();
    let mut lesson = first.join("ann", 1).await.unwrap();
    let mut strangers = Vec::new();
    for _ in 0..10 {
        strangers.push(sent(address(&server), "GET /healthz HTTP/1.1\r\n").await);
    }
    let mut known = Vec::new();
    for _ in 0..2 {
        known.push(Remote::holding(&server.url, ADMIN).await);
        known.last().unwrap().get().await.unwrap();
    }
    strangers.push(TcpStream::connect(address(&server)).await.unwrap());
    for mut stranger in strangers {
        let _ = stranger.write_all(b"host: localhost\r\n\r\n").await;
        assert_eq!(last_words(stranger).await, "");
    }
    let answer = truth(&errand(), &lesson.question().await);
    lesson.answer(answer).await;
}

#[tokio::test]
async fn health_watches_are_bounded_and_take_no_teachers_place() {
    let server = Process::capped(&["--max-streams", "1"]);
    let stranger = Raw::connect(&server.url, None).await;
    let watch = || stranger.open(HEALTH_WATCH, tokio_stream::once(Default::default()));
    let mut watches = Vec::new();
    for _ in 0..1000 {
        watches.push(watch().await.unwrap());
    }
    assert_refused(watch().await, Code::ResourceExhausted, "1000 health watches");
    let reflection = stranger.open(REFLECTION, tokio_stream::pending()).await;
    assert_refused(reflection, Code::ResourceExhausted, "1000 health watches");

    let remote = Remote::connect(&server.url, "study").await;
    remote.create(settings_for(&errand())).await.unwrap();
    remote.join("ann", 1).await.unwrap();
    watches.pop();
    soon(async { while watch().await.is_err() {} }).await;
}

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u32).to_be_bytes();
    [&length[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// The kind and the payload of the next HTTP/2 frame.
async fn next_frame(socket: &mut TcpStream) -> std::io::Result<(u8, Vec<u8>)> {
    let mut head = [0; 9];
    soon(socket.read_exact(&mut head)).await?;
    let mut payload = vec![0; u32::from_be_bytes([0, head[0], head[1], head[2]]) as usize];
    socket.read_exact(&mut payload).await.map(|_| (head[3], payload))
}

#[tokio::test]
async fn one_connection_has_a_bounded_number_of_streams_and_resets() {
    const HEADERS: u8 = 1;
    const SETTINGS: u8 = 4;
    const PING: u8 = 6;
    const GO_AWAY: u8 = 7;
    let server = Process::capped(&[]);
    let mut socket = sent(address(&server), "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").await;
    socket.write_all(&frame(SETTINGS, 0, 0, &[])).await.unwrap();
    let (_, settings) = next_frame(&mut socket).await.unwrap();
    assert!(settings.chunks(6).any(|it| it == [0, 3, 0, 0, 8, 0]), "no limit of 2,048 streams");

    // Each request has a method and nothing else, so the server resets it.
    let requests = (0..2000).flat_map(|number| frame(HEADERS, 5, 2 * number + 1, &[0x82]));
    let requests: Vec<u8> = requests.chain(frame(PING, 0, 0, b"all done")).collect();
    socket.write_all(&requests).await.unwrap();
    while let Ok((kind, payload)) = next_frame(&mut socket).await
        && kind != GO_AWAY
    {
        assert_ne!(payload, b"all done", "the connection outlived 2,000 resets");
    }
}

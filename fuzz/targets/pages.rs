//! Requests to the web page: queries, cookies, forms, uploads and links to media.
//!
//! An input is a method and a path, lines of headers, an empty line and a body.

#![no_main]

mod server;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(end) = input.windows(2).position(|pair| pair == b"\n\n") else { return };
    let Ok(head) = str::from_utf8(&input[..=end]) else { return };
    let Some((method_and_path, headers)) = head.split_once('\n') else { return };
    // These can promise more of a body, keep the connection open, or name a call that streams.
    let words = ["length", "encoding", "connection", "upgrade", "grpc", "quintic.v1"];
    let may_wait = words.iter().any(|word| head.to_lowercase().contains(word));
    server::send(method_and_path, &headers.replace('\n', "\r\n"), &input[end + 2..], may_wait);
});

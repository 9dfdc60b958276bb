//! Requests to the web page: queries, cookies, forms, uploads and links to media.
//!
//! An input is a method and a path, lines of headers, an empty line and a body.

#![no_main]

mod server;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(end) = input.windows(2).position(|pair| pair == b"\n\n") else { return };
    let Ok(head) = str::from_utf8(&input[..=end]) else { return };
    let Some((method_and_path, headers)) = head.split_once('\n') else { return };
    server::send(method_and_path, &headers.replace('\n', "\r\n"), &input[end + 2..]);
});

//! gRPC calls: the scan of a message's fields, and the settings, records, times and ids in it.
//!
//! An input is a method, a line break and a message. A message in JSON is encoded first, and any
//! bytes after it are pairs of a position in the encoding and a byte to put there.

#![no_main]

mod server;

use prost::Message;
use quintic::proto::*;
use serde::de::DeserializeOwned;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(end) = input.iter().position(|&byte| byte == b'\n') else { return };
    let (Ok(method), message) = (str::from_utf8(&input[..end]), &input[end + 1..]) else { return };
    let encoded = match method {
        "CreateStudy" => encode::<CreateStudyRequest>(message),
        "ExplainStudy" => encode::<ExplainStudyRequest>(message),
        "ImportAnswers" => encode::<ImportAnswersRequest>(message),
        "LeaseQuestions" => encode::<LeaseQuestionsRequest>(message),
        "ListAnswers" => encode::<ListAnswersRequest>(message),
        "RetractAnswer" => encode::<RetractAnswerRequest>(message),
        "SubmitAnswers" => encode::<SubmitAnswersRequest>(message),
        "Teach" => encode::<TeachRequest>(message),
        "UpdateStudy" => encode::<UpdateStudyRequest>(message),
        "UploadAnswers" => encode::<UploadAnswersRequest>(message),
        _ => return,
    };
    // Broken JSON is a poor message, and a round trip is slow.
    let raw = || Some(message.to_vec()).filter(|it| !it.starts_with(b"{"));
    if let Some(message) = encoded.or_else(raw) {
        let join = encode::<TeachRequest>(br#"{"join": {"study": "e", "teacher": "t"}}"#);
        let opening = join.as_deref().filter(|_| method == "Teach");
        let messages = Vec::from_iter(opening.into_iter().chain([&*message]));
        let (line, headers, body) = server::as_call(method, &messages);
        let waits = LeaseQuestionsRequest::decode(&*message).is_ok_and(|it| it.wait_ms > 0);
        server::send(&line, headers, &body, waits && method == "LeaseQuestions");
    }
});

fn encode<M: Message + DeserializeOwned>(input: &[u8]) -> Option<Vec<u8>> {
    let mut json = serde_json::Deserializer::from_slice(input).into_iter::<M>();
    let mut encoded = json.next()?.ok()?.encode_to_vec();
    for &[position, byte] in input[json.byte_offset()..].as_chunks().0 {
        let position = usize::from(position).checked_rem(encoded.len())?;
        encoded[position] = byte;
    }
    Some(encoded)
}

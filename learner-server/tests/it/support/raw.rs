//! Calls with bodies that no generated client would send.

use prost::bytes::{Buf, BufMut, Bytes};
use prost::encoding::{WireType, encode_key, encode_varint};
use tonic::client::Grpc;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Status, Streaming};

pub const SUBMIT: &str = "/quintic.v1.LearnerService/SubmitAnswers";
pub const TEACH: &str = "/quintic.v1.LearnerService/Teach";
pub const CREATE: &str = "/quintic.v1.LearnerService/CreateStudy";
pub const IMPORT: &str = "/quintic.v1.LearnerService/ImportAnswers";
pub const UPLOAD: &str = "/quintic.v1.LearnerService/UploadAnswers";
pub const HEALTH_WATCH: &str = "/grpc.health.v1.Health/Watch";
pub const REFLECTION: &str = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo";

/// One connection.
#[derive(Clone)]
pub struct Raw {
    channel: Channel,
    token: Option<String>,
}

impl Raw {
    pub async fn connect(url: &str, token: Option<&str>) -> Self {
        let channel = Endpoint::from_shared(url.to_owned()).unwrap().connect().await.unwrap();
        Self { channel, token: token.map(String::from) }
    }

    pub async fn open(
        &self,
        path: &'static str,
        messages: impl tokio_stream::Stream<Item = Bytes> + Send + 'static,
    ) -> Result<Streaming<()>, Status> {
        let (mut grpc, mut request) = (Grpc::new(self.channel.clone()), Request::new(messages));
        if let Some(token) = &self.token {
            let header = format!("Bearer {token}").parse().unwrap();
            request.metadata_mut().insert("authorization", header);
        }
        grpc.ready().await.map_err(|error| Status::from_error(error.into()))?;
        Ok(grpc.streaming(request, path.parse().unwrap(), Verbatim).await?.into_inner())
    }

    /// Sends one message, and waits for the call's end.
    pub async fn call(&self, path: &'static str, message: Bytes) -> Result<(), Status> {
        let mut replies = self.open(path, tokio_stream::once(message)).await?;
        while replies.message().await?.is_some() {}
        Ok(())
    }
}

/// A field that holds these bytes.
pub fn field(number: u32, content: &[u8]) -> Vec<u8> {
    let mut encoded = Vec::new();
    encode_key(number, WireType::LengthDelimited, &mut encoded);
    encode_varint(content.len() as u64, &mut encoded);
    encoded.extend_from_slice(content);
    encoded
}

/// Nearly 8 MiB of empty entries in one list. `path` has the numbers of the fields that lead to it.
pub fn empty_entries(path: &[u32]) -> Bytes {
    let (&list, parents) = path.split_last().unwrap();
    let entries = field(list, &[]).repeat((4 << 20) - 100);
    parents.iter().rfold(entries, |content, &number| field(number, &content)).into()
}

#[derive(Clone, Copy)]
struct Verbatim;

impl Codec for Verbatim {
    type Encode = Bytes;
    type Decode = ();
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&message);
        Ok(())
    }
}

impl Decoder for Verbatim {
    type Item = ();
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<()>, Status> {
        buffer.advance(buffer.remaining());
        Ok(Some(()))
    }
}

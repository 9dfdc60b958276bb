//! The `quintic.v1` protocol: messages, gRPC stubs and their proto3 JSON form.
//!
//! Messages gain fields over time, so build them with `..Default::default()`.

mod convert;

#[allow(missing_docs, clippy::all, reason = "generated")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/quintic.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/quintic.v1.serde.rs"));
}

pub use generated::*;

/// The encoded `FileDescriptorSet` of the protocol, for gRPC reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

//! The messages of the `quintic.v1` protocol, and their proto3 JSON form.
//!
//! Messages gain fields over time, so build them with `..Default::default()`.

mod convert;

#[allow(missing_docs, clippy::all, reason = "generated")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/quintic.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/quintic.v1.serde.rs"));
}

pub use generated::*;
// The stubs change with each version of tonic, so they are no part of the stable API.
#[doc(hidden)]
pub use generated::{learner_service_client, learner_service_server};

/// The encoded `FileDescriptorSet` of the protocol, for gRPC reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

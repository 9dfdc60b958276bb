//! Lease ids that prove to whom they were issued. None is stored, so they hold after a restart.

use hmac::{Hmac, KeyInit, Mac};
use prost::Message;
use sha2::Sha256;

use crate::study::access::TokenId;
use crate::study::question::{LeaseId, QuestionId};

/// An id is a nonce of 24 bits, which tells one teacher's leases of a question apart, and then this
/// many bits of signature.
const SIGNATURE_BITS: u32 = 40;

pub struct Signer {
    key: u64,
}

impl Signer {
    /// `key` must be the same on every replica, and unknown to teachers.
    pub fn new(key: u64) -> Self {
        Self { key }
    }

    pub fn issue(&self, question: QuestionId, name: &str, token: TokenId, nonce: u64) -> LeaseId {
        let nonce = nonce << SIGNATURE_BITS;
        let mac = Hmac::<Sha256>::new_from_slice(&self.key.to_be_bytes())
            .expect("HMAC takes a key of any length")
            .chain_update(nonce.to_be_bytes())
            .chain_update(token.to_be_bytes())
            .chain_update(question.encode_length_delimited_to_vec())
            .chain_update(name)
            .finalize()
            .into_bytes();
        let signature = u64::from_be_bytes(std::array::from_fn(|index| mac[index]));
        nonce | signature >> (u64::BITS - SIGNATURE_BITS)
    }

    pub fn issued(&self, lease: LeaseId, question: QuestionId, name: &str, token: TokenId) -> bool {
        lease == self.issue(question, name, token, lease >> SIGNATURE_BITS)
    }
}

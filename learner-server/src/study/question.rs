//! Questions, and the ids that their content gives them.

use std::fmt;

use prost::Message;
use quintic::proto::{self, QuestionKind, question};
use quintic::{Alphabet, Automaton, Letter};
use quintic_engine::Pair;
use sha2::{Digest, Sha256};

pub enum Question {
    Compare(Pair),
    Check(Automaton),
}

impl Question {
    pub fn kind(&self) -> QuestionKind {
        match self {
            Self::Compare(_) => QuestionKind::Preference,
            Self::Check(_) => QuestionKind::Equivalence,
        }
    }

    pub fn id(&self, inputs: &Alphabet) -> QuestionId {
        match self {
            Self::Compare(pair) => QuestionId::of_pair(pair, inputs),
            Self::Check(hypothesis) => QuestionId::of_hypothesis(hypothesis),
        }
    }

    pub fn message(&self, inputs: &Alphabet) -> question::Kind {
        match self {
            Self::Compare(pair) => question::Kind::Preference(proto::PreferenceQuestion {
                left: spell(inputs, pair.left()),
                right: spell(inputs, pair.right()),
            }),
            Self::Check(hypothesis) => question::Kind::Equivalence(proto::EquivalenceQuestion {
                hypothesis: Some(hypothesis.into()),
            }),
        }
    }
}

pub fn spell(inputs: &Alphabet, word: &[Letter]) -> Option<proto::Word> {
    Some(proto::Word { symbols: inputs.spell(word) })
}

/// The first 128 bits of a digest of a question. Logs hold these, so the recipe cannot change.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Message)]
pub struct QuestionId {
    #[prost(fixed64, tag = "1")]
    high: u64,
    #[prost(fixed64, tag = "2")]
    low: u64,
}

impl QuestionId {
    pub fn of_pair(pair: &Pair, inputs: &Alphabet) -> Self {
        let mut content = Vec::new();
        for word in [pair.left(), pair.right()] {
            for &letter in word {
                content.extend(inputs.names()[usize::from(letter)].as_bytes());
                // Neither separator occurs in UTF-8.
                content.push(0xfe);
            }
            content.push(0xff);
        }
        Self::of(&content)
    }

    pub fn of_hypothesis(hypothesis: &Automaton) -> Self {
        Self::of(&proto::Automaton::from(hypothesis).encode_to_vec())
    }

    pub fn of(content: &[u8]) -> Self {
        let digest = Sha256::digest(content);
        Self::from_bits(u128::from_be_bytes(std::array::from_fn(|index| digest[index])))
    }

    pub fn parse(text: &str) -> Option<Self> {
        u128::from_str_radix(text, 16).ok().filter(|_| text.len() == 32).map(Self::from_bits)
    }

    /// Half of the digest, for a key that only has to be unique among one question's answers.
    pub fn short(self) -> u64 {
        self.high
    }

    fn from_bits(bits: u128) -> Self {
        Self { high: (bits >> 64) as u64, low: bits as u64 }
    }
}

impl fmt::Display for QuestionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}{:016x}", self.high, self.low)
    }
}

/// Names one handing-out of a question. It is random, so only its holder can undo the answer.
pub type LeaseId = u64;

pub fn format_lease(lease: LeaseId) -> String {
    format!("{lease:016x}")
}

pub fn parse_lease(text: &str) -> Option<LeaseId> {
    u64::from_str_radix(text, 16).ok().filter(|&lease| text.len() == 16 && lease != 0)
}

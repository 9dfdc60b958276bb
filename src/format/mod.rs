//! Reads and writes automata as JSON, DOT, reward-machine text and SVG.
//!
//! ```
//! use quintic::format::{self, Format, ReadOptions};
//!
//! let file = br#"{"valuation": {"sum": {}}, "inputs": ["a"], "outputs": [0.1],
//!                 "states": [{"label": 0.1, "next": [0]}]}"#;
//! let loaded = format::parse(file, &ReadOptions::default())?;
//! assert!(format::write(&loaded.automaton, Format::Json)?.contains("1/10"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod json;
mod options;
mod table;
mod text;

use std::path::Path;

pub use error::{ReadError, WriteError};
pub use options::{Events, Format, ReadOptions, Unmatched};
pub use table::table;
pub use text::{decode, read_text};

use crate::Automaton;

/// An automaton that was read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The automaton, which need not be minimal.
    pub automaton: Automaton,
    /// Choices made where the file was silent, one sentence each, to show to the user.
    pub notes: Vec<String>,
}

/// Reads the file at `path`. Its content decides the format, not its name.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, ReadError> {
    let path = path.as_ref();
    parse_text(&read_text(path)?, options).map_err(|error| error.in_file(path))
}

/// Reads the content of a file.
pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Loaded, ReadError> {
    parse_text(&decode(bytes)?, options)
}

fn parse_text(text: &str, _options: &ReadOptions) -> Result<Loaded, ReadError> {
    Ok(Loaded { automaton: json::read(text)?, notes: Vec::new() })
}

/// The content of a file that holds `automaton`, ending in a line break.
pub fn write(automaton: &Automaton, format: Format) -> Result<String, WriteError> {
    match format {
        Format::Json => Ok(json::write(automaton)),
        _ => Err(WriteError::new(format, "anything yet")),
    }
}

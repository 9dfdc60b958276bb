//! From a file's bytes to text, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use num_bigint::BigInt;
use num_traits::{Pow, Signed, Zero};

use super::ReadError;
use crate::Value;
use crate::limits::MAX_FILE_BYTES;

/// Reads a text file with [`decode`], and refuses one over the limit without reading it all.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, ReadError> {
    let path = path.as_ref();
    read_bytes(path).and_then(|bytes| decode(&bytes)).map_err(|error| error.in_file(path))
}

/// A file's bytes, or enough of them for [`decode`] to refuse it.
pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(ReadError::new)?;
    file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(ReadError::new)?;
    Ok(bytes)
}

/// The text with each line cut where it stops being UTF-8, if that is only ever in a comment.
///
/// A comment mark that is really in a string leaves the string open, so that parsing fails.
pub(super) fn without_legacy_comments(bytes: &[u8]) -> Option<String> {
    let line = |line: &[u8]| match utf8(line) {
        Ok(whole) => Some(whole),
        Err(valid) => (valid.contains('#') || valid.contains("//")).then(|| valid + "\n"),
    };
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    let text: String = lines.map(line).collect::<Option<_>>()?;
    decode(text.as_bytes()).ok().filter(|_| bytes.len() <= MAX_FILE_BYTES)
}

/// Decodes UTF-8, UTF-16 or UTF-32, drops byte-order marks, and ends every line with `\n`.
///
/// A legacy code page is refused, because nothing in the file says which one it is.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    if bytes.len() > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        return Err(ReadError::new(format!("the file is larger than the limit of {limit} MiB")));
    }
    // Without a mark, the zero bytes of a first character in ASCII give the encoding away.
    let decoded = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    };
    let tidy = |text: &str| {
        let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    };
    decoded.map(|text| tidy(&text)).map_err(|valid| {
        let valid = tidy(&valid);
        let cause = "this is not UTF-8 or UTF-16 text; save the file as UTF-8";
        ReadError::at(line_at(&valid, valid.len()), cause)
    })
}

/// The whole text, or else the part before the first fault.
type Decoded = Result<String, String>;

fn utf8(bytes: &[u8]) -> Decoded {
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if valid.len() == bytes.len() { Ok(valid.into()) } else { Err(valid.into()) }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (units, rest) = bytes.as_chunks();
    collect(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Decoded {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect(characters: impl Iterator<Item = Option<char>>, rest: &[u8]) -> Decoded {
    let mut text = String::new();
    for character in characters {
        let Some(character) = character else { return Err(text) };
        text.push(character);
    }
    if rest.is_empty() { Ok(text) } else { Err(text) }
}

/// The line, counted from 1, that holds the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The closing quote for an opening one. Word processors curl the quotes that people type.
pub(super) fn closing_quote(opening: char) -> Option<char> {
    match opening {
        '"' | '\'' => Some(opening),
        '“' => Some('”'),
        '‘' => Some('’'),
        _ => None,
    }
}

/// The length of the `#`, `//` or `/* */` comment that `text` begins with.
pub(super) fn comment_length(text: &str) -> Option<usize> {
    if text.starts_with('#') || text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    Some(text.strip_prefix("/*")?.find("*/")? + 4)
}

/// A number as an exact decimal, which other tools read more readily, or else as a fraction.
pub(super) fn decimal(value: &Value) -> String {
    // A denominator that divides any power of ten divides this one.
    let places = value.denom().bits() as usize;
    let scaled = value.numer().abs() * BigInt::from(10).pow(places);
    if value.is_integer() || !(&scaled % value.denom()).is_zero() {
        return value.to_string();
    }
    let digits = format!("{:0>1$}", (scaled / value.denom()).to_string(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if value.is_negative() { "-" } else { "" };
    format!("{sign}{whole}.{}", fraction.trim_end_matches('0'))
}

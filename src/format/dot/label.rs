//! The text that a DOT id stands for.

use crate::format::text::closing_quote;

#[derive(Default, PartialEq)]
pub(super) struct Text {
    /// Without quotes, escapes or tags. A line break of any kind becomes `\n`.
    pub content: String,
    pub html: bool,
}

impl Text {
    pub fn from_pieces<'a>(pieces: impl Iterator<Item = &'a str>) -> Self {
        let mut text = Self::default();
        for piece in pieces {
            let mut inner = piece.chars();
            let first = inner.next().unwrap_or_default();
            inner.next_back();
            if first == '<' {
                text.html = true;
                text.content += &strip_tags(inner.as_str());
            } else if let Some(quote) = closing_quote(first) {
                text.content += &unescape(inner.as_str(), quote);
            } else {
                text.content += piece;
            }
        }
        text
    }
}

fn unescape(quoted: &str, quote: char) -> String {
    let mut text = String::with_capacity(quoted.len());
    let mut characters = quoted.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped = |next: &char| {
            character == '\\' && [quote, '"', '\\', '\n', 'n', 'l', 'r'].contains(next)
        };
        match characters.next_if(escaped) {
            Some('\n') => {}
            Some('n' | 'l' | 'r') => text.push('\n'),
            escaped => text.push(escaped.unwrap_or(character)),
        }
    }
    text
}

fn strip_tags(html: &str) -> String {
    let mut text = String::new();
    for (index, part) in html.split('<').enumerate() {
        let (tag, after) = part.split_once('>').filter(|_| index > 0).unwrap_or(("", part));
        match tag.split([' ', '/']).next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "br" | "tr" => text.push('\n'),
            "td" => text.push(' '),
            _ => {}
        }
        text += &decode_entities(&after.replace('\n', " "));
    }
    text
}

fn decode_entities(html: &str) -> String {
    let mut parts = html.split('&');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once(';').and_then(|(name, after)| Some((entity(name)?, after))) {
            Some((character, after)) => text += &format!("{character}{after}"),
            None => text.extend(["&", part]),
        }
    }
    text
}

fn entity(name: &str) -> Option<char> {
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "nbsp" => Some(' '),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    }
}

//! The text on a merged edge or a state, and the room that it takes.

use unicode_width::UnicodeWidthStr;

use crate::format::plain::printable;

/// Text is set in a monospaced font, so its size is known without measuring.
const CHARACTER_WIDTH: f64 = 7.3;
pub(super) const LINE_HEIGHT: f64 = 15.0;
const LINE_CHARACTERS: usize = 14;
const NAME_CHARACTERS: usize = 28;
/// An edge with more inputs than this, and with most of its state's, does not list them.
const MOST_LISTED: usize = 4;

pub(super) struct Caption {
    pub lines: Vec<String>,
    /// Whether the lines describe the inputs instead of listing them.
    pub summary: bool,
    /// Every input in full, for the tooltip.
    pub full: String,
}

impl Caption {
    pub fn new(symbols: &[String], letters: &[usize]) -> Self {
        let names: Vec<&str> = letters.iter().map(|&letter| symbols[letter].as_str()).collect();
        let full = printable(&names.join(", "));
        if names.len() > MOST_LISTED && names.len() * 2 > symbols.len() {
            let text = if names.len() == symbols.len() { "any input" } else { "any other" };
            return Self { lines: vec![text.into()], summary: true, full };
        }
        let mut lines: Vec<String> = Vec::new();
        for name in names.into_iter().map(shorten) {
            match lines.last_mut() {
                Some(line) if line.width() + 2 + name.width() <= LINE_CHARACTERS => {
                    line.extend([", ", &name]);
                }
                Some(line) => {
                    line.push(',');
                    lines.push(name);
                }
                None => lines.push(name),
            }
        }
        Self { lines, summary: false, full }
    }

    pub fn width(&self) -> f64 {
        self.lines.iter().map(|line| text_width(line)).fold(0.0, f64::max) + 8.0
    }

    pub fn height(&self) -> f64 {
        self.lines.len() as f64 * LINE_HEIGHT + 3.0
    }
}

pub(super) fn shorten(name: &str) -> String {
    let name = printable(name);
    if name.chars().count() <= NAME_CHARACTERS {
        return name;
    }
    name.chars().take(NAME_CHARACTERS - 1).chain(['…']).collect()
}

pub(super) fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER_WIDTH
}

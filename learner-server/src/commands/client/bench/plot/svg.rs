use askama::filters::{Html, escape};
use quintic::format::printable;

pub const MARGIN: f64 = 16.0;
/// Okabe and Ito's colours, which people with any kind of colour vision tell apart.
const COLOURS: [&str; 7] =
    ["#0072b2", "#e69f00", "#009e73", "#777777", "#d55e00", "#cc79a7", "#56b4e9"];

pub fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

/// A dash pattern for each round through the colours.
pub fn dashes(index: usize) -> &'static str {
    ["none", "6 3", "2 3"][index / COLOURS.len() % 3]
}

/// Roughly how wide a text is drawn.
pub fn width(text: &str) -> f64 {
    7.0 * text.chars().count() as f64
}

#[derive(Clone, Copy)]
pub enum Style {
    Plain,
    Bold,
    Centred,
    RightAligned,
}

/// A picture in the making, with its title at the top.
pub struct Svg {
    title: String,
    body: String,
}

impl Svg {
    pub fn new(title: &str) -> Self {
        let title = escaped(title);
        let body = format!(
            "<text x=\"{MARGIN}\" y=\"26\" font-size=\"15\" font-weight=\"bold\">{title}</text>\n"
        );
        Self { title, body }
    }

    pub fn text(&mut self, (x, y): (f64, f64), style: Style, text: &str) {
        let style = match style {
            Style::Plain => "",
            Style::Bold => r#" font-weight="bold""#,
            Style::Centred => r#" text-anchor="middle""#,
            Style::RightAligned => r#" text-anchor="end""#,
        };
        self.body += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{style}>{}</text>\n", escaped(text));
    }

    pub fn line(&mut self, points: &[(f64, f64)], colour: &str, width: f64, dashes: &str) {
        let points: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        self.body += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
             stroke-dasharray=\"{dashes}\"/>\n",
            points.join(" ")
        );
    }

    pub fn dot(&mut self, (x, y): (f64, f64), colour: &str) {
        self.body += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{colour}\"/>\n");
    }

    /// The white ground keeps it readable on a dark page.
    pub fn finish(self, content_width: f64, height: f64) -> String {
        let Self { title, body } = self;
        let width = content_width.max(2.0 * MARGIN + 1.3 * width(&title)).ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n\
             <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
        )
    }
}

fn escaped(text: &str) -> String {
    let Ok(escaped) = escape(printable(text), Html);
    escaped.to_string()
}

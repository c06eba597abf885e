//! The HTML. Every piece of text passes through `escape`.

use crate::layout::grid::Grid;
use crate::layout::text;
use crate::notice::{Message, abridged};

/// The most rows of a table that are shown.
pub const MAX_ROWS: usize = 60;

pub struct Page(String);

fn escape(text: &str) -> String {
    text::inert(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

impl Page {
    pub fn new(title: &str, answer: &str, messages: Vec<Message>) -> Self {
        let (title, answer, style) = (escape(title), escape(answer), include_str!("page.css"));
        let warnings: String = abridged(messages)
            .iter()
            .map(|message| format!("<li>{}</li>", escape(&message.to_string())))
            .collect();
        let warnings = if warnings.is_empty() {
            warnings
        } else {
            format!("<ul class=\"warnings\" aria-label=\"Warnings\">{warnings}</ul>")
        };
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <title>{title}</title><style>{style}</style></head>\n\
             <body><main><h1>{title}</h1><p class=\"answer\">{answer}</p>{warnings}\n"
        ))
    }

    pub fn heading(&mut self, text: &str) {
        self.0 += &format!("<h2>{}</h2>\n", escape(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", escape(text));
    }

    pub fn note(&mut self, text: &str) {
        self.0 += &format!("<p class=\"note\">{}</p>\n", escape(text));
    }

    pub fn table(&mut self, grid: &Grid) {
        let row = |tag: &str, cells: &[String]| {
            format!(
                "<tr>{}</tr>\n",
                cells
                    .iter()
                    .map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)))
                    .collect::<String>()
            )
        };
        let body: String =
            grid.rows[1..].iter().take(MAX_ROWS).map(|cells| row("td", cells)).collect();
        self.0 += &format!(
            "<div class=\"table\"><table><thead>{}</thead><tbody>{body}</tbody></table></div>\n",
            row("th", &grid.rows[0])
        );
        if grid.rows.len() - 1 > MAX_ROWS {
            self.note(&format!(
                "These are the first {MAX_ROWS} of {} rows. The CSV gives them all.",
                grid.rows.len() - 1
            ));
        }
    }

    /// Each figure is a title, an SVG and a line on how to read it.
    pub fn figures<T: AsRef<str>>(
        &mut self,
        figures: impl IntoIterator<Item = (T, String, String)>,
    ) {
        self.0 += "<div class=\"figures\">";
        for (title, svg, reading) in figures {
            let title = escape(title.as_ref());
            // Inline SVG needs no namespace, and without it the page holds no address at all.
            let svg = svg.replacen(
                "xmlns=\"http://www.w3.org/2000/svg\"",
                &format!("role=\"img\" aria-label=\"{title}\""),
                1,
            );
            self.0 += &format!(
                "<figure><h3>{title}</h3>{svg}<figcaption>{}</figcaption></figure>\n",
                escape(&reading)
            );
        }
        self.0 += "</div>\n";
    }

    pub fn finish(self) -> String {
        format!(
            "{}<footer>Made with meanest {}</footer></main></body></html>\n",
            self.0,
            env!("CARGO_PKG_VERSION")
        )
    }
}

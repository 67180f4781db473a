//! The numbered sections of a page, and the list of them.

use html_escape::encode_text;

use super::Page;

/// The sections so far.
#[derive(Debug, Clone, Default)]
pub(super) struct Outline {
    sections: usize,
    appendices: u8,
    /// An item of the contents for each, as HTML.
    items: String,
    /// The place in the page's body where the contents go.
    contents_at: Option<usize>,
}

impl Page {
    /// Starts the next numbered section.
    pub(crate) fn section(&mut self, title: &str) {
        self.outline.sections += 1;
        let number = self.outline.sections.to_string();
        self.heading(&number, "", title);
    }

    /// Starts the next appendix, which has a letter.
    pub(crate) fn appendix(&mut self, title: &str) {
        let letter = char::from(b'A' + self.outline.appendices).to_string();
        self.outline.appendices += 1;
        self.heading(&letter, "Appendix: ", title);
    }

    /// Ends the printed page, and puts the list of all sections at the top of the next.
    pub(crate) fn contents(&mut self) {
        self.outline.contents_at = Some(self.body.len());
    }

    /// The body, with the contents in their place.
    pub(super) fn body_with_contents(&self) -> String {
        let Some(place) = self.outline.contents_at else {
            return self.body.clone();
        };
        let (before, after) = self.body.split_at(place);
        let items = &self.outline.items;
        format!("{before}<nav><h2>Contents</h2>\n<ul>\n{items}</ul></nav>\n{after}")
    }

    fn heading(&mut self, number: &str, kind: &str, title: &str) {
        let words = format!("<span>{number}</span> {kind}{}", encode_text(title));
        self.body += &format!("<h2 id=\"section-{number}\">{words}</h2>\n");
        self.outline.items += &format!("<li><a href=\"#section-{number}\">{words}</a></li>\n");
    }
}

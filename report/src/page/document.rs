//! The wrapping that makes a body one file, which loads nothing and runs no script but its own.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use html_escape::encode_text;
use sha2::{Digest, Sha256};

/// The whole document. `body` is HTML, and `title` is text.
pub(super) fn document(title: &str, body: &str) -> String {
    // A browser hashes what it has parsed, in which every line ends in a bare line feed.
    let style = include_str!("style.css").replace("\r\n", "\n");
    let script = include_str!("plots.js").replace("\r\n", "\n");
    let policy = format!(
        "default-src 'none'; script-src {}; style-src {}; img-src data:; base-uri 'none'; form-action 'none'",
        allowance(&script),
        allowance(&style)
    );
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{}</title>\n\
         <style>{style}</style>\n</head>\n<body>\n{body}<script>{script}</script>\n</body>\n</html>\n",
        encode_text(title)
    )
}

/// The words by which a Content-Security-Policy allows exactly this text.
fn allowance(source: &str) -> String {
    let hash = Sha256::digest(source.as_bytes());
    format!("'sha256-{}'", STANDARD.encode(&hash[..]))
}

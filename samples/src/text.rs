//! Users' text and devices' bytes, made safe to show.

/// Text with its control characters made visible, so that it cannot drive a terminal. Line ends are kept.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() && c != '\n' {
                c.escape_default().to_string()
            } else {
                c.into()
            }
        })
        .collect()
}

/// The start of some bytes, as text if they are that, else in hexadecimal.
pub fn excerpt(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(60)]);
    if text
        .chars()
        .filter(|&c| c == '\u{fffd}' || (c.is_control() && !c.is_whitespace()))
        .count()
        <= 1
    {
        format!("{text:?}")
    } else {
        bytes
            .iter()
            .take(20)
            .map(|byte| format!("{byte:02X}"))
            .collect::<Vec<_>>()
            .join(" ")
    }
}

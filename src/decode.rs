//! Turns a file's bytes into text, however its editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The text, with every line ending in `\n`.
///
/// Bytes of a legacy code page become replacement characters, which are harmless in a comment.
/// Its non-breaking space becomes a space.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let bytes = &bytes[mark..];
    let text = if encoding == UTF_8 {
        let stand_in = |byte: &u8| if *byte == 0xa0 { ' ' } else { char::REPLACEMENT_CHARACTER };
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(stand_in));
        }
        text
    } else {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// In UTF-16, every ASCII character has a zero byte on the same side.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |side| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if even.max(odd) <= bytes.len() / 16 => UTF_8,
        (even, odd) if even > odd => UTF_16BE,
        _ => UTF_16LE,
    }
}

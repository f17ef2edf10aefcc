//! From the bytes of a user's file to text.

/// Why bytes could not be read as text.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// A byte that is not UTF-8 stands where it would change the meaning.
    #[error(
        "line {line} holds the byte 0x{byte:02X}, which is not UTF-8; \
         the file may be in a legacy code page, so save it as UTF-8"
    )]
    NotUtf8 {
        /// The line, from 1.
        line: usize,
        /// The first offending byte.
        byte: u8,
    },
    /// The file starts like UTF-16 but does not go on so.
    #[error("the file starts as UTF-16 but is not valid UTF-16; save it as UTF-8")]
    BrokenUtf16,
    /// The file starts with the mark of UTF-32.
    #[error("the file is in UTF-32; save it as UTF-8")]
    Utf32,
}

/// Decodes UTF-8 or UTF-16, drops a byte-order mark and turns every line break into `\n`.
///
/// Bytes of a legacy code page are tolerated in `#` comments, where they cannot change the meaning.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    decode_with(bytes, crate::syntax::ends_in_comment)
}

/// The same for a text that has no comments, such as JSON.
pub fn decode_data(bytes: &[u8]) -> Result<String, DecodeError> {
    decode_with(bytes, |_| false)
}

/// A changed text, saved in the way of the bytes that it was decoded from: with their encoding, mark
/// and line breaks, and their legacy bytes in its comments.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let encoding = Encoding::of(original);
    let before = match encoding {
        Encoding::Utf16Little => utf16(original, u16::from_le_bytes).unwrap_or_default(),
        Encoding::Utf16Big => utf16(original, u16::from_be_bytes).unwrap_or_default(),
        _ => String::from_utf8_lossy(original).into_owned(),
    };
    let mark = if before.starts_with('\u{FEFF}') { "\u{FEFF}" } else { "" };
    let line_break = ["\r\n", "\n", "\r"].into_iter().find(|each| before.contains(each));
    let text = mark.to_owned() + &text.replace('\n', line_break.unwrap_or("\n"));
    match encoding {
        Encoding::Utf16Little => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16Big => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => with_legacy_bytes(original, &text),
    }
}

/// Each replacement character stands for the next of the original's own, or of its stray bytes.
fn with_legacy_bytes(original: &[u8], text: &str) -> Vec<u8> {
    const REPLACEMENT: &str = "\u{FFFD}";
    let mut replaced = original.utf8_chunks().flat_map(|chunk| {
        let own = chunk.valid().matches(REPLACEMENT).map(str::as_bytes);
        own.chain(Some(chunk.invalid()).filter(|stray| !stray.is_empty()))
    });
    let mut parts = text.split(REPLACEMENT);
    let first = parts.next().unwrap_or_default().as_bytes().to_vec();
    parts.fold(first, |mut bytes, part| {
        bytes.extend(replaced.next().unwrap_or(REPLACEMENT.as_bytes()));
        bytes.extend(part.as_bytes());
        bytes
    })
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
    Utf32,
}

impl Encoding {
    fn of(bytes: &[u8]) -> Encoding {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Encoding::Utf32,
            // No text starts with a NUL, so that tells UTF-16 without its mark.
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Encoding::Utf16Little,
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Encoding::Utf16Big,
            _ => Encoding::Utf8,
        }
    }
}

fn decode_with(bytes: &[u8], ends_in_comment: fn(&str) -> bool) -> Result<String, DecodeError> {
    let text = match Encoding::of(bytes) {
        Encoding::Utf32 => return Err(DecodeError::Utf32),
        Encoding::Utf16Little => utf16(bytes, u16::from_le_bytes)?,
        Encoding::Utf16Big => utf16(bytes, u16::from_be_bytes)?,
        Encoding::Utf8 => utf8(bytes, ends_in_comment)?,
    };
    Ok(text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, []) = bytes.as_chunks::<2>() else { return Err(DecodeError::BrokenUtf16) };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| DecodeError::BrokenUtf16)
}

fn utf8(bytes: &[u8], ends_in_comment: fn(&str) -> bool) -> Result<String, DecodeError> {
    let mut text = String::with_capacity(bytes.len());
    let mut in_comment = false;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        let Some(&byte) = chunk.invalid().first() else { break };
        in_comment = match chunk.valid().rsplit_once(['\n', '\r']) {
            Some((_, line)) => ends_in_comment(line),
            None => in_comment || ends_in_comment(chunk.valid()),
        };
        if !in_comment {
            return Err(DecodeError::NotUtf8 { line: text.split('\n').count(), byte });
        }
        text.push(char::REPLACEMENT_CHARACTER);
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_breaks_leave_no_trace() {
        let utf16: Vec<u8> = "\u{FEFF}é\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decode(&utf16).unwrap(), "é\nb");
        assert_eq!(decode("\u{FEFF}é\rb".as_bytes()).unwrap(), "é\nb");
    }

    #[test]
    fn a_legacy_byte_is_tolerated_only_in_a_comment() {
        assert_eq!(decode(b"skip # \xE9t\xE9\n").unwrap(), "skip # \u{FFFD}t\u{FFFD}\n");
        assert_eq!(decode(b"# a\nw := '#\xE9'"), Err(DecodeError::NotUtf8 { line: 2, byte: 0xE9 }));
    }
}

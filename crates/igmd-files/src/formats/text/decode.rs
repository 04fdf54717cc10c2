//! From bytes to characters.
//!
//! A code page needs no guess: numbers are ASCII in all of them, and the rest is only ever skipped.

/// DOS tools end a file with this.
const END_MARK: char = '\x1a';

pub(crate) fn is_text(head: &[u8]) -> bool {
    !decode(head).chars().any(|c| c.is_ascii_control() && !c.is_whitespace() && c != END_MARK)
}

pub(super) fn decode(content: &[u8]) -> String {
    let text = match content {
        [0xff, 0xfe, 0, 0, ..] => utf32(content, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(content, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => utf16(content, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, _, ..] => utf16(content, u16::from_be_bytes),
        _ => String::from_utf8_lossy(content).into_owned(),
    };
    let plain = |c| match c {
        '\u{feff}' | '\u{200b}' => None,
        '\u{2212}' | '\u{2013}' => Some('-'),
        '“' | '”' => Some('"'),
        '\r' => Some('\n'),
        _ => Some(c),
    };
    text.trim_end_matches(END_MARK).replace("\r\n", "\n").chars().filter_map(plain).collect()
}

fn utf16(content: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = content.as_chunks();
    let chars = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok);
    collect(chars, rest)
}

fn utf32(content: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, rest) = content.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

/// Marks what cannot be decoded, so that a number cut in mid-character does not parse.
fn collect(chars: impl Iterator<Item = Option<char>>, rest: &[u8]) -> String {
    let chars = chars.chain(rest.first().map(|_| None));
    chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

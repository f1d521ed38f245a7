//! The one place where the bytes of a file become text.

use std::io::ErrorKind;
use std::path::Path;

use super::FileSystem;
use crate::ir::{Diagnostic, Span};

pub(super) const LARGEST_FILE_MIB: u64 = 64;

/// Stands for bytes that could not be decoded. A lexer skips it in a comment, and refuses it
/// anywhere else with [`undecodable`]: in a string, it would make different texts equal.
pub const UNDECODABLE: char = char::REPLACEMENT_CHARACTER;

/// The error for an [`UNDECODABLE`] outside a comment.
pub fn undecodable(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this is not valid UTF-8")
        .note("the file may be in Latin-1 or Windows-1252: save it as UTF-8")
}

/// Text pasted from a document brings no-break and zero-width spaces with it.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// How far a comment that starts `text` goes. A line ends in LF, CRLF or CR.
pub fn rest_of_line(text: &str) -> usize {
    text.find(['\n', '\r']).unwrap_or(text.len())
}

/// With LF at the end of each line, for text in which a CR can mean nothing else.
pub fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The text of a file in UTF-8, or in UTF-16 with a byte-order mark. Line ends are left as they
/// are, since only a lexer knows whether a CR is part of a string.
pub fn read(files: &dyn FileSystem, path: &Path) -> Result<String, Diagnostic> {
    read_up_to(files, path, LARGEST_FILE_MIB)
}

/// The same for a kind of file that has a limit of its own.
pub fn read_up_to(
    files: &dyn FileSystem,
    path: &Path,
    largest_mib: u64,
) -> Result<String, Diagnostic> {
    let refuse = |cause| Diagnostic::unplaced(format!("cannot read {}: {cause}", path.display()));
    let limit = largest_mib << 20;
    let bytes = files.read(path, limit + 1).map_err(|error| match error.kind() {
        ErrorKind::NotFound => with_likely_cause(refuse(error.to_string()), files, path),
        _ => refuse(error.to_string()),
    })?;
    if bytes.len() as u64 > limit {
        return Err(refuse(format!("it is larger than the limit of {largest_mib} MiB")));
    }
    decode(&bytes).map_err(|cause| refuse(cause.to_owned()))
}

/// A path that works where it was written may have backslashes, or letters in the wrong case.
fn with_likely_cause(error: Diagnostic, files: &dyn FileSystem, missing: &Path) -> Diagnostic {
    if missing.to_string_lossy().contains('\\') {
        return error.note("write `/` between folders, not `\\`");
    }
    let siblings = files.list(&missing.with_file_name(".")).unwrap_or_default();
    let names = siblings.into_keys().filter_map(|name| name.into_string().ok());
    error.suggest(&missing.file_name().unwrap_or_default().to_string_lossy(), names)
}

pub(super) fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("it is in UTF-32; save it as UTF-8");
        }
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [0, 1..=0x7F, 0, _, ..] | [1..=0x7F, 0, _, 0, ..] => {
            return Err("it looks like UTF-16 without a byte-order mark; save it as UTF-8");
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    if text.contains('\0') {
        return Err("it has NUL bytes, so it is not a text file");
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err("it is in UTF-16, but ends in the middle of a character");
    };
    Ok(String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>()))
}

#[cfg(test)]
mod tests {
    use std::fs::File;

    use super::*;
    use crate::load::Disk;

    fn utf16_bytes(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn encodings_give_the_same_text() {
        let marked = "\u{feff}é\r\nb\rc\n";
        for bytes in [
            marked.as_bytes().to_vec(),
            marked.as_bytes()[3..].to_vec(),
            utf16_bytes(marked, u16::to_le_bytes),
            utf16_bytes(marked, u16::to_be_bytes),
        ] {
            assert_eq!(decode(&bytes).unwrap(), "é\r\nb\rc\n");
        }
    }

    #[test]
    fn latin_1_is_left_to_the_lexer() {
        assert_eq!(decode(b"caf\xe9").unwrap(), format!("caf{UNDECODABLE}"));
    }

    #[test]
    fn other_contents_are_named() {
        for (bytes, cause) in [
            (utf16_bytes("(goals", u16::to_le_bytes), "without a byte-order mark"),
            (utf16_bytes("(goals", u16::to_be_bytes), "without a byte-order mark"),
            (vec![0xFF, 0xFE, b'a'], "middle of a character"),
            (vec![0xFF, 0xFE, 0, 0], "UTF-32"),
            (b"\x7fELF\0".to_vec(), "not a text file"),
        ] {
            assert!(decode(&bytes).unwrap_err().contains(cause), "{cause}");
        }
    }

    #[test]
    fn missing_and_oversized_files_are_named() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("big.cet");
        assert!(read(&Disk, &path).unwrap_err().message.contains("big.cet"));
        File::create(&path).unwrap().set_len((LARGEST_FILE_MIB << 20) + 1).unwrap();
        assert!(read(&Disk, &path).unwrap_err().message.contains("limit of 64 MiB"));
    }
}

//! From a file's bytes to text, within the size limits.

use std::io::Read;

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MAX_BYTES: usize = u32::MAX as usize;
pub const MAX_LINE: usize = 1 << 20;
const MAX_LINES: usize = resir::MAX_WEIGHTS;

pub fn check_size(bytes: u64) -> Result<()> {
    ensure!(bytes <= MAX_BYTES as u64, "the file is over the limit of 4 GiB");
    Ok(())
}

/// Reads to the end, but gives up as soon as a limit is passed.
pub fn read(mut source: impl Read) -> Result<String> {
    let (mut bytes, mut line_start, mut ends) = (Vec::new(), 0, [0; 2]);
    loop {
        let start = bytes.len();
        // No line within one piece can be too long, so only those that span pieces are measured.
        if source.by_ref().take(MAX_LINE as u64).read_to_end(&mut bytes)? == 0 {
            break;
        }
        let (piece, is_end) = (&bytes[start..], |byte: &u8| matches!(byte, b'\n' | b'\r'));
        let line_end = start + piece.iter().position(is_end).unwrap_or(piece.len());
        ensure!(
            line_end - line_start <= MAX_LINE,
            "line {} is over the limit of 1 MiB",
            ends[0].max(ends[1]) + 1
        );
        line_start = piece.iter().rposition(is_end).map_or(line_start, |end| start + end + 1);
        for (count, end) in ends.iter_mut().zip(*b"\n\r") {
            *count += piece.iter().filter(|&&byte| byte == end).count();
            ensure!(*count <= MAX_LINES, "the file is over the limit of {MAX_LINES} lines");
        }
        check_size(bytes.len() as u64)?;
    }
    let mut text = decode(bytes)?;
    check_size(text.len() as u64)?;
    ensure!(
        !text.contains('\0'),
        "this is not text in UTF-8, UTF-16 or Windows-1252; save it as CSV"
    );
    // DOS ends a file with this.
    text.truncate(text.trim_end_matches('\x1a').len());
    Ok(text)
}

fn decode(mut bytes: Vec<u8>) -> Result<String> {
    // Digits and separators in UTF-16 have a zero byte, always on the same side.
    let zeros = |side: usize| {
        bytes.iter().take(4096).skip(side).step_by(2).filter(|&&byte| byte == 0).count()
    };
    let unmarked = [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, side)| zeros(side) > bytes.len().min(4096) / 4);
    let (encoding, mark) = match (Encoding::for_bom(&bytes), unmarked) {
        (Some(marked), _) => marked,
        (None, Some((encoding, _))) => (encoding, 0),
        (None, None) => {
            let legacy =
                |bytes: &[u8]| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
            return Ok(String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())));
        }
    };
    bytes.drain(..mark);
    let text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).ok(),
        false => {
            encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(Into::into)
        }
    };
    let Some(text) = text else {
        bail!("the file starts as {} but is not valid as that", encoding.name())
    };
    Ok(text)
}

/// The 1-based number of the line that a byte is on, with any line ends.
pub fn line_at(text: &str, offset: usize) -> usize {
    let before = &text.as_bytes()[..offset];
    let ends = |(i, &byte): (usize, &u8)| {
        byte == b'\n' || byte == b'\r' && before.get(i + 1) != Some(&b'\n')
    };
    1 + before.iter().enumerate().filter(|&item| ends(item)).count()
}

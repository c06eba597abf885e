//! XlsxWriter, and so Polars and often pandas, stores 0 for every formula, and asks for the workbook to be recalculated.
//! The xlsx library does not tell of that request.

use std::io::{self, Cursor, Read};

use memchr::memmem;
use zip::ZipArchive;
use zip::result::ZipResult;

const REQUESTS: [&[u8]; 2] = [b"fullCalcOnLoad=\"1\"", b"fullCalcOnLoad=\"true\""];

/// Whether the workbook has formulas whose 0 may never have been computed. Finding that it has none is much quicker
/// than reading them.
pub fn may_have_placeholders(bytes: &[u8]) -> ZipResult<bool> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    Ok(any_part_has(&mut archive, "workbook.xml", &REQUESTS)?
        && any_part_has(&mut archive, "worksheets/", &[b"</f>"])?)
}

/// Whether a part with `name` in its path has one of the `words`.
fn any_part_has(
    archive: &mut ZipArchive<Cursor<&[u8]>>,
    name: &str,
    words: &[&[u8]],
) -> ZipResult<bool> {
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        if memmem::find(part.name_raw(), name.as_bytes()).is_some() && has(part, words)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn has(mut part: impl Read, words: &[&[u8]]) -> io::Result<bool> {
    let (mut window, overlap) =
        (Vec::new(), words.iter().map(|word| word.len()).max().unwrap_or(0));
    while part.by_ref().take(1 << 16).read_to_end(&mut window)? > 0 {
        if words.iter().any(|word| memmem::find(&window, word).is_some()) {
            return Ok(true);
        }
        window.drain(..window.len().saturating_sub(overlap));
    }
    Ok(false)
}

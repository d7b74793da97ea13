//! Files by name.

use std::fs::{self, File, OpenOptions, Permissions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::stored::Stored;
use super::text::{check_length, from_json, to_json};
use crate::limits::MAX_FILE_BYTES;
use crate::{Error, Result};

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

/// Reads a JSON file: UTF-8, or UTF-16 with a byte-order mark.
///
/// # Errors
/// [`Error::Io`] if it cannot be read, and otherwise as for [`from_json`]. The message starts with the path.
pub fn load(path: impl AsRef<Path>) -> Result<Stored> {
    let path = path.as_ref();
    contents(path).and_then(decoded).and_then(|text| from_json(&text)).map_err(|error| error.within(path.display()))
}

/// Writes a JSON file, whole or not at all. A symbolic link is followed, and an old file's permissions stay.
///
/// # Errors
/// [`Error::Io`] if it cannot be written, and otherwise as for [`to_json`]. [`Error::Input`] if the name ends in `.mat`
/// or `.npz`, which only Python writes.
pub fn save(stored: &Stored, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    if path.extension().is_some_and(|suffix| ["mat", "npz"].iter().any(|other| suffix.eq_ignore_ascii_case(other))) {
        return Err(Error::Input("only JSON can be written, so end the name in .json.".into()).within(path.display()));
    }
    write_whole(path, to_json(stored)?.as_bytes()).map_err(|error| failed(error).within(path.display()))
}

fn failed(error: io::Error) -> Error {
    Error::Io(format!("{error}."))
}

fn contents(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(failed)?;
    check_length(file.metadata().map_err(failed)?.len())?;
    // A pipe reports no size, so count what arrives too.
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    check_length(bytes.len() as u64).map(|()| bytes)
}

fn decoded(bytes: Vec<u8>) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => char::decode_utf16(pairs.iter().copied().map(unit)).map(|c| c.ok()).collect(),
        _ => None,
    };
    let text = match bytes[..] {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).ok(),
    };
    text.filter(|text: &String| !text.trim_end_matches('\0').contains('\0')).ok_or_else(|| {
        let advice = "Save it as UTF-8. Python's ndsys.load reads .mat and .npz files, and ndsys.save writes JSON.";
        Error::Input(format!("this is not JSON text in UTF-8. {advice}"))
    })
}

/// Writes a new file beside the old one, and then renames it.
fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let permissions = match fs::metadata(path) {
        // A pipe or a device must not be replaced, and a folder gives the usual error.
        Ok(old) if !old.is_file() => return fs::write(path, bytes),
        // Renaming would get past a read-only mode.
        Ok(old) => OpenOptions::new().append(true).open(path).map(|_| Some(old.permissions()))?,
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let target = end_of_links(path);
    let temporary = target.with_file_name(format!(".ndsys-{:016x}.tmp", RandomState::new().hash_one(0)));
    let written = fill(File::create_new(&temporary)?, permissions, bytes);
    written.and_then(|()| fs::rename(&temporary, &target)).inspect_err(|_| drop(fs::remove_file(&temporary)))
}

fn fill(mut file: File, permissions: Option<Permissions>, bytes: &[u8]) -> io::Result<()> {
    permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
    file.write_all(bytes)?;
    file.sync_all()
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn end_of_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.into()), next).take(MOST_LINKS + 1).last().unwrap_or_else(|| path.into())
}

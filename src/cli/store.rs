//! Where certificates are kept, and how a file is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use sha2::{Digest, Sha256};
use vassal_certificates::{Certificate, Problem};
use vassal_checker::Cost;

use super::fit;
use super::limit_args::raised_flags;
use super::output::{Failure, Fallible, is_standard, note, write_data};
use crate::questions::Answer;

/// Most file systems allow 255 bytes in a name. This leaves room for a digest and the extensions.
const LONGEST_STEM: usize = 200;

/// The temporary files that are being written. `None` once the process has begun to end.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the files that other threads have not finished, and lets them start no more.
pub fn abandon_unfinished() {
    for path in unfinished().take().unwrap_or_default() {
        // Its thread may have just renamed it.
        let _ = fs::remove_file(path);
    }
}

/// Whether `--certificate PATH` names a folder.
pub fn is_folder(path: &Path, queries: usize) -> bool {
    queries > 1 || (!is_standard(path) && path.is_dir()) || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// A query's certificate in a folder. The name depends on the id alone, so separate runs agree on it.
pub fn in_folder(folder: &Path, query: &str, compressed: bool) -> PathBuf {
    folder.join(format!("{}.json{}", file_stem(query), if compressed { ".zst" } else { "" }))
}

/// A query's certificates in a folder, of those that are there.
pub fn existing(folder: &Path, query: &str) -> impl Iterator<Item = PathBuf> {
    [false, true].map(|compressed| in_folder(folder, query, compressed)).into_iter().filter(|path| path.is_file())
}

/// Percent-encodes all but letters, digits and `_`, and `-` and `.` past the start.
fn file_stem(query: &str) -> String {
    let mut stem = String::new();
    for (offset, character) in query.char_indices() {
        if stem.len() >= LONGEST_STEM {
            return format!("{stem}~{:.16}", format!("{:x}", Sha256::digest(query)));
        }
        if character.is_alphanumeric() || character == '_' || (offset > 0 && "-.".contains(character)) {
            stem.push(character);
        } else {
            stem.extend(character.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        }
    }
    if stem.is_empty() { "%".to_owned() } else { stem }
}

/// Fails if writing `output` would replace `input`.
pub fn ensure_distinct(input: &Path, output: &Path) -> Fallible<()> {
    let real = |path: &Path| fs::canonicalize(path).ok().filter(|real| !is_standard(path) && real.is_file());
    if real(output).is_some_and(|output| Some(output) == real(input)) {
        return Err(Failure::unwritable(output, "it is one of the inputs"));
    }
    Ok(())
}

/// Whether the path is a pipe or a device, which a rename would replace and not write to.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Whether writing to the path again replaces what was written before.
pub fn can_be_replaced(path: &Path) -> bool {
    !is_standard(path) && !is_special(path)
}

/// A new temporary file, and the path to rename it to. A link is followed, and stays a link.
fn temporary_for(path: &Path) -> io::Result<(tempfile::NamedTempFile, PathBuf)> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut unfinished = unfinished();
    let list = unfinished.as_mut().ok_or(io::ErrorKind::Interrupted)?;
    let create = |path: &Path| File::create_new(path);
    let file = tempfile::Builder::new().prefix(".vassal-").suffix(".tmp").make_in(folder, create)?;
    list.push(file.path().to_owned());
    Ok((file, path))
}

/// Finds out now, and not after a long search, that a file cannot be written.
pub fn ensure_writable(path: &Path) -> Fallible<()> {
    if !can_be_replaced(path) {
        return Ok(());
    }
    match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => Err(Failure::unwritable(path, "it is a folder")),
        Ok(existing) if existing.permissions().readonly() => Err(Failure::unwritable(path, "it is read-only")),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Failure::unwritable(path, error)),
        _ => temporary_for(path).map(drop).map_err(|error| Failure::unwritable(path, error)),
    }
}

/// Writes a file whole or not at all, or writes to standard output for `-`.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Fallible<()> {
    if is_standard(path) {
        return write_data(write);
    }
    let attempt = || {
        if is_special(path) {
            return write(&mut File::options().write(true).open(path)?);
        }
        let (mut file, destination) = temporary_for(path)?;
        write(file.as_file_mut())?;
        file.persist(destination).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(|error| Failure::unwritable(path, error))
}

/// Saves an accepted certificate in a form that a check can read, or fails and writes nothing.
/// It is compressed if the path ends in `.zst`. Without the `cost` of its check, it is checked again to find that.
pub fn save(path: &Path, problem: &Problem, certificate: &Certificate, cost: Option<Cost>) -> Fallible<()> {
    let (text, cost) = fit::written(problem, certificate, cost).map_err(|cause| Failure::unwritable(path, cause))?;
    save_text(path, &text, raised_flags(Some(problem), &text, cost))
}

/// The same for an answer, each of whose parts checks within `cost`.
pub fn save_answer(path: &Path, answer: &Answer, cost: Cost) -> Fallible<()> {
    let text = fit::answer_text(answer).map_err(|cause| Failure::unwritable(path, cause))?;
    save_text(path, &text, raised_flags(None, &text, cost))
}

fn save_text(path: &Path, text: &[u8], raised_flags: Option<String>) -> Fallible<()> {
    write_file(path, |out| match path.extension() {
        Some(extension) if extension == "zst" => zstd::stream::copy_encode(text, out, zstd::DEFAULT_COMPRESSION_LEVEL),
        _ => out.write_all(text),
    })?;
    if let Some(flags) = raised_flags {
        let name = if is_standard(path) { Path::new("standard output") } else { path };
        note(format_args!("warning: {}: to check this certificate, raise a limit: {flags}", name.display()));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_are_safe_and_distinct() {
        let long = "x".repeat(400);
        let ids = ["a/b", "a%2Fb", "a_b", "..", "../up", "-rf", "", "%", "été", "a\nb", &long, &long[1..]];
        let stems: std::collections::BTreeSet<_> = ids.iter().map(|id| file_stem(id)).collect();
        assert_eq!(stems.len(), ids.len());
        for stem in &stems {
            assert!(!stem.starts_with(['.', '-']) && !stem.contains(['/', '\n']) && stem.len() < 240, "{stem}");
        }
        assert_eq!(file_stem("Model-PT-5.a_00"), "Model-PT-5.a_00");
    }
}

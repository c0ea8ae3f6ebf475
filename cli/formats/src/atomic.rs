//! A file that is replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Error;

/// Output that goes to a hidden file beside its target, and takes the target's place on
/// [`commit`](Self::commit). Dropping it removes the hidden file and leaves the target as it was.
///
/// A symbolic link is followed and stays a link. An old file passes on its permissions. Pipes,
/// devices and open descriptors such as `/dev/stdout` cannot be replaced, and are written directly.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
    replacement: Option<Replacement>,
    /// The first failed write, which forbids a commit even if the caller ignored it.
    failure: Option<String>,
}

#[derive(Debug)]
struct Replacement {
    temporary: TempPath,
    target: PathBuf,
}

impl AtomicFile {
    /// Opens the output. A path that cannot be written fails here, before any work is done.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let (file, replacement) = open(path).map_err(|error| cannot_write(path, error))?;
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(64 << 10, file),
            replacement,
            failure: None,
        })
    }

    /// Writes everything to the disk, then puts the file in place.
    pub fn commit(mut self) -> Result<(), Error> {
        self.finish().map_err(|error| self.error(error))
    }

    pub(crate) fn error(&self, cause: impl Display) -> Error {
        cannot_write(&self.path, cause)
    }

    fn finish(&mut self) -> io::Result<()> {
        if let Some(failure) = self.failure.take() {
            return Err(io::Error::other(failure));
        }
        self.writer.flush()?;
        if let Some(Replacement { temporary, target }) = self.replacement.take() {
            self.writer.get_ref().sync_all()?;
            temporary.persist(target)?;
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).inspect_err(|error| {
            if error.kind() != ErrorKind::Interrupted {
                self.failure.get_or_insert_with(|| error.to_string());
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn cannot_write(path: &Path, cause: impl Display) -> Error {
    Error::new(path, format_args!("cannot write: {cause}"))
}

fn open(path: &Path) -> io::Result<(File, Option<Replacement>)> {
    let old = match fs::metadata(path) {
        Ok(old) => Some(old),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let target = follow_links(path)?;
    if let Some(old) = &old {
        if let Some(stream) = standard_stream(old) {
            return Ok((stream, None));
        }
        // This also refuses a folder or a read-only file, which a rename would not respect.
        let file = OpenOptions::new().append(true).open(path)?;
        if !old.is_file() || is_descriptor(&target) {
            return Ok((file, None));
        }
    }
    let name = target.as_os_str().as_encoded_bytes();
    if name.is_empty() || name.ends_with(b"/") {
        return Err(io::Error::other("the path has no file name"));
    }

    let mode = old.as_ref().map_or(0o666, |old| old.mode() & 0o777);
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".lowsync-")
        .make_in(folder_of(&target), |path| {
            OpenOptions::new()
                .write(true)
                .create_new(true)
                .mode(mode)
                .open(path)
        })?
        .into_parts();
    if old.is_some() {
        // Undo the umask. Some file systems have no permissions, which is no reason to fail.
        let _ = file.set_permissions(Permissions::from_mode(mode));
    }
    Ok((file, Some(Replacement { temporary, target })))
}

/// Standard output or error, if that is the file. Opened anew it would have its own position, and
/// the program's other output would overwrite ours.
fn standard_stream(file: &Metadata) -> Option<File> {
    [io::stdout().as_fd(), io::stderr().as_fd()]
        .into_iter()
        .filter_map(|descriptor| descriptor.try_clone_to_owned().ok())
        .map(File::from)
        .find(|stream| {
            let identity = stream.metadata().map(|it| (it.dev(), it.ino()));
            identity.is_ok_and(|identity| identity == (file.dev(), file.ino()))
        })
}

/// Where a chain of links ends, whether or not a file is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() || is_descriptor(&path) {
            return Ok(path);
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc") && folder_of(path).ends_with("fd")
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

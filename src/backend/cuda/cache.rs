//! Compiled kernels, kept on disk from one run to the next.
//!
//! Nothing here fails or waits: a file appears under its name only when it is whole, a damaged one
//! counts as missing, and there are no locks, which parallel file systems lack or hang on.

use std::{
    env,
    fs::{self, DirBuilder},
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash, RandomState},
    io,
    os::unix::fs::{DirBuilderExt, MetadataExt},
    path::{Path, PathBuf},
};

/// The file for one key: an image, and then a checksum of the key and the image.
pub(super) struct Entry {
    key: u64,
    /// In order of preference.
    directories: Vec<PathBuf>,
}

fn digest(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

fn user() -> u32 {
    // SAFETY: a plain query.
    unsafe { libc::geteuid() }
}

/// The driver runs what it is given, so nobody else may have put it there.
fn is_private(directory: &Path) -> bool {
    let is_ours = |it: fs::Metadata| it.is_dir() && it.uid() == user() && it.mode() & 0o022 == 0;
    fs::symlink_metadata(directory).is_ok_and(is_ours)
}

impl Entry {
    /// In the user's cache, or where that is read-only, as on many compute nodes, among the
    /// temporary files.
    pub fn new(key: impl Hash) -> Self {
        let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let home = || Some(env::home_dir()?.join(".cache"));
        let cache = chosen.filter(|path| path.is_absolute()).or_else(home);
        let own = cache.map(|cache| cache.join("lowsync"));
        let temporary = env::temp_dir().join(format!("lowsync-{}", user()));
        Self {
            key: digest(key),
            directories: own.into_iter().chain([temporary]).collect(),
        }
    }

    pub fn read(&self) -> Option<Vec<u8>> {
        let mut trusted = self.directories.iter().filter(|it| is_private(it));
        trusted.find_map(|directory| {
            let mut image = fs::read(self.path(directory)).ok()?;
            let checksum = image.split_off(image.len().checked_sub(8)?);
            (checksum == self.checksum(&image)).then_some(image)
        })
    }

    pub fn write(&self, image: &[u8]) {
        // Of many ranks that compiled at once, only the quickest need to write.
        if self.read().as_deref() != Some(image) {
            let mut directories = self.directories.iter();
            directories.any(|directory| self.write_in(directory, image).is_ok());
        }
    }

    fn write_in(&self, directory: &Path, image: &[u8]) -> io::Result<()> {
        (DirBuilder::new().recursive(true).mode(0o700)).create(directory)?;
        if !is_private(directory) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        // Process numbers repeat between nodes.
        let draft = directory.join(format!("{:016x}.part", RandomState::new().hash_one(())));
        fs::write(&draft, [image, &self.checksum(image)].concat())
            .and_then(|()| fs::rename(&draft, self.path(directory)))
            .inspect_err(|_| _ = fs::remove_file(&draft))
    }

    fn path(&self, directory: &Path) -> PathBuf {
        directory.join(format!("{:016x}.kernels", self.key))
    }

    fn checksum(&self, image: &[u8]) -> [u8; 8] {
        digest((self.key, image)).to_le_bytes()
    }
}

#[cfg(test)]
mod tests {
    use std::{fs::Permissions, os::unix::fs::PermissionsExt, thread};

    use super::*;

    fn entry(root: &Path, names: &[&str]) -> Entry {
        let directories = names.iter().map(|name| root.join(name)).collect();
        let key = 1;
        Entry { key, directories }
    }

    #[test]
    fn a_file_that_is_cut_or_changed_anywhere_counts_as_missing() {
        let root = tempfile::tempdir().unwrap();
        let entry = entry(root.path(), &["cache"]);
        entry.write(b"an image");
        let path = entry.path(&entry.directories[0]);
        let whole = fs::read(&path).unwrap();
        for i in 0..whole.len() {
            let mut changed = whole.clone();
            changed[i] ^= 1;
            for damaged in [&changed, &whole[..i]] {
                fs::write(&path, damaged).unwrap();
                assert_eq!(entry.read(), None);
            }
        }
        entry.write(b"an image");
        assert_eq!(entry.read().unwrap(), b"an image");
    }

    #[test]
    fn readers_among_many_writers_always_find_a_whole_image() {
        let root = tempfile::tempdir().unwrap();
        let entry = &entry(root.path(), &["cache"]);
        thread::scope(|scope| {
            for writer in 0..16 {
                scope.spawn(move || {
                    for _ in 0..10 {
                        entry.write(&[writer; 50_000]);
                        let image = entry.read().unwrap();
                        assert_eq!(image, [image[0]; 50_000]);
                    }
                });
            }
        });
        assert_eq!(fs::read_dir(&entry.directories[0]).unwrap().count(), 1);
    }

    #[test]
    fn a_directory_that_others_can_write_is_passed_over() {
        let root = tempfile::tempdir().unwrap();
        let entry = entry(root.path(), &["open", "private"]);
        entry.write(b"planted");
        fs::set_permissions(&entry.directories[0], Permissions::from_mode(0o777)).unwrap();
        assert_eq!(entry.read(), None);
        entry.write(b"ours");
        assert_eq!(entry.read().unwrap(), b"ours");
    }
}

//! Chooses among the files of an archive or a folder. Only their names tell a right-hand side from
//! a solution, or a matrix from its coordinates.

use std::path::Path;

use crate::Role;
use crate::error::Cause;
use crate::limits::MAX_COLLECTION_FILES;

/// Rutherford-Boeing is among them so that it is refused by name.
const EXTENSIONS: [&str; 6] = [".mtx", ".mtx.gz", ".mtx.txt", ".mm", ".rb", ".rua"];

/// The matrix files, each with the key by which its container finds it again.
pub(super) struct Names<K>(Vec<Name<K>>);

struct Name<K> {
    key: K,
    /// Short and safe to print.
    shown: String,
    folder: String,
    stem: String,
}

pub(super) struct Choice<'a, K> {
    pub key: &'a K,
    pub shown: &'a str,
    /// The name of a chosen matrix's right-hand side.
    pub rhs: Option<String>,
}

impl<K> Default for Names<K> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K> Names<K> {
    pub fn add(&mut self, path: &Path, key: K) -> Result<(), Cause> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let lower = name.to_ascii_lowercase();
        let stem = EXTENSIONS.iter().find_map(|it| lower.strip_suffix(it));
        // macOS adds a hidden twin of each file.
        let Some(stem) = stem.filter(|_| !name.starts_with('.')) else {
            return Ok(());
        };
        if self.0.len() == MAX_COLLECTION_FILES {
            return Err(format!(
                "there are more than the limit of {MAX_COLLECTION_FILES} matrix files; give one"
            ));
        }
        let folder = path.parent().unwrap_or(path).to_string_lossy();
        let shown = name.chars().take(60).collect::<String>();
        self.0.push(Name {
            key,
            shown: shown.replace(char::is_control, "?"),
            folder: folder.to_ascii_lowercase(),
            stem: stem.into(),
        });
        Ok(())
    }

    /// The matrix, or its vector with this role. Messages call the whole a `container`.
    pub fn choose(&self, role: Option<Role>, container: &str) -> Result<Choice<'_, K>, Cause> {
        let (chosen, rhs) = match (&self.0[..], role) {
            ([], _) => {
                return Err(format!(
                    "the {container} holds no .mtx file; give the path of an unpacked file, or the \
                     prefix of hypre's parts"
                ));
            }
            ([alone], _) => (alone, None),
            (_, None) => {
                let matrix = one(self.matrices(), "matrix", container)?;
                (
                    matrix,
                    self.companions(matrix, Role::RightHandSide)
                        .first()
                        .copied(),
                )
            }
            (_, Some(role)) => {
                let matrix = one(self.matrices(), "matrix", container)?;
                (
                    one(self.companions(matrix, role), role.name(), container)?,
                    None,
                )
            }
        };
        Ok(Choice {
            key: &chosen.key,
            shown: &chosen.shown,
            rhs: rhs.map(|name| name.shown.clone()),
        })
    }

    /// Those named after their folders, as in the collection, or else all that are no vectors.
    fn matrices(&self) -> Vec<&Name<K>> {
        let namesakes = self.select(|name| name.folder.rsplit('/').next() == Some(&name.stem));
        if !namesakes.is_empty() {
            return namesakes;
        }
        let vectors = [Role::RightHandSide.names(), Role::Guess.names(), &["coord"]].concat();
        self.select(|name| !vectors.contains(&name.stem.rsplit('_').next().unwrap_or_default()))
    }

    /// `NAME_b` or `b` beside `NAME`, for a right-hand side.
    fn companions(&self, matrix: &Name<K>, role: Role) -> Vec<&Name<K>> {
        let prefix = format!("{}_", matrix.stem);
        self.select(|name| {
            let word = name.stem.strip_prefix(&prefix).unwrap_or(&name.stem);
            name.folder == matrix.folder && name.stem != matrix.stem && role.names().contains(&word)
        })
    }

    fn select(&self, is_wanted: impl Fn(&Name<K>) -> bool) -> Vec<&Name<K>> {
        let mut names: Vec<_> = self.0.iter().filter(|name| is_wanted(name)).collect();
        names.sort_by_key(|name| &name.shown);
        names
    }
}

fn one<'a, K>(names: Vec<&'a Name<K>>, what: &str, container: &str) -> Result<&'a Name<K>, Cause> {
    match names[..] {
        [name] => Ok(name),
        [] => Err(format!(
            "no file in the {container} is named like a {what}; give the path of an unpacked file"
        )),
        [a, b, ..] => Err(format!(
            "both {} and {} in the {container} could be the {what}; give the path of an unpacked file",
            a.shown, b.shown
        )),
    }
}

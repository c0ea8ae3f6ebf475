//! Names the formats that are not read, and says how to convert them.

use crate::input::{GZIP, Input};
use crate::{Error, collection};

const ZIP: &[u8] = b"PK\x03\x04";

/// A signature, and what to say of it.
const WRAPPED: &[(&[u8], &str)] = &[
    (ZIP, "a zip archive; unpack it first"),
    (GZIP, "gzipped twice; run gunzip first"),
    (b"BZh", "compressed with bzip2; run bunzip2 first"),
    (b"\xfd7zXZ", "compressed with xz; run unxz first"),
    (
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd; run unzstd first",
    ),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
    (
        b"MATLAB 7.3",
        "a MAT-file (.mat) of version 7.3, which SciPy cannot load; in MATLAB, write its matrix A \
         with: [i, j, v] = find(A); writematrix([i j v; size(A) 0], 'A.txt')",
    ),
    (
        b"Octave-1-",
        "in Octave's binary format; save it again with `save -text`",
    ),
    (
        b"\x89HDF\r\n",
        "in HDF5; export its matrix or vector as Matrix Market",
    ),
];

pub(crate) fn refuse(input: &Input) -> Result<(), Error> {
    let wrapped = WRAPPED.iter().find(|it| input.has_at(0, it.0));
    let what = match (convertible(input), wrapped) {
        (Some((name, command)), _) => {
            let (first, file) = match input.is_packed {
                true => ("unpack it, then ", "FILE".into()),
                false => ("", input.path.to_string_lossy().replace('\'', r"'\''")),
            };
            format!("{name}; {first}convert it to a .mtx file beside it with: {command} '{file}'")
        }
        (_, Some((_, what))) => what.to_string(),
        _ if collection::is_tar(input) => "a tar archive; unpack it first".into(),
        _ => return Ok(()),
    };
    Err(Error::new(input.path, format!("the file is {what}")))
}

/// The name of the format, and a command that converts the file given after it.
fn convertible(input: &Input) -> Option<(&'static str, String)> {
    let head = &input.head[..];
    Some(if head.starts_with(b"\x93NUMPY") {
        ("a NumPy array (.npy)", scipy("np.c_[np.load(f)]"))
    } else if let Some(member) = first_zip_member(head).filter(|name| name.ends_with(b".npy")) {
        match member {
            b"indices.npy" | b"row.npy" | b"offsets.npy" | b"coords.npy" => {
                ("a SciPy sparse matrix (.npz)", scipy("sparse.load_npz(f)"))
            }
            _ => (
                "a NumPy archive (.npz); for its first array",
                scipy("np.c_[[*np.load(f).values()][0]]"),
            ),
        }
    } else if head.starts_with(b"MATLAB 5") || is_level_4_mat(head) {
        (
            "a MAT-file (.mat); with your variable's name in place of A",
            scipy("io.loadmat(f)['A']"),
        )
    } else {
        boeing(head)?
    })
}

fn scipy(array: &str) -> String {
    format!(
        "python3 -c \"import sys, numpy as np; from scipy import io, sparse; f = sys.argv[1]; \
         io.mmwrite(f + '.mtx', {array}, precision=17)\""
    )
}

fn first_zip_member(head: &[u8]) -> Option<&[u8]> {
    let len = u16::from_le_bytes(*head.strip_prefix(ZIP)?.get(22..)?.first_chunk()?);
    head.get(30..30 + usize::from(len))
}

/// It has no signature, but starts with a type, two sizes, a flag and the length of a name.
fn is_level_4_mat(head: &[u8]) -> bool {
    matches!(
        (head.get(..4), head.get(12..20)),
        (
            Some([0 | 2, 0, 0, 0]),
            Some([0 | 1, 0, 0, 0, 2..=64, 0, 0, 0])
        )
    )
}

/// Both formats have a title, four or five counts of lines, and a type such as `RUA` with the sizes.
fn boeing(head: &[u8]) -> Option<(&'static str, String)> {
    let text = String::from_utf8_lossy(head).to_ascii_uppercase();
    let mut lines = text.lines().skip(1).map(str::split_whitespace);
    let counts = lines.next()?.map(|word| word.parse().ok());
    let counts: Vec<u64> = counts.collect::<Option<_>>()?;
    let kind = lines.next()?.next()?;
    let [
        b'R' | b'C' | b'I' | b'P' | b'Q',
        b'S' | b'U' | b'H' | b'Z' | b'R',
        b'A' | b'E',
    ] = kind.as_bytes()
    else {
        return None;
    };
    // SciPy's reader takes neither symmetric storage nor right-hand sides.
    let command = match (kind, &counts[..]) {
        ("RUA", [_, _, _, _] | [_, _, _, _, 0]) => scipy("io.hb_read(f)"),
        (_, [_, _, _, _] | [_, _, _, _, _]) => {
            "Rscript -e 'f <- commandArgs(TRUE); library(Matrix); \
             writeMM(readHB(textConnection(toupper(readLines(f)))), paste0(f, \".mtx\"))'"
                .into()
        }
        _ => return None,
    };
    Some(("in Harwell-Boeing or Rutherford-Boeing format", command))
}

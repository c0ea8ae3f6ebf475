//! Writes a vector as a Matrix Market array.

use std::io::Write;
use std::path::Path;

use crate::{AtomicFile, Error};

/// Writes a vector piece by piece, in the shortest digits that read back bit for bit.
///
/// The file appears on [`commit`](Self::commit), as with [`AtomicFile`].
#[derive(Debug)]
pub struct VectorWriter {
    file: AtomicFile,
    len: u64,
    written: u64,
}

impl VectorWriter {
    /// Starts a vector of `len` values.
    pub fn create(path: &Path, len: u64) -> Result<Self, Error> {
        let mut file = AtomicFile::create(path)?;
        writeln!(file, "%%MatrixMarket matrix array real general\n{len} 1")
            .map_err(|error| file.error(error))?;
        Ok(Self {
            file,
            len,
            written: 0,
        })
    }

    /// Writes the next values. They must be finite, or the file could not be read back.
    pub fn append(&mut self, values: &[f64]) -> Result<(), Error> {
        if values.len() as u64 > self.len - self.written {
            let cause = format!("more values than the {} announced", self.len);
            return Err(self.file.error(cause));
        }
        for value in values {
            if !value.is_finite() {
                let cause = format!("value {} is not finite: it is {value}", self.written + 1);
                return Err(self.file.error(cause));
            }
            writeln!(self.file, "{value:e}").map_err(|error| self.file.error(error))?;
            self.written += 1;
        }
        Ok(())
    }

    /// Puts the file in place, if all its values were written.
    pub fn commit(self) -> Result<(), Error> {
        if self.written < self.len {
            let cause = format!("only {} of {} values were given", self.written, self.len);
            return Err(self.file.error(cause));
        }
        self.file.commit()
    }
}

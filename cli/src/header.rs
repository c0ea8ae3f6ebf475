//! What every report opens with.

use lowsync::Location;
use serde_json::{Value, json};

use crate::{
    args::Precond,
    output::{count, printable, seconds},
};

pub struct Header {
    pub matrix: String,
    pub note: Option<String>,
    pub rows: u64,
    pub nonzeros: u64,
    pub ranks: usize,
    pub memory: Location,
    pub preconditioner: Precond,
    pub setup_seconds: f64,
}

impl Header {
    pub fn json(&self) -> Value {
        let mut members = json!({
            "matrix": self.matrix,
            "rows": self.rows,
            "nonzeros": self.nonzeros,
            "ranks": self.ranks,
            "memory": self.memory.name(),
            "preconditioner": self.preconditioner.name(),
            "setup_seconds": self.setup_seconds,
        });
        if let Some(note) = &self.note {
            members["note"] = note.as_str().into();
        }
        members
    }

    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let (rows, nonzeros) = (count(self.rows, "row"), count(self.nonzeros, "nonzero"));
        let (name, ranks) = (printable(&self.matrix), count(self.ranks as u64, "rank"));
        let preconditioner = match self.preconditioner {
            Precond::None => "none".to_owned(),
            kind => format!(
                "{}, set up in {} s",
                kind.name(),
                seconds(self.setup_seconds)
            ),
        };
        let memory = match self.memory {
            Location::Device => ", in device memory",
            _ => "",
        };
        let mut lines = vec![
            (
                "matrix",
                format!("{name}: {rows}, {nonzeros}, on {ranks}{memory}"),
            ),
            ("preconditioner", preconditioner),
        ];
        lines.extend(self.note.iter().map(|note| ("note", printable(note))));
        lines
    }

    /// A plot's title. Of a long name it keeps the end, which tells files apart.
    pub fn title(&self) -> String {
        const LONGEST: usize = 56;
        let name = printable(&self.matrix);
        let name = match name.char_indices().nth_back(LONGEST) {
            Some((cut, _)) if cut > 0 => format!("…{}", &name[cut..]),
            _ => name,
        };
        format!("{name}, preconditioner {}", self.preconditioner.name())
    }
}

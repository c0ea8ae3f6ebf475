//! The built-in problems. None depends on the number of ranks.

use std::{f64::consts::TAU, fmt, str::FromStr};

use lowsync::{Error, ErrorKind, Result};
use lowsync_formats::{Matrix, Part, limits::MAX_DIMENSION};

/// The flow along each axis, times the mesh width, over the diffusivity.
const CELL_PECLET: f64 = 0.5;
/// The time step, times the diffusivity, over the squared mesh width.
const FOURIER: f64 = 100.0;

#[derive(Clone, Debug)]
pub struct Problem {
    kind: Kind,
    /// Grid points along each axis, the fastest first.
    grid: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// −Δu with zero boundary values, by central differences.
    Poisson,
    /// The same, plus a flow along the grid's diagonal by upwind differences.
    ConvectionDiffusion,
    /// One backward Euler step of the heat equation.
    Heat,
    /// diag(1e-8, 2, 3, …), of Simoncini and Szyld.
    Diagonal,
}

impl Kind {
    const ALL: [Self; 4] = [
        Self::Poisson,
        Self::ConvectionDiffusion,
        Self::Heat,
        Self::Diagonal,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Poisson => "poisson",
            Self::ConvectionDiffusion => "convection-diffusion",
            Self::Heat => "heat",
            Self::Diagonal => "diagonal",
        }
    }
}

impl FromStr for Problem {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (name, size) = text
            .split_once(':')
            .map_or((text, None), |(n, s)| (n, Some(s)));
        let kind = Kind::ALL.into_iter().find(|kind| kind.name() == name);
        let kind = kind.ok_or(format!(
            "choose from {}",
            Kind::ALL.map(Kind::name).join(", ")
        ))?;

        let size = size.unwrap_or(if kind == Kind::Diagonal { "100" } else { "48" });
        let sides = size
            .split('x')
            .map(|side| side.parse().ok().filter(|&n| n > 0));
        let grid = match (kind, sides.collect::<Option<Vec<u64>>>().as_deref()) {
            (Kind::Diagonal, Some(&[n])) => vec![n],
            (Kind::Diagonal, _) => return Err("the size must be a positive number".into()),
            (_, Some(&[n])) => vec![n; 3],
            (_, Some(sides @ ([_, _] | [_, _, _]))) => sides.to_vec(),
            _ => return Err("the size must be N, NXxNY or NXxNYxNZ, in positive numbers".into()),
        };
        if grid.iter().fold(1, |rows, side| side.saturating_mul(rows)) > MAX_DIMENSION {
            return Err(format!(
                "the size is beyond the limit of {MAX_DIMENSION} rows"
            ));
        }
        Ok(Self { kind, grid })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sides: Vec<_> = self.grid.iter().map(u64::to_string).collect();
        write!(f, "{}:{}", self.kind.name(), sides.join("x"))
    }
}

impl Problem {
    /// The seed of the right-hand side, for a problem that is defined with a random one.
    pub fn rhs_seed(&self) -> Option<u64> {
        (self.kind == Kind::Diagonal).then_some(1)
    }

    pub fn generate(&self, part: Part) -> Result<Matrix> {
        let rows = self.grid.iter().product();
        let owned = part.rows(rows);
        let local_rows = (owned.end - owned.start) as usize;
        let entries = local_rows * (2 * self.grid.len() + 1);
        let mut matrix = Matrix {
            rows,
            columns: rows,
            owned: owned.clone(),
            row_starts: self.reserve(local_rows + 1)?,
            column_indices: self.reserve(entries)?,
            values: self.reserve(entries)?,
        };
        matrix.row_starts.push(0);
        for row in owned {
            self.emit(row, |column, value| {
                matrix.column_indices.push(column);
                matrix.values.push(value);
            });
            matrix.row_starts.push(matrix.values.len());
        }
        Ok(matrix)
    }

    /// Gives a row's entries in the order of their columns.
    fn emit(&self, row: u64, mut entry: impl FnMut(u64, f64)) {
        let (flow, mass) = match self.kind {
            Kind::Diagonal => return entry(row, if row == 0 { 1e-8 } else { (row + 1) as f64 }),
            Kind::Poisson => (0.0, 0.0),
            Kind::ConvectionDiffusion => (CELL_PECLET, 0.0),
            Kind::Heat => (0.0, 1.0 / FOURIER),
        };
        let axes = self.grid.iter().enumerate().map(|(axis, &side)| {
            let stride: u64 = self.grid[..axis].iter().product();
            (stride, row / stride % side, side)
        });
        for (stride, _, _) in axes.clone().rev().filter(|&(_, place, _)| place > 0) {
            entry(row - stride, -1.0 - flow);
        }
        entry(row, self.grid.len() as f64 * (2.0 + flow) + mass);
        for (stride, _, _) in axes.filter(|&(_, place, side)| place + 1 < side) {
            entry(row + stride, -1.0);
        }
    }

    fn reserve<T>(&self, len: usize) -> Result<Vec<T>> {
        let mut items = Vec::new();
        items.try_reserve_exact(len).map_err(|_| {
            let bytes = len * size_of::<T>();
            let message = format!("{self}: out of memory for an array of {bytes} bytes");
            Error::new(ErrorKind::Memory, message)
        })?;
        Ok(items)
    }
}

/// A standard normal number that depends on its arguments alone: SplitMix64, then Box-Muller.
pub fn normal(seed: u64, index: u64) -> f64 {
    let mix = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    let uniform = |draw: u64| {
        let bits = mix(mix(seed).wrapping_add(draw.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        ((bits >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    };
    (-2.0 * uniform(2 * index + 1).ln()).sqrt() * (TAU * uniform(2 * index + 2)).cos()
}

//! The rows of a sweep that one kernel call works on.

/// Some rows of adjacent columns.
#[derive(Clone, Copy)]
pub(super) struct Panel<'a> {
    values: &'a [f64],
    stride: usize,
    pub count: usize,
}

impl<'a> Panel<'a> {
    pub fn new(values: &'a [f64], stride: usize, count: usize) -> Self {
        Self {
            values,
            stride,
            count,
        }
    }

    /// The first `rows` values of column i.
    #[inline(always)]
    pub fn column(&self, i: usize, rows: usize) -> &'a [f64] {
        &self.values[i * self.stride..][..rows]
    }

    pub fn columns(self, rows: usize) -> impl Iterator<Item = &'a [f64]> {
        (0..self.count).map(move |i| self.column(i, rows))
    }
}

/// The same rows of V and of the K vectors of W.
pub(super) struct Tile<'a, const K: usize> {
    pub v: Panel<'a>,
    pub w: [&'a mut [f64]; K],
}

impl<'a, const K: usize> Tile<'a, K> {
    pub fn rows(&self) -> usize {
        self.w[0].len()
    }

    /// Takes the leading rows, and keeps the rest.
    #[inline(always)]
    pub fn take(&mut self, rows: usize) -> Self {
        let v = self.v;
        self.v.values = v.values.get(rows..).unwrap_or_default();
        let w = self.w.each_mut().map(|w| {
            let (head, rest) = std::mem::take(w).split_at_mut(rows);
            *w = rest;
            head
        });
        Self { v, w }
    }
}

/// The coefficients of W ← [V W]·C, for K vectors in W.
#[derive(Clone, Copy)]
pub(super) struct Coefficients<'a, const K: usize> {
    /// `of_v[k][i]` is the weight of vᵢ in the new wₖ.
    pub of_v: [&'a [f64]; K],
    /// `of_w[k][l]` is the weight of the old wₗ. `None` if the old W must not be read.
    pub of_w: Option<[[f64; K]; K]>,
}

impl<'a, const K: usize> Coefficients<'a, K> {
    pub fn new(c: &'a [f64]) -> Self {
        let rows = c.len() / K;
        let column = |k: usize| c[k * rows..][..rows].split_at(rows - K);
        let of_w = std::array::from_fn(|k| std::array::from_fn(|l| column(k).1[l]));
        Self {
            of_v: std::array::from_fn(|k| column(k).0),
            of_w: (K > 1 || of_w[0][0] != 0.0).then_some(of_w),
        }
    }
}

//! Padded, aligned columns in one allocation, which costs no memory until it is written.

use std::any::Any;

use memmap2::MmapMut;

use crate::dense::zeros;

/// Values per cache line, page and huge page.
const LINE: usize = 8;
const PAGE: usize = 512;
const HUGE_PAGE: usize = 512 * PAGE;

pub(super) struct Storage {
    first: *mut f64,
    stride: usize,
    _owner: Box<dyn Any>,
}

impl Storage {
    pub fn new(len: usize, columns: usize) -> Option<Self> {
        let stride = stride(len);
        let total = stride.checked_mul(columns)?;
        let (start, alignment, owner): (*mut f64, _, Box<dyn Any>) = if total < HUGE_PAGE {
            let mut values = zeros(total + LINE)?;
            (values.as_mut_ptr(), LINE, Box::new(values))
        } else {
            let bytes = total.checked_add(HUGE_PAGE)?.checked_mul(8)?;
            let mut map = MmapMut::map_anon(bytes).ok()?;
            // Applications make a new solver for each solve, so page faults count. The advice
            // covers the columns alone, or a last huge page would be mostly waste.
            #[cfg(target_os = "linux")]
            {
                let offset = map.as_ptr().align_offset(8 * HUGE_PAGE);
                map.advise_range(memmap2::Advice::HugePage, offset, 8 * total)
                    .ok();
            }
            (map.as_mut_ptr().cast(), HUGE_PAGE, Box::new(map))
        };
        Some(Self {
            first: start.wrapping_add(start.align_offset(8 * alignment)),
            stride,
            _owner: owner,
        })
    }

    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn column(&self, index: usize) -> *mut f64 {
        self.first.wrapping_add(index * self.stride)
    }
}

/// An odd number of lines spreads the columns over all cache sets. Long neighbours also stay far
/// apart within a page, where a matvec's loads would otherwise wait for its stores.
fn stride(len: usize) -> usize {
    match len < 8 * PAGE {
        true => (len.div_ceil(LINE) | 1) * LINE,
        false => len.next_multiple_of(PAGE) + 41 * LINE,
    }
}

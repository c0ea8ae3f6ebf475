//! Padded, aligned columns in one allocation, which costs no memory until it is written.
//!
//! Applications make a new solver for each solve, so page faults count. Huge pages usually make
//! them cheap. But a kernel that must compact memory for one, or a virtual machine that must get
//! it back from its host, can take far longer than for small pages. So their cost is watched, and
//! small pages are fetched a column at a time.

use std::time::{Duration, Instant};

use bytemuck::allocation::try_zeroed_vec;
use memmap2::MmapMut;

/// Values per cache line, page and huge page.
const LINE: usize = 8;
const PAGE: usize = 512;
const HUGE_PAGE: usize = 512 * PAGE;

/// About twice what the small pages of a huge one take to fault in.
const SLOW_FAULT: Duration = Duration::from_millis(2);

pub(crate) struct Storage {
    first: *mut f64,
    len: usize,
    stride: usize,
    _heap: Vec<f64>,
    map: Option<MmapMut>,
    wants_huge_pages: bool,
    /// The columns that have been [prepared](Self::prepare).
    is_prepared: Vec<bool>,
}

impl Storage {
    pub fn new(len: usize, columns: usize) -> Option<Self> {
        let stride = stride(len);
        let total = stride.checked_mul(columns)?;
        let (mut heap, mut map) = (Vec::new(), None);
        let first = if total < HUGE_PAGE {
            heap = try_zeroed_vec(total + LINE).ok()?;
            align(heap.as_mut_ptr(), LINE)
        } else {
            let bytes = total.checked_add(HUGE_PAGE)?.checked_mul(8)?;
            let map = map.insert(MmapMut::map_anon(bytes).ok()?);
            let first = align(map.as_mut_ptr().cast(), HUGE_PAGE);
            // Advice, and for the columns alone, or a last huge page would be mostly waste.
            #[cfg(target_os = "linux")]
            {
                let offset = first.addr() - map.as_ptr().addr();
                map.advise_range(memmap2::Advice::HugePage, offset, 8 * total)
                    .ok();
            }
            first
        };
        Some(Self {
            first,
            len,
            stride,
            _heap: heap,
            wants_huge_pages: map.is_some(),
            map,
            is_prepared: try_zeroed_vec(columns).ok()?,
        })
    }

    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn column(&self, index: usize) -> *mut f64 {
        self.first.wrapping_add(index * self.stride)
    }

    /// Brings in the pages of a column that is about to be overwritten. With several threads they
    /// come later, each near the thread that first touches it.
    pub fn prepare(&mut self, index: usize, threads: usize) {
        if std::mem::replace(&mut self.is_prepared[index], true) {
            return;
        }
        // SAFETY: the column exists.
        unsafe { self.probe(index) };
        // One call costs far less than a fault for each page. An old kernel refuses it.
        #[cfg(target_os = "linux")]
        if let (1, Some(map)) = (threads, &self.map) {
            let offset = self.column(index).addr() - map.as_ptr().addr();
            map.advise_range(memmap2::Advice::PopulateWrite, offset, 8 * self.len)
                .ok();
        }
    }

    /// Times the first huge page that begins in a column. If it is slow to come, the rest of the
    /// storage takes small pages.
    ///
    /// # Safety
    /// The column exists.
    unsafe fn probe(&mut self, index: usize) {
        let page = align(self.column(index), HUGE_PAGE);
        if !self.wants_huge_pages || page >= self.column(index).wrapping_add(self.len) {
            return;
        }
        let start = Instant::now();
        // SAFETY: the address is within the column.
        unsafe { page.write_volatile(0.0) };
        self.wants_huge_pages = start.elapsed() < SLOW_FAULT;
        #[cfg(target_os = "linux")]
        if let (false, Some(map)) = (self.wants_huge_pages, &self.map) {
            map.advise(memmap2::Advice::NoHugePage).ok();
        }
    }
}

fn align(address: *mut f64, values: usize) -> *mut f64 {
    address.wrapping_add(address.align_offset(8 * values))
}

/// An odd number of lines spreads the columns over all cache sets. Long neighbours also stay far
/// apart within a page, where a matvec's loads would otherwise wait for its stores.
fn stride(len: usize) -> usize {
    match len < 8 * PAGE {
        true => (len.div_ceil(LINE) | 1) * LINE,
        false => len.next_multiple_of(PAGE) + 41 * LINE,
    }
}

//! The time that hypre's operators really take.
//!
//! On a device they return with their work still queued, and a host timer bills the rest to
//! whatever waits next. Events in the stream time them there, and add no synchronization.

use std::{
    collections::VecDeque,
    ptr::null_mut,
    time::{Duration, Instant},
};

use super::{
    Queue,
    api::{Cu, Handle, Status},
};
use crate::types::{Result, Times};

/// Laps are read this many later, when the solver has long waited for them.
const UNREAD: usize = 16;

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Matvec,
    Preconditioner,
}

pub(crate) struct Stopwatch {
    /// Without them, as after a failure, the host's clock is read.
    events: Option<Events>,
    start: Instant,
    totals: Totals,
}

impl Stopwatch {
    pub fn on_host() -> Self {
        Self {
            events: None,
            start: Instant::now(),
            totals: Totals::default(),
        }
    }

    /// # Safety
    /// As for [`Queue::of_hypre`].
    pub unsafe fn on_device() -> Self {
        // SAFETY: the caller's promise.
        let events = unsafe { Queue::of_hypre() }.and_then(Events::new).ok();
        Self {
            events,
            ..Self::on_host()
        }
    }

    pub fn start(&mut self) {
        self.with_events(Events::start);
        self.start = Instant::now();
    }

    pub fn stop(&mut self, operation: Operation) {
        if !self.with_events(|events, _| events.stop(operation)) {
            self.totals[operation as usize] += self.start.elapsed();
        }
    }

    /// Waits for all that the stream holds, and for hypre's work too.
    pub fn settle(&mut self) {
        self.with_events(|events, _| {
            events.queue.submit("timing", |_, _| Status::SUCCESS)?;
            events.queue.wait()
        });
    }

    /// The time of each [`Operation`] since the last call.
    pub fn take(&mut self) -> Totals {
        self.with_events(|events, totals| events.read(0, totals));
        std::mem::take(&mut self.totals)
    }

    /// Gives the operators their own times, and the sweeps whatever else the three took.
    pub fn correct(&mut self, times: &mut Times) {
        let all = times.orthogonalization + times.matvec + times.preconditioner;
        [times.matvec, times.preconditioner] = self.take();
        times.orthogonalization = all.saturating_sub(times.matvec + times.preconditioner);
    }

    /// A fault of the device is for the solve to report, which meets it too.
    fn with_events(&mut self, step: impl FnOnce(&mut Events, &mut Totals) -> Result<()>) -> bool {
        self.events
            .take_if(|events| step(events, &mut self.totals).is_err());
        self.events.is_some()
    }
}

/// For each [`Operation`].
pub(crate) type Totals = [Duration; 2];

struct Events {
    queue: Queue,
    /// A start and a stop for each lap, used in turn.
    handles: Vec<Handle>,
    laps: usize,
    unread: VecDeque<Operation>,
}

impl Events {
    fn new(queue: Queue) -> Result<Self> {
        let mut events = Self {
            queue,
            handles: Vec::with_capacity(2 * UNREAD),
            laps: 0,
            unread: VecDeque::with_capacity(UNREAD),
        };
        for _ in 0..2 * UNREAD {
            let mut event = null_mut();
            // SAFETY: it writes one handle.
            events.call(|cu| unsafe { cu.cuEventCreate(&mut event, 0) })?;
            events.handles.push(event);
        }
        Ok(events)
    }

    fn start(&mut self, totals: &mut Totals) -> Result<()> {
        self.read(UNREAD - 1, totals)?;
        self.record(self.pair(self.laps)[0])
    }

    fn stop(&mut self, operation: Operation) -> Result<()> {
        self.unread.push_back(operation);
        self.laps += 1;
        self.record(self.pair(self.laps - 1)[1])
    }

    fn record(&self, event: Handle) -> Result<()> {
        // SAFETY: the event and the stream are live.
        let record = |cu: &Cu, stream| unsafe { cu.cuEventRecord(event, stream) };
        self.queue.submit("timing", record)
    }

    /// Adds the oldest laps to `totals`, until only `left` are unread.
    fn read(&mut self, left: usize, totals: &mut Totals) -> Result<()> {
        while self.unread.len() > left {
            let ([start, stop], mut milliseconds) = (self.pair(self.laps - self.unread.len()), 0.0);
            // SAFETY: both events were recorded.
            unsafe {
                self.call(|cu| cu.cuEventSynchronize(stop))?;
                self.call(|cu| cu.cuEventElapsedTime(&mut milliseconds, start, stop))?;
            }
            let lap = Duration::try_from_secs_f32(milliseconds / 1e3).unwrap_or_default();
            totals[self.unread[0] as usize] += lap;
            self.unread.pop_front();
        }
        Ok(())
    }

    fn pair(&self, lap: usize) -> [Handle; 2] {
        self.handles.as_chunks().0[lap % UNREAD]
    }

    fn call(&self, call: impl FnOnce(&Cu) -> Status) -> Result<()> {
        self.queue.context.call("timing", call)
    }
}

impl Drop for Events {
    fn drop(&mut self) {
        for &event in &self.handles {
            // SAFETY: the event is ours, and the driver keeps it for as long as it is queued.
            self.call(|cu| unsafe { cu.cuEventDestroy_v2(event) }).ok();
        }
    }
}

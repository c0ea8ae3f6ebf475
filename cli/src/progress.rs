//! One line of progress on standard error, when someone is watching.

use std::{
    env,
    fmt::Arguments,
    fs,
    io::{self, IsTerminal, Write},
    os::unix::process::parent_id,
    time::{Duration, Instant},
};

use lowsync::Comm;

const INTERVAL: Duration = Duration::from_millis(100);

/// The line is erased when this is dropped.
pub struct Status {
    is_watched: bool,
    drawn: Option<Instant>,
}

impl Status {
    pub fn new(comm: Comm) -> Self {
        let is_capable = env::var_os("TERM").is_none_or(|term| term != "dumb");
        let is_terminal = io::stderr().is_terminal() || launcher_has_terminal();
        Self {
            is_watched: comm.rank() == 0 && is_capable && is_terminal,
            drawn: None,
        }
    }

    pub fn is_watched(&self) -> bool {
        self.is_watched
    }

    /// Announces a phase.
    pub fn show(&mut self, text: Arguments) {
        if self.is_watched {
            draw(text);
            self.drawn = Some(Instant::now());
        }
    }

    /// As `show`, for news that comes faster than anyone reads.
    pub fn update(&mut self, text: Arguments) {
        if self.drawn.is_some_and(|drawn| drawn.elapsed() >= INTERVAL) {
            self.show(text);
        }
    }

    /// Erases the line for good, to make way for other output.
    pub fn stop(&mut self) {
        self.is_watched = false;
        if self.drawn.take().is_some() {
            draw(format_args!(""));
        }
    }
}

impl Drop for Status {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Leaves the cursor at the start, so that a message from hypre or MPI overwrites the line.
fn draw(text: Arguments) {
    let _ = io::stderr().write_all(format!("\x1b[K{text}\r").as_bytes());
}

/// mpirun gives each rank a pipe, and copies it to its own standard error.
fn launcher_has_terminal() -> bool {
    let target = || fs::read_link(format!("/proc/{}/fd/2", parent_id()));
    env::var_os("OMPI_COMM_WORLD_RANK").is_some()
        && fs::read_link("/proc/self/fd/2").is_ok_and(|own| !own.is_absolute())
        && target().is_ok_and(|path| path.starts_with("/dev/pts"))
}

//! How reading scales, and how it compares with SciPy. `bench.sh` runs it.
//!
//! Every read is a fresh process, so that it pays for its memory and has its own peak. The readers
//! take turns, and the least CPU time of each counts, so that other work on the machine matters
//! little.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, iter};

use lowsync_formats::{Part, read_matrix};
use rustix::time::{ClockId, clock_gettime};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ENTRIES: u64 = 5_000_000;
const PER_ROW: u64 = 10;
const ROUNDS: usize = 7;

/// "About ten times": the small file fits in cache, and the large one does not.
const MAX_GROWTH: f64 = 13.0;
const MIN_SPEED: f64 = 0.5;

/// mmread stops at unsorted triplets, so it does less than our reader.
const SCIPY: &str = "
import sys, time, scipy.io, scipy.io._fast_matrix_market as fmm
fmm.PARALLELISM = 1
start = time.process_time()
entries = scipy.io.mmread(sys.argv[1]).nnz
print(entries, time.process_time() - start, 0)
";

#[derive(Clone, Copy, Debug)]
enum Form {
    MarketByRows,
    MarketByColumns,
    MarketShuffled,
    IjText,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    bytes: f64,
}

fn main() -> Result<()> {
    if let Some(path) = env::var_os("READ_ONCE") {
        return read_once(Path::new(&path));
    }
    let python = env::var_os("SCIPY_PYTHON");
    if python.is_none() {
        println!("SciPy is skipped: run bench.sh, or set SCIPY_PYTHON");
    }
    let mut met = true;
    println!("form               CPU s  bytes/entry  10x time  10x memory  speed/SciPy");
    for form in [
        Form::MarketByRows,
        Form::MarketByColumns,
        Form::MarketShuffled,
        Form::IjText,
    ] {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let mut readers = Vec::new();
        for entries in [ENTRIES / 10, ENTRIES] {
            let path = folder.path().join(format!("{entries}.mtx"));
            generate(&path, form, entries)?;
            let mut ours = Command::new(env::current_exe()?);
            ours.env("READ_ONCE", &path);
            readers.push((ours, entries));
            if let Some(python) = &python
                && entries == ENTRIES
                && !matches!(form, Form::IjText)
            {
                let mut scipy = Command::new(python);
                scipy.args(["-c", SCIPY]).arg(&path);
                // Idle BLAS threads spin, which would count as SciPy's time.
                scipy.env("OPENBLAS_NUM_THREADS", "1");
                readers.push((scipy, entries));
            }
        }
        let costs = best_costs(&mut readers)?;
        let (small, large) = (costs[0], costs[1]);
        let (time, memory) = (large.seconds / small.seconds, large.bytes / small.bytes);
        let speed = costs.get(2).map(|scipy| scipy.seconds / large.seconds);
        println!(
            "{:15} {:8.3} {:12.1} {time:9.1} {memory:11.1} {:>12}",
            format!("{form:?}"),
            large.seconds,
            large.bytes / ENTRIES as f64,
            speed.map_or("-".into(), |speed| format!("{speed:.2}")),
        );
        met &= time.max(memory) <= MAX_GROWTH && speed.is_none_or(|speed| speed >= MIN_SPEED);
    }
    if !met {
        return Err(format!("missed: growth <= {MAX_GROWTH} and speed >= {MIN_SPEED}").into());
    }
    Ok(())
}

fn read_once(path: &Path) -> Result<()> {
    let before = peak_bytes()?;
    let start = cpu_seconds();
    let matrix = read_matrix(path, Part::WHOLE)?;
    let seconds = cpu_seconds() - start;
    println!(
        "{} {seconds} {}",
        matrix.values.len(),
        peak_bytes()? - before
    );
    Ok(())
}

fn cpu_seconds() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

fn peak_bytes() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let mut words = status
        .split_whitespace()
        .skip_while(|&word| word != "VmHWM:");
    Ok(words.nth(1).ok_or("no VmHWM")?.parse::<u64>()? << 10)
}

fn best_costs(readers: &mut [(Command, u64)]) -> Result<Vec<Cost>> {
    let mut best = vec![
        Cost {
            seconds: f64::INFINITY,
            bytes: 0.0
        };
        readers.len()
    ];
    for _ in 0..ROUNDS {
        for ((reader, expected), best) in iter::zip(&mut *readers, &mut best) {
            let output = String::from_utf8(reader.stderr(Stdio::inherit()).output()?.stdout)?;
            let [entries, seconds, bytes] = output.split_whitespace().collect::<Vec<_>>()[..]
            else {
                return Err("a reader failed".into());
            };
            assert_eq!(entries.parse::<u64>()?, *expected);
            best.seconds = best.seconds.min(seconds.parse()?);
            best.bytes = best.bytes.max(bytes.parse()?);
        }
    }
    Ok(best)
}

/// A banded matrix with values of 16 digits.
fn generate(path: &Path, form: Form, entries: u64) -> Result<()> {
    let n = entries / PER_ROW;
    let (path, header, base) = match form {
        Form::IjText => (
            path.with_extension("mtx.00000"),
            format!("0 {0} 0 {0}", n - 1),
            0,
        ),
        _ => {
            let banner = "%%MatrixMarket matrix coordinate real general";
            (path.to_owned(), format!("{banner}\n{n} {n} {entries}"), 1)
        }
    };
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "{header}")?;
    for k in 0..entries {
        // A prime stride visits every entry once.
        let k = match form {
            Form::MarketShuffled => k * 2_654_435_761 % entries,
            _ => k,
        };
        let (line, across) = (k / PER_ROW, (k / PER_ROW + (k % PER_ROW).pow(3)) % n);
        let (row, column) = match form {
            Form::MarketByColumns => (across, line),
            _ => (line, across),
        };
        writeln!(
            file,
            "{} {} {:.15e}",
            row + base,
            column + base,
            (k as f64).sin()
        )?;
    }
    Ok(file.flush()?)
}

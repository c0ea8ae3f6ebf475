//! Running the program, and checking its answers without its help.

use std::{
    env,
    ffi::OsStr,
    fs,
    io::{self, Read, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::LazyLock,
};

use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lowsync");
pub const BANNER: &str = "%%MatrixMarket matrix coordinate real general";

/// A folder to run in. `data` in it leads to the shared matrices.
pub struct Folder(TempDir);

pub struct Exit {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// For an ignored test with "shared" in its name, which `make test-data` runs.
    pub fn with_shared_data() -> Self {
        let data = env::var_os("SHARED_DATA").expect("SHARED_DATA names the folder");
        let folder = Self::new();
        std::os::unix::fs::symlink(data, folder.path("data")).unwrap();
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// The text of a file, gzipped or not.
    pub fn read(&self, name: &str) -> String {
        let (mut file, mut text) = (fs::File::open(self.path(name)).unwrap(), String::new());
        match name.ends_with(".gz") {
            true => flate2::read::GzDecoder::new(file).read_to_string(&mut text),
            false => file.read_to_string(&mut text),
        }
        .unwrap();
        text
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> = entries
            .map(|it| it.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Any command, under a time limit that turns a hang into a failure.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new("timeout");
        command.args(["--kill-after=10", "900"]).arg(program);
        command.current_dir(self.path("")).stdin(Stdio::null());
        command
            .env_remove("LOWSYNC_VARIANT")
            .env_remove("LOWSYNC_VERBOSE")
            .envs([
                ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
                ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
                ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
                ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
                ("OMPI_MCA_hwloc_base_binding_policy", "none"),
                ("OMPI_MCA_mpi_yield_when_idle", "1"),
                // These three only shorten the start and the end of a job.
                ("OMPI_MCA_pml", "ob1"),
                ("OMPI_MCA_ess_singleton_isolated", "1"),
                ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
                ("OMP_NUM_THREADS", "1"),
            ]);
        // Jobs that start at once race to make OpenMPI's session folder, unless each has its own.
        command.env("OMPI_MCA_orte_tmpdir_base", self.path(""));
        command
    }

    pub fn mpirun(&self, ranks: usize) -> Command {
        let mut command = self.command(env::var_os("MPIRUN").unwrap_or("mpirun".into()));
        command.args(["-np", &ranks.to_string()]);
        command
    }

    /// The program, with the words of `line` as its arguments. One rank runs without mpirun.
    pub fn lowsync(&self, ranks: usize, line: &str) -> Command {
        let mut command = match usable(ranks) {
            1 => self.command(PROGRAM),
            _ => self.mpirun(ranks),
        };
        command.args((usable(ranks) > 1).then_some(PROGRAM));
        command.args(line.split_whitespace());
        command
    }

    pub fn run(&self, ranks: usize, line: &str) -> Exit {
        run(&mut self.lowsync(ranks, line))
    }

    pub fn json(&self, ranks: usize, line: &str) -> Value {
        self.run(ranks, &format!("{line} --json")).json()
    }

    /// ‖b − Ax‖ / ‖b‖ from three general Matrix Market files.
    pub fn relative_residual(&self, a: &str, b: &str, x: &str) -> f64 {
        let (mut r, x) = (self.vector(b), self.vector(x));
        let rhs_norm = norm(&r);
        for entry in self.numbers(a) {
            r[entry[0] as usize - 1] -= entry[2] * x[entry[1] as usize - 1];
        }
        norm(&r) / rhs_norm
    }

    pub fn vector(&self, name: &str) -> Vec<f64> {
        self.numbers(name).iter().map(|line| line[0]).collect()
    }

    /// The lines after a Matrix Market file's header.
    fn numbers(&self, name: &str) -> Vec<Vec<f64>> {
        let text = self.read(name);
        let lines = text.lines().filter(|line| !line.starts_with('%')).skip(1);
        let parse = |line: &str| {
            line.split_whitespace()
                .map(|it| it.parse().unwrap())
                .collect()
        };
        lines.map(parse).collect()
    }

    pub fn write_vector(&self, name: &str, values: &[f64]) {
        let lines: String = values.iter().map(|value| format!("{value:e}\n")).collect();
        let banner = "%%MatrixMarket matrix array real general";
        self.write(name, &format!("{banner}\n{} 1\n{lines}", values.len()));
    }

    /// tridiag(−2, 4, −1), of 50 rows.
    pub fn write_tridiagonal(&self, name: impl AsRef<Path>) {
        let mut text = format!("{BANNER}\n50 50 148\n1 1 4\n");
        for i in 2..=50 {
            text += &format!("{i} {i} 4\n{i} {0} -2\n{0} {i} -1\n", i - 1);
        }
        self.write(name, &text);
    }
}

pub fn run(command: &mut Command) -> Exit {
    let output = command.output().unwrap();
    Exit {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

impl Exit {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert!(self.status <= 1, "status {}: {}", self.status, self.stderr);
        serde_json::from_str(&self.stdout).expect(&self.stderr)
    }

    /// Status 2, no report, and the message exactly once.
    #[track_caller]
    pub fn assert_refused(&self, message: &str) {
        let outcome = (
            self.status,
            &*self.stdout,
            self.stderr.matches(message).count(),
        );
        assert_eq!(
            outcome,
            (2, "", 1),
            "wanted {message:?} in: {}",
            self.stderr
        );
    }
}

pub fn has_mpi() -> bool {
    static HAS_MPI: LazyLock<bool> = LazyLock::new(|| {
        let info = run(Folder::new().command(PROGRAM).args(["info", "--json"])).json();
        if info["mpi"].is_null() {
            skip("runs on several ranks, as hypre has no MPI");
        }
        !info["mpi"].is_null()
    });
    *HAS_MPI
}

/// The ranks that a run gets.
pub fn usable(ranks: usize) -> usize {
    if ranks > 1 && has_mpi() { ranks } else { 1 }
}

/// Written past the harness, which would hide it.
fn skip(why: &str) {
    writeln!(io::stderr().lock(), "skipped: {why}").unwrap();
}

pub fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

#[track_caller]
pub fn number(object: &Value, key: &str) -> f64 {
    let value = object[key].as_f64();
    value.unwrap_or_else(|| panic!("no number {key} in {object}"))
}

/// One member of each entry of a report's history.
pub fn history(report: &Value, key: &str) -> Vec<f64> {
    let entries = report["history"].as_array().unwrap();
    entries.iter().map(|entry| number(entry, key)).collect()
}

pub fn runs(comparison: &Value) -> &[Value] {
    comparison["runs"].as_array().unwrap()
}

/// A solver's first run in a comparison.
pub fn run_of<'a>(runs: &'a [Value], solver: &str) -> &'a Value {
    runs.iter()
        .find(|run| run["solver"] == solver)
        .expect(solver)
}

/// The texts of an SVG file, which must be well-formed XML.
pub fn svg_texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"));
    texts
        .map(|node| node.text().unwrap().trim().to_owned())
        .collect()
}

//! The committed C header is what cbindgen makes of `src/capi`.

use std::{env, fs, path::Path};

/// The files that export something, in the order of the header.
const SOURCES: [&str; 6] = ["types", "solver", "twins", "extensions", "results", "reuse"];

#[test]
fn the_committed_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let mut builder = cbindgen::Builder::new().with_config(config);
    for source in SOURCES {
        builder = builder.with_src(root.join(format!("src/capi/{source}.rs")));
    }
    let mut header = Vec::new();
    builder.generate().unwrap().write(&mut header);
    // cbindgen can rename a type, but not to a pointer.
    let header = String::from_utf8(header).unwrap();
    let header = header.replace("Name name", "const char *name");

    let path = root.join("include/HYPRE_lowsync.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &header).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap();
    assert!(
        committed == header,
        "the header is stale: run `make header`"
    );
}

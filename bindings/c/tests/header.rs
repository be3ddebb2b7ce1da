//! The header that is checked in is the one that cbindgen makes.

use std::path::Path;
use std::{env, fs};

#[test]
fn the_header_is_up_to_date() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let bindings = builder.with_src(folder.join("src/lib.rs")).generate();
    let mut made = Vec::new();
    bindings.unwrap().write(&mut made);

    let header = folder.join("include/rowfield.h");
    if env::var_os("ROWFIELD_WRITE_HEADER").is_some() {
        fs::write(&header, &made).unwrap();
    }
    assert!(
        fs::read(&header).unwrap() == made,
        "include/rowfield.h is stale; run ROWFIELD_WRITE_HEADER=1 cargo test -p rowfield-c"
    );
}

//! The committed header is the one that the source generates. `UPDATE_HEADER=1` rewrites it.

#[test]
fn the_header_is_up_to_date() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let header =
        cbindgen::Builder::new().with_config(config).with_src("src/lib.rs").generate().unwrap();
    if std::env::var_os("UPDATE_HEADER").is_some() {
        header.write_to_file("include/bdlrpc.h");
    }
    let mut generated = Vec::new();
    header.write(&mut generated);
    assert!(generated == std::fs::read("include/bdlrpc.h").unwrap(), "run with UPDATE_HEADER=1");
}

//! Tells `bdlrpc bench` how it was built.

fn main() {
    for name in ["PROFILE", "OPT_LEVEL", "TARGET"] {
        let value = std::env::var(name).expect("Cargo sets it for every build script");
        println!("cargo::rustc-env=BDLRPC_{name}={value}");
    }
    println!("cargo::rerun-if-changed=build.rs");
}

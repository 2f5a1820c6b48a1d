//! Tells the kernels how much this build optimises, so that they inline and unroll no more than pays.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(inlines, unrolls)");
    let level = std::env::var("OPT_LEVEL").expect("Cargo sets it for every build script");
    if level != "0" {
        println!("cargo::rustc-cfg=inlines");
    }
    if level == "2" || level == "3" {
        println!("cargo::rustc-cfg=unrolls");
    }
}

//! Links Z3 so that building needs no C++ compiler, and running needs no environment.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let Ok(folder) = env::var("Z3_LIBRARY_PATH_OVERRIDE") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }

    if env::var("TARGET")?.contains("linux-gnu") {
        // Where a release archive keeps the library.
        println!("cargo::rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib");
        // z3-sys asks for `libstdc++.so`, a name that only g++ installs. The library is always there.
        let out_dir = env::var("OUT_DIR")?;
        fs::write(Path::new(&out_dir).join("libstdc++.so"), "INPUT(libstdc++.so.6)\n")?;
        println!("cargo::rustc-link-search=native={out_dir}");
    }
    Ok(())
}

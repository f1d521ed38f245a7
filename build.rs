//! A libz3 outside the system's folders must be found when the program runs, too.

fn main() {
    const FOLDER: &str = "Z3_LIBRARY_PATH_OVERRIDE";
    println!("cargo::rerun-if-env-changed={FOLDER}");
    if let Ok(folder) = std::env::var(FOLDER) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
}

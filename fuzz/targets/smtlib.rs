#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ceteris::fuzzing::smtlib(bytes);
});

//! From files to the IR: text decoding, goal files, and one folder per language.

pub mod cet;
pub mod text;

//! Bounds on what a specification may ask for, so that a runaway one is refused at once.

/// Levels of brackets, blocks and prefix operators, and of types inside types.
pub const NESTING: usize = 1000;

/// Tokens in one item. A chain of operators is no nesting, and still takes stack for each link.
pub const ITEM_TOKENS: usize = 1_000_000;

/// Instances of generic types, and again of generic functions.
pub const INSTANCES: usize = 20_000;

/// Rows looked at to decide whether one `match` is exhaustive.
pub const MATCH_WORK: usize = 2_000_000;

/// Ways in which the overlapping alternatives of one guarded arm can match.
pub const GUARDED_ALTERNATIVES: usize = 64;

/// Fields, cells and values that one stated frame compares.
pub const FRAME_PARTS: usize = 100_000;

/// Bits by which an `int` is shifted.
pub const INT_SHIFT: u32 = 4096;

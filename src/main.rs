//! The `ceteris` command, and its allocator.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ceteris::main()
}

/// Loading and analysis make many small allocations, a quarter of their time with the system's
/// allocator. When memory runs out, this one ends the run with a status, where Rust would abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each method hands its arguments to `MiMalloc`, and gives back what that gives.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

fn or_exit(block: *mut u8) -> *mut u8 {
    const MESSAGE: &str = "error: out of memory\n";
    const TOOL_BROKE: i32 = 3;
    if block.is_null() {
        // SAFETY: the message outlives the call, and neither call allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(TOOL_BROKE);
        }
    }
    block
}

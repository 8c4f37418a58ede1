//! The system's allocator, kept out of its callers.
//!
//! It reads a header just before each block. Once link-time optimisation has inlined that read, LLVM
//! takes it for a read of the block itself, and folds it to 0 if the block was allocated zeroed.
#![expect(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};

#[global_allocator]
static ALLOCATOR: NeverInlined = NeverInlined;

struct NeverInlined;

// SAFETY: each method hands its arguments, and so its contract, to the same method of `System`.
unsafe impl GlobalAlloc for NeverInlined {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { System.alloc(layout) }
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, size) }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

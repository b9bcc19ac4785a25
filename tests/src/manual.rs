//! The pages that have Rust blocks, which run as doctests. The command's `manual.rs` checks every
//! other block, and that no such page is left out here.

#[doc = include_str!("../../README.md")]
mod readme {}
#[doc = include_str!("../../docs/guides.md")]
mod guides {}
#[doc = include_str!("../../docs/tutorial.md")]
mod tutorial {}

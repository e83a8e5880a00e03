//! Motion blur.

pub mod flow;

//! Rewrites webpack's habits on the syntax tree.

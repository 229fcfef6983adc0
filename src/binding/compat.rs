//! The rewrites of webpack's habits.

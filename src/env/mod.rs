//! Decodes, parses, expands and explains `.env` files. It stands alone.

//! The one table of pixel and vertex formats, and conversion between them.
